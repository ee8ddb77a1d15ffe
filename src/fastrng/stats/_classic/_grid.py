"""The unit interval cut into cells, or one part of it, for numbers that are discrete."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import finite
from fastrng._errors import InputError
from fastrng._sources.layout import View
from fastrng.stats._classic._base import ClassicTest
from fastrng.stats._classic._numbers import top_32_bits

_NARROWEST = 0.001


@dataclass(frozen=True)
class Grid:
    """Number x falls in cell ⌊x · cells / range⌋. Cells may differ in size by one number."""

    view: View
    cells: int

    @property
    def edges(self) -> NDArray[np.float64]:
        _, range = top_32_bits(self.view)
        return -(-np.arange(self.cells + 1, dtype=np.int64) * range // self.cells) / range

    @property
    def chances(self) -> NDArray[np.float64]:
        return np.diff(self.edges)

    def describe(self, first: int, stop: int) -> str:
        """The cells from `first` up to `stop`."""
        if self.cells == self.view.range and stop == first + 1:
            return f"value {stop:,} of {self.cells:,}"
        return f"[{self.edges[first]:.5g}, {self.edges[stop]:.5g})"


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
        first, stop = self.bounds
        return (stop - first) / self.view.range

    @property
    def interval(self) -> str:
        return f"[{self.low:g}, {self.high:g})"

    @cached_property
    def bounds(self) -> tuple[int, int]:
        """The first number in the interval, and the first after it."""
        return self._bounds(self.view)
