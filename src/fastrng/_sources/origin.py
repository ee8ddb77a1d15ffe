"""Where a stream's numbers came from, so that a place can be given in the user's own units."""

import bisect
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

# Who set the width or range: the user, an array's dtype, the values, or the kind of source.
Bounds = Literal["declared", "dtype", "inferred", "source"]

_MOST_RUNS = 1 << 12


class Lines:
    """The line of each number, in bounded memory: as runs of lines that hold equally many."""

    def __init__(self) -> None:
        # Each run's first number and line, its numbers a line, and the step between its lines.
        self._runs: list[tuple[int, int, int, int]] = []
        self._known = 0
        self._is_full = False

    def extend(self, lines: NDArray[np.uint64]) -> None:
        """Hears the lines of the next numbers."""
        if self._is_full or not len(lines):
            return
        starts = np.flatnonzero(np.append(True, lines[1:] != lines[:-1]))
        counts = np.diff(starts, append=len(lines))
        steps = np.diff(lines[starts], append=lines[-1] + np.uint64(1))
        changes = (counts[1:] != counts[:-1]) | (steps[1:] != steps[:-1])
        for row in np.flatnonzero(np.append(True, changes)).tolist():
            index = self._known + int(starts[row])
            run = index, int(lines[starts[row]]), int(counts[row]), int(steps[row])
            if not self._continues(run):
                if len(self._runs) == _MOST_RUNS:
                    self._known, self._is_full = index, True
                    return
                self._runs.append(run)
        self._known += len(lines)

    def _continues(self, run: tuple[int, int, int, int]) -> bool:
        if not self._runs:
            return False
        first, line, count, step = self._runs[-1]
        rows, spare = divmod(run[0] - first, count)
        return not spare and run[1:] == (line + rows * step, count, step)

    def of(self, index: int) -> int | None:
        if not 0 <= index < self._known:
            return None
        run = bisect.bisect_right(self._runs, index, key=lambda run: run[0]) - 1
        first, line, count, step = self._runs[run]
        return line + (index - first) // count * step


@dataclass(frozen=True)
class Origin:
    """What a reader's numbers are to the user. An index counts those numbers, from 0."""

    noun: str = "word"
    bounds: Bounds = "source"
    is_hex: bool = False
    # In a raw or .npy file: where the first number starts, and the bytes that each takes.
    first_byte: int | None = None
    itemsize: int = 1
    lines: Lines | None = None
    # How many numbers make one of what `noun` names: a token gives several.
    numbers_each: int = 1

    def byte_of(self, index: int) -> int | None:
        """The offset at which the number starts, if the source is stored as bytes."""
        return None if self.first_byte is None else self.first_byte + index * self.itemsize

    def line_of(self, index: int) -> int | None:
        """The line, from 1, of a number that has been read from a text, where it is known."""
        return None if self.lines is None else self.lines.of(index // self.numbers_each)
