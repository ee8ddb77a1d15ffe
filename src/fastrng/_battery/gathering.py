"""Reads many streams, one after another, and keeps of each what `independence` needs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fastrng._engine.plan import values_of
from fastrng._errors import InputError, NotEnoughDataError
from fastrng._sources.described import Described
from fastrng._sources.layout import Layout, View, Words
from fastrng._sources.reader import DEFAULT_BITS, Reader
from fastrng.stats._across.agreement import Planes, planes
from fastrng.stats._across.copies import LONGEST_KEY, Copies, Piece
from fastrng.stats._across.evidence import Names

# With no length given, endless streams share so many outputs; half as many of 64 bits.
_OUTPUTS_IN_ALL = 1 << 27
_FEWEST_OUTPUTS, _MOST_OUTPUTS = 1 << 12, 1 << 22
# An output from a Python function costs about a hundred times one from C.
_PYTHON_SHARE = 16
_PIECE = 1 << 20
_OPENINGS_IN_ALL, _LONGEST_OPENING = 1 << 23, 1280
_PLANES_IN_ALL = 1 << 26


@dataclass(frozen=True)
class _Kept:
    """The start of one stream in one view."""

    opening: Words
    planes: Planes


def _in_view(numbers: Words, view: View) -> Words:
    if view.origin == "own":
        return numbers
    size, order = view.width // 8, "<" if view.origin == "little-endian" else ">"
    words = numbers[: len(numbers) // size * size].view(f"{order}u{size}")
    return np.require(words, f"u{size}", "A")


class Gathering:
    """Memory and time grow with the number of streams; only the time with their length."""

    def __init__(self, layout: Layout, names: Names, n: float | None) -> None:
        self.layout = layout
        self._names = names
        self._n = n
        self._own = View(layout.range)
        # Bytes may be words of either size, and a copy of them may start at any byte.
        self.views = layout.main_views if layout.is_bytes else (self._own,)
        self._copied_views = tuple(dict.fromkeys((self._own, *self.views)))
        self._streams = len(names.seeds)
        self._opening = min(_LONGEST_OPENING, _OPENINGS_IN_ALL // self._streams)
        self.copies = Copies(self._copied_views, self._streams, self._opening)
        self._kept: dict[View, list[_Kept]] = {view: [] for view in self.views}
        # The numbers read from each stream.
        self.lengths: list[int] = []

    def bits(self, numbers: int) -> int:
        return round(numbers * self.layout.bits_per_number(self._own))

    def shortest(self, view: View) -> int:
        """The length of the shortest stream, in numbers of `view`."""
        return min(self.lengths) // (view.width // self._own.width)

    def openings(self, view: View, streams: list[int]) -> Words:
        rows = [self._kept[view][stream].opening for stream in streams]
        length = min(map(len, rows))
        return np.array([row[:length] for row in rows])

    def planes(self, view: View, streams: list[int]) -> Planes:
        rows = [self._kept[view][stream].planes for stream in streams]
        length = min(row.shape[1] for row in rows)
        return np.array([row[:, :length] for row in rows])

    @property
    def constant(self) -> list[int]:
        """The streams whose opening holds one value only."""
        rows = (each.opening for each in self._kept[self.views[0]])
        return [stream for stream, row in enumerate(rows) if len(row) > 1 and not np.ptp(row)]

    def add(self, reader: Reader, source: object) -> None:
        stream = len(self.lengths)
        name = self._names(stream)
        if reader.layout != self.layout:
            raise InputError(
                f"{name} gives {values_of(reader.layout)}, and {self._names(0)} "
                f"{values_of(self.layout)}; state one width or range for all, as "
                "fastrng.read(source, range=(1, 6)) and --range do"
            )
        wanted = self._wanted(reader, source)
        self.lengths.append(0)
        self.copies.see(stream, self._pieces(reader, wanted))
        held = self.bits(self.lengths[-1])
        if self._n is not None and self.lengths[-1] < wanted < math.inf:
            raise NotEnoughDataError(
                f"{name} gave only {held:,} of the {self._n:,} bits asked for; ask for fewer, or "
                "leave n out"
            )
        if not held:
            raise NotEnoughDataError(f"{name} holds no data")

    def _wanted(self, reader: Reader, source: object) -> float:
        """How many numbers to read. Infinity stands for all."""
        if self._n == math.inf and reader.endless:
            raise InputError("these streams have no end; give n, a number of bits")
        if self._n == math.inf:
            return math.inf
        if self._n is not None:
            return math.ceil(self._n / self.layout.bits_per_number(self._own))
        if reader.size is not None:
            return math.inf
        if not reader.endless and reader.default_bits > DEFAULT_BITS:  # a pipe or a text
            return reader.default_bits / self.layout.width
        share = _OUTPUTS_IN_ALL // self._streams >> (self._own.width > 32)
        source = source.source if isinstance(source, Described) else source
        runs_python = callable(source) or isinstance(source, Iterator)
        outputs = min(share, _MOST_OUTPUTS) // (_PYTHON_SHARE if runs_python else 1)
        return max(outputs, _FEWEST_OUTPUTS)

    def _pieces(self, reader: Reader, wanted: float) -> Iterator[Piece]:
        sizes = {view: view.width // self._own.width for view in self._copied_views}
        shared = LONGEST_KEY * max(sizes.values())
        may_end_first = self._n is None and not reader.endless
        expected = min(math.inf if may_end_first else wanted, reader.size or math.inf)
        numbers = np.empty(0, np.uint8)
        while len(more := reader.read(int(min(_PIECE, wanted - self.lengths[-1])))):
            numbers = np.concatenate([numbers[-shared:], more]) if len(numbers) else more
            self.lengths[-1] += len(more)
            start = self.lengths[-1] - len(numbers)
            words = {view: _in_view(numbers, view) for view in sizes}
            for view in self.views if start == 0 else ():
                first = words[view][: _PLANES_IN_ALL // self._streams]
                self._kept[view].append(_Kept(first[: self._opening].copy(), planes(first, view)))
            # Of a stream whose length is unknown, each piece is taken for a quarter.
            share = len(more) / expected if expected < math.inf else 0.25
            yield Piece(share, words, {view: start // size for view, size in sizes.items()})
            if len(more) < _PIECE or self.lengths[-1] >= wanted:
                return
