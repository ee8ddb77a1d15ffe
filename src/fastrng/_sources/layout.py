"""How a source's numbers make bits, and the ways to see them as words."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from fastrng._sources.forms import Form, TallyForm, TokenForm

Words = NDArray[np.unsignedinteger[Any]]

# About 1 MiB. Its words divide into tuples of every length up to 8, at every size of word.
_SEGMENT_BYTES = 840 * 1280

# A range that lacks less than 2⁻²⁴ of a power of two, as MinStd's does, is taken as that power:
# the gap moves no statistic measurably before 2⁴⁴ bits.
_NEGLIGIBLE_GAP_BITS = 24


def container(width: int) -> np.dtype[Any]:
    """The narrowest unsigned dtype that holds `width` bits."""
    return np.dtype(f"u{next(size for size in (1, 2, 4, 8) if width <= 8 * size)}")


def fills_its_bits(range: int) -> bool:
    full = 1 << (range - 1).bit_length()
    return (full - range) << _NEGLIGIBLE_GAP_BITS <= full


@dataclass(frozen=True)
class View:
    """The stream as numbers below `range`: the source's own, or its bits regrouped into words."""

    range: int
    origin: Literal["own", "little-endian", "big-endian"] = "own"

    @cached_property
    def width(self) -> int:
        return (self.range - 1).bit_length()

    @cached_property
    def has_fair_bits(self) -> bool:
        """Whether each of the `width` bits of a sound number is a fair coin."""
        return fills_its_bits(self.range)

    @cached_property
    def label(self) -> str:
        return "" if self.origin == "own" else f"{self.width}-bit words"


@dataclass(frozen=True)
class Layout:
    """A source of numbers below `range`; or, if `is_bytes`, of bytes whose word size is unknown."""

    range: int
    is_bytes: bool = False
    # Whether bytes make words with the first as the most significant.
    big_endian: bool = False
    # What the rows are, if the source comes in rows.
    form: Form | None = None
    # The rest map a number back to the user's value: see `value_of`.
    lowest: int = field(default=0, compare=False)
    step: int = field(default=1, compare=False)
    is_signed: bool = field(default=False, compare=False)
    is_fraction: bool = field(default=False, compare=False)
    faces: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of_width(cls, width: int) -> Self:
        return cls(1 << width)

    def value_of(self, number: int) -> int | float | str:
        """What the user calls one of the source's own numbers. For floats, where its cell is."""
        if self.faces:
            return self.faces[number]
        if self.is_fraction:
            return number / self.range
        if self.is_signed and 2 * number >= self.range:
            return number - self.range
        return self.lowest + self.step * number

    @cached_property
    def has_stream(self) -> bool:
        """Draws and tallies have rows only: their values are not independent numbers in order."""
        return self.form is None or isinstance(self.form, TokenForm)

    @cached_property
    def is_converted(self) -> bool:
        """Whether the numbers must be turned into unbiased bits."""
        return not (fills_its_bits(self.range) and self.has_stream)

    @cached_property
    def width(self) -> int:
        """The bits in each word of the bit stream."""
        return 1 if self.is_converted else (self.range - 1).bit_length()

    @cached_property
    def segment_bits(self) -> int:
        if isinstance(self.form, TallyForm):
            return 1 << 60  # it cannot be cut
        words = _SEGMENT_BYTES // container(self.width).itemsize
        return words * max(1, 8 // self.width) * self.width

    @cached_property
    def main_views(self) -> tuple[View, ...]:
        """The source's own numbers if it has any; otherwise words of 32 and of 64 bits."""
        return self._regrouped if self.is_bytes or self.range == 2 else (View(self.range),)

    @cached_property
    def views(self) -> tuple[View, ...]:
        """The main views; and for narrow numbers, which may be pieces of wider ones, words too."""
        wider = self._regrouped if self.width <= 16 else ()
        return tuple(dict.fromkeys(self.main_views + wider))

    @cached_property
    def _regrouped(self) -> tuple[View, ...]:
        little = self.width in (8, 16) and not self.big_endian
        return tuple(
            View(1 << width, "little-endian" if little else "big-endian") for width in (32, 64)
        )

    def bits_per_number(self, view: View) -> float:
        """How many bits of the stream one number of `view` stands for, on average."""
        if view.has_fair_bits:
            return view.width
        return sum(bit << bit for bit in range(64) if self.range >> bit & 1) / self.range
