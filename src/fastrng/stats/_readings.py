"""Other ways to read a stream's words: in narrower pieces, as a derived series, by bit planes."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng._sources.layout import Layout, View, Words
from fastrng._sources.segment import Segment
from fastrng.stats import _phrases as phrases

Series = Literal["words", "differences", "xors", "sums"]

_OPERATIONS = {"differences": np.subtract, "xors": np.bitwise_xor, "sums": np.add}
_PIECE_WIDTHS = {16: (8,), 32: (16, 8), 64: (32,)}


@dataclass(frozen=True)
class Reading:
    """A view's words, or their pieces of `width` bits. Narrow outputs are often packed so."""

    view: View
    width: int
    high_first: bool = False

    @property
    def name(self) -> str:
        if self.width == self.view.width:
            return phrases.words(self.view)
        order = "high" if self.high_first else "low"
        return f"{self.width}-bit pieces of the {phrases.words(self.view)} ({order} first)"

    def length(self, segment: Segment) -> int:
        return len(segment.words(self.view)) * (self.view.width // self.width)

    def words(self, segment: Segment, most: int, start: int = 0) -> Words:
        """Up to `most` words, from the view's word `start`."""
        pieces = self.view.width // self.width
        whole = segment.words(self.view)[start : start - most // -pieces]
        if pieces == 1:
            return whole
        if self.high_first:
            return whole.byteswap().view(f"u{self.width // 8}")[:most].byteswap(inplace=True)
        return whole.view(f"u{self.width // 8}")[:most]


@cache
def readings(layout: Layout) -> list[Reading]:
    """The ways in which the stream may hold a generator's outputs, the likeliest first."""
    own = layout.main_views[0]
    if own.origin == "own" and own.has_fair_bits and own.width > 8:
        widths = _PIECE_WIDTHS.get(own.width, ())
        pieces = [Reading(own, width, first) for width in widths for first in (False, True)]
        return [Reading(own, own.width), *pieces]
    narrow, wide = layout.views[-2:]
    high_first = narrow.origin == "big-endian"
    guesses = [Reading(narrow, 32), Reading(wide, 64), Reading(narrow, 16, high_first)]
    if own == View(256):
        return [Reading(own, 8), *guesses]
    return [*guesses, Reading(narrow, 8, high_first)]


def derived(words: Words, width: int, series: Series) -> Words:
    """Differences, xors and sums of neighbours are as independent and uniform as the words are."""
    if series == "words":
        return words
    joined: Words = _OPERATIONS[series](words[1:], words[:-1])
    return joined if width == 8 * joined.itemsize else np.bitwise_and(joined, (1 << width) - 1)


def series_name(series: Series, words: str) -> str:
    return words if series == "words" else f"{series} of neighbouring {words}"


def bits_of(words: Iterable[tuple[int, str]]) -> str:
    """In plain words, the bits that masks pick from named words."""
    picked = [([str(bit) for bit in range(64) if mask >> bit & 1], name) for mask, name in words]
    return "; ".join(
        f"{'bits' if bits[1:] else 'bit'} {', '.join(bits)} of {name}"
        for bits, name in picked
        if bits
    )


def bit_planes(words: Words, width: int) -> NDArray[Any]:
    """One row for each bit position. One item along a row is one word along the stream."""
    side = 64 if width > 32 else 32
    planes = np.empty((side, len(words) // side // 16 * 16), f"u{side // 8}")
    lib.fr_bit_planes(words.astype(planes.dtype, copy=False), side // 8, planes.shape[1], planes)
    return planes[:width]


def with_changes(planes: NDArray[Any], *others: NDArray[Any]) -> NDArray[Any]:
    """The planes, then those of x xor (x << 1), then any others.

    A sum is a xor but for its carries, and a carry is the same as the one below three times in
    four. So in the second form an addition is nearly linear at every bit.
    """
    both = np.concatenate([planes, planes, *others])
    both[len(planes) + 1 : 2 * len(planes)] ^= planes[:-1]
    return both
