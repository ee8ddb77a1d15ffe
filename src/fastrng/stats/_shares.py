"""How much of the stream a test takes. The choice never depends on the stream's length."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import reduce
from typing import ClassVar

from fastrng._engine.contract import Counts, WordTest
from fastrng._sources.layout import Words
from fastrng._sources.segment import Segment

# With dozens of tests, Python would take a third of the time on segments of the usual size.
LONG_SEGMENTS = 4
# A slice is as long as a segment of the usual size. So many hold 10⁸ bits of the usual widths.
_OPENING_SLICES = 12


def in_opening(segment: Segment) -> bool:
    """No counting test economises on the opening."""
    return segment.start < _OPENING_SLICES * segment.layout.segment_bits


def in_growing_share(number: int, first: int) -> bool:
    """The first slices; then slices 64, 256, 576...: the square root of the length."""
    return number < first or number == 64 * math.isqrt(number // 64) ** 2


@dataclass(frozen=True)
class CostlyTest(WordTest):
    """Takes a growing share of the stream's slices."""

    segment_scale = LONG_SEGMENTS
    first_slices: ClassVar[int]

    @abstractmethod
    def count_slice(self, words: Words, number: int) -> Counts | None: ...

    def count(self, segment: Segment) -> Counts | None:
        bits = segment.layout.segment_bits
        length, first = bits // self.view.width, segment.start // bits
        counted = [
            counts
            for k in range(-(-segment.bits // bits))
            if in_growing_share(first + k, self.first_slices)
            and len(words := segment.words(self.view)[k * length : (k + 1) * length])
            and (counts := self.count_slice(words, first + k))
        ]
        return reduce(self.merge, counted) if counted else None
