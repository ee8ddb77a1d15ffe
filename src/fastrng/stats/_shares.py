"""How much of the stream a test takes. The choice never depends on the stream's length."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import reduce
from typing import ClassVar

from fastrng._engine.contract import Counts, Test, WordTest
from fastrng._sources.layout import Layout, Words
from fastrng._sources.segment import Segment

# With dozens of tests, Python would take a third of the time on segments of the usual size.
LONG_SEGMENTS = 4
# A slice is as long as a segment of the usual size. So many hold 10⁸ bits of the usual widths.
_OPENING_SLICES = 12
# So many slices hold 16 MiB. Tests that take turns have one for every other of them.
_EARLY_SLICES = 16
EARLY_TURNS = _EARLY_SLICES // 2
_DEEP_TURNS_AT_ONCE = 16


def in_opening(segment: Segment) -> bool:
    """No counting test economises on the opening."""
    return segment.start < _OPENING_SLICES * segment.layout.segment_bits


def slices(segment: Segment) -> range:
    """The numbers of the segment's slices, counted from the start of the stream."""
    bits = segment.layout.segment_bits
    return range(segment.start // bits, segment.start // bits - segment.bits // -bits)


def in_growing_share(number: int, first: int) -> bool:
    """The first slices; then slices 64, 256, 576...: the square root of the length."""
    return number < first or number == 64 * math.isqrt(number // 64) ** 2


@dataclass(frozen=True)
class CostlyTest(WordTest):
    """Takes a growing share of the stream's slices."""

    segment_scale = LONG_SEGMENTS
    version = 2
    first_slices: ClassVar[int]

    @abstractmethod
    def count_slice(self, words: Words, number: int) -> Counts | None: ...

    def _first(self, layout: Layout) -> int:
        """A guess of 64-bit words gets less, since the guess of 32 bits sees much the same."""
        if self.view.origin == "own" or self.view.width < 64:
            return self.first_slices
        return -(-self.first_slices // (4 if layout.width >= 16 else 2))

    def count(self, segment: Segment) -> Counts | None:
        length, first = segment.layout.segment_bits // self.view.width, self._first(segment.layout)
        counted = [
            counts
            for k, number in enumerate(slices(segment))
            if in_growing_share(number, first)
            and len(words := segment.words(self.view)[k * length : (k + 1) * length])
            and (counts := self.count_slice(words, number))
        ]
        return reduce(self.merge, counted) if counted else None


@dataclass(frozen=True)
class TurnTest(Test):
    """Has more to try than there is time for, and tries the next thing at each of its turns.

    After the early turns, slices 16, 64, 144... bring one: the square root of the length. If it is
    `deep`, each early slice brings many, and each later one brings one.
    """

    segment_scale = LONG_SEGMENTS
    least_bits: ClassVar[int]
    deep: bool = False

    def bits_needed(self, layout: Layout) -> int:
        return self.least_bits

    def turns(self, segment: Segment) -> list[tuple[int, int]]:
        """Each turn's slice, counted within the segment, and its number."""
        if segment.bits < self.least_bits:
            return []
        numbered = enumerate(slices(segment))
        return [(k, turn) for k, number in numbered for turn in self._turns_of(number)]

    def _turns_of(self, number: int) -> list[int]:
        if self.deep:
            early = min(number, _EARLY_SLICES)
            first = _DEEP_TURNS_AT_ONCE * early + number - early
            return list(
                range(first, first + (_DEEP_TURNS_AT_ONCE if number < _EARLY_SLICES else 1))
            )
        if number < _EARLY_SLICES:
            return [] if number % 2 else [number // 2]
        root = math.isqrt(number // _EARLY_SLICES)
        return [EARLY_TURNS + root - 1] if number == _EARLY_SLICES * root**2 else []

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        """Different turns count under different keys."""
        return earlier | later | {key: earlier[key] + later[key] for key in earlier if key in later}
