"""Where a stream's numbers came from, so that a place can be given in the user's own units."""

import bisect
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib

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
        lines = np.ascontiguousarray(lines)
        while len(lines) and not self._is_full:
            if self._runs:
                first, line, each, step = self._runs[-1]
                rows, used = divmod(self._known - first, each)
                taken = lib.fr_lines_in_run(
                    lines, len(lines), line + rows * step, each - used, each, step
                )
                self._known, lines = self._known + taken, lines[taken:]
            if len(lines):
                each = int(np.searchsorted(lines, lines[0], "right"))
                step = int(lines[each] - lines[0]) if each < len(lines) else 1
                self._runs.append((self._known, int(lines[0]), each, step))
                self._is_full = len(self._runs) == _MOST_RUNS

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
