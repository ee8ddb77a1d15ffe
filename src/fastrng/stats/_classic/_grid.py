"""The unit interval cut into cells, or one part of it, for numbers that are discrete."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import finite
from fastrng._errors import InputError
from fastrng._native import lib
from fastrng._sources.layout import View, Words
from fastrng._sources.segment import Segment
from fastrng.stats._classic._base import ClassicTest

# Coarser grids are counted from this one, which is quicker to read than the words.
FINE = 4096
MOST_CELLS = 1 << 16
LONGEST_PATTERN = 10
_NARROWEST = 0.001


def top_32_bits(view: View) -> tuple[int, int]:
    """The shift that leaves at most 32 bits of a number, and the range of what is left."""
    shift = max(0, view.width - 32)
    return shift, ((view.range - 1) >> shift) + 1


def _fine_cells(segment: Segment, view: View) -> NDArray[np.uint16]:
    key = ("fine cells", view.range)
    return segment.shared(key, lambda: Grid(view, FINE).cells_of(segment.words(view)))


def empty_marks(count: int) -> NDArray[np.uint64]:
    return np.empty(-(-count // 64), np.uint64)


def _marks(segment: Segment, view: View, first: int, stop: int) -> NDArray[np.uint64]:
    """One bit for each number x: whether first ≤ x < stop."""

    def compute() -> NDArray[np.uint64]:
        step = view.range // FINE
        if view.range > MOST_CELLS and view.range.bit_count() == 1 and not (first | stop) % step:
            words: Words = _fine_cells(segment, view)
        else:
            words, step = segment.words(view), 1
        marks, bounds = empty_marks(len(words)), (first // step, stop // step - 1)
        lib.fr_classic_mark_between(words, words.itemsize, len(words), *bounds, marks)
        return marks

    return segment.shared(("marks", view.range, first, stop), compute)


@dataclass(frozen=True)
class Grid:
    """Number x falls in cell ⌊x · cells / range⌋. Cells may differ in size by one number."""

    view: View
    cells: int

    @cached_property
    def _scale(self) -> tuple[int, int]:
        return top_32_bits(self.view)

    @property
    def edges(self) -> NDArray[np.float64]:
        _, range = self._scale
        return -(-np.arange(self.cells + 1, dtype=np.int64) * range // self.cells) / range

    @property
    def chances(self) -> NDArray[np.float64]:
        return np.diff(self.edges)

    def describe(self, first: int, stop: int) -> str:
        """The cells from `first` up to `stop`."""
        if self.cells == self.view.range and stop == first + 1:
            return f"value {stop:,} of {self.cells:,}"
        return f"[{self.edges[first]:.5g}, {self.edges[stop]:.5g})"

    def cells_of(self, words: Words) -> NDArray[np.uint16]:
        cells = np.empty(len(words), np.uint16)
        lib.fr_classic_cells(words, words.itemsize, len(words), *self._scale, self.cells, cells)
        return cells

    def arguments(self, segment: Segment) -> tuple[Words, int, int, int, int, int]:
        """The first arguments of a kernel that sorts the segment's numbers into these cells."""
        if self.view.range > MOST_CELLS and FINE % self.cells == 0:
            fine = _fine_cells(segment, self.view)
            return fine, fine.itemsize, len(fine), 0, FINE, self.cells
        words = segment.words(self.view)
        return words, words.itemsize, len(words), *self._scale, self.cells

    def count(
        self, segment: Segment, rule: int, length: int, codes: int, stride: int | None = None
    ) -> NDArray[np.int64]:
        """How often each code is given by the kernel's `rule` to a tuple of `length` numbers."""

        def compute() -> NDArray[np.int64]:
            counts = np.zeros(codes, np.int64)
            lib.fr_classic_tuples(*self.arguments(segment), rule, length, stride or length, counts)
            return counts

        key = ("tuples", self.view.range, self.cells, rule, length, stride)
        return segment.shared(key, compute)

    def count_tuples(self, segment: Segment, length: int) -> NDArray[np.int64]:
        return self.count(segment, lib.FR_CLASSIC_TUPLE, length, self.cells**length)

    def count_overlapping(self, segment: Segment, length: int) -> NDArray[np.int64]:
        if self.cells > 2 or length > LONGEST_PATTERN:
            return self.count(segment, lib.FR_CLASSIC_TUPLE, length, self.cells**length, stride=1)
        shift, range = self._scale
        lower_half = _marks(segment, self.view, 0, (range + 1) // 2 << shift)
        counts = np.zeros(1 << length, np.int64)
        lib.fr_classic_patterns(lower_half, len(segment.words(self.view)), length, counts)
        return counts


@dataclass(frozen=True)
class GridTest(ClassicTest):
    """A test of the cells in which the numbers fall."""

    @property
    @abstractmethod
    def _most_cells(self) -> int: ...

    @cached_property
    def grid(self) -> Grid:
        """A narrow range has one cell for each number."""
        return Grid(self.view, min(self._most_cells, self.view.range))


@lru_cache(256)
def _first_number_from(bound: float, range: int) -> int:
    # The float 0.1 is a little over a tenth, and would leave out the digit 1.
    return math.ceil(Fraction(bound).limit_denominator(1 << 32) * range)


@dataclass(frozen=True)
class IntervalTest(ClassicTest):
    """A test of which numbers x have low ≤ x / range < high."""

    low: float = 0.0
    high: float = 0.5

    def __post_init__(self) -> None:
        low, high = finite("low", self.low), finite("high", self.high)
        if low < 0 or high > 1 or not _NARROWEST <= round(high - low, 12) <= 1 - _NARROWEST:
            raise InputError(
                f"[low, high) must lie within [0, 1) and cover from {_NARROWEST} to "
                f"{1 - _NARROWEST} of it, not [{low}, {high})"
            )
        object.__setattr__(self, "low", low)
        object.__setattr__(self, "high", high)

    def _bounds(self, view: View) -> tuple[int, int]:
        return _first_number_from(self.low, view.range), _first_number_from(self.high, view.range)

    def accepts(self, view: View) -> bool:
        first, stop = self._bounds(view)
        return 0 < stop - first < view.range

    @property
    def chance(self) -> float:
        first, stop = self._bounds(self.view)
        return (stop - first) / self.view.range

    @property
    def interval(self) -> str:
        return f"[{self.low:g}, {self.high:g})"

    def marks(self, segment: Segment) -> NDArray[np.uint64]:
        """One bit for each number: whether it is in the interval."""
        return _marks(segment, self.view, *self._bounds(self.view))
