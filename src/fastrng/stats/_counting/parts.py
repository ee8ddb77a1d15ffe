"""The streams that a counting test runs on: all the bits, and the words' low bits alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.contract import Test, WordTest
from fastrng._native import lib
from fastrng._sources.layout import Layout, View
from fastrng._sources.segment import Segment
from fastrng.stats import _phrases as phrases
from fastrng.stats._shares import LONG_SEGMENTS, in_opening

_LOW_BITS = (4, 1)
# The low bits are few, so they are read in full for at least this much of the stream.
_LOW_BITS_SHARED_FROM = 1 << 33


def wide_views(layout: Layout) -> list[View]:
    """The views with fair bits and at least 16 of them. There is always one."""
    return [view for view in layout.views if view.has_fair_bits and view.width >= 16]


def has_turn(segment: Segment, view: View) -> bool:
    """Where the size of the words is a guess, the two guesses take turns after the opening."""
    return in_opening(segment) or view.origin == "own" or segment.index % 2 == view.width // 64


def packed_low_bits(segment: Segment, view: View, bits: int) -> NDArray[np.uint32]:
    def pack() -> NDArray[np.uint32]:
        words = segment.words(view)
        packed = np.empty(len(words) * bits // 32, np.uint32)
        lib.fr_low_bits(words, words.itemsize, len(words), bits, packed)
        return packed

    return segment.shared(("low bits", view, bits), pack)


@dataclass(frozen=True)
class PartTest(WordTest):
    """Runs on the whole stream (`low` is 0), then on the lowest 4 bits and the lowest bit.

    Many generators are weakest there, and among the other bits the weakness is diluted.
    """

    segment_scale = LONG_SEGMENTS
    version = 2
    low: int = 0

    @property
    def labels(self) -> Sequence[str]:
        return (self._low_name, *super().labels) if self.low else ()

    @property
    def _low_name(self) -> str:
        return "lowest bit" if self.low == 1 else f"lowest {self.low} bits"

    @property
    def subject(self) -> str:
        return (
            f"the {self._low_name} of the {phrases.words(self.view)}" if self.low else "the stream"
        )

    def for_layout(self, layout: Layout) -> Sequence[Test]:
        views = [view for view in layout.main_views if view.has_fair_bits and view.width >= 8]
        later = self.share_from and max(self.share_from, _LOW_BITS_SHARED_FROM)
        lows = [
            replace(self, view=view, low=low, share_from=later)
            for view in views
            for low in _LOW_BITS
        ]
        return [replace(self, view=wide_views(layout)[0]), *lows]

    def words_for(self, bits: int) -> int:
        """The words that hold so many bits of this part."""
        return -(-bits // (self.low or self.view.width))

    def part_bytes(self, segment: Segment) -> NDArray[Any]:
        """The part as bytes. Words that fill their items are taken as they lie, with no copy."""
        if self.low and not has_turn(segment, self.view):
            return np.empty(0, np.uint8)
        if self.low:
            return packed_low_bits(segment, self.view, self.low).view(np.uint8)
        if segment.layout.width == 8 * segment.numbers.itemsize and not segment.layout.is_converted:
            return segment.numbers.view(np.uint8)
        return segment.bytes
