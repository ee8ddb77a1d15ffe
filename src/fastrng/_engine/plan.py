"""The tests to run on a stream, and their counts so far."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fastrng._engine.contract import Counts, Outcome, Test, segment_scale
from fastrng._errors import InputError, NotEnoughDataError
from fastrng._results import Judgement, Result, Skipped
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment

_LARGEST_BLOCK_BITS = 1 << 33
# A test's share is one segment in so many. An odd number keeps clear of what takes turns by twos.
_SHARE = 5

# Once glibc has seen a block this large freed, it keeps smaller ones for reuse (mallopt(3)). That
# spares a page fault for every 4 KB of every segment's buffers.
np.empty(31 << 20, np.uint8)


def values_of(layout: Layout) -> str:
    if layout.form and not layout.has_stream:
        return layout.form.name
    return f"numbers below {layout.range:,}" if layout.is_converted else f"{layout.width}-bit words"


def _reads(test: Test, segment: Segment) -> bool:
    return test.share_from is None or segment.start < test.share_from or segment.index % _SHARE == 0


@dataclass(frozen=True)
class Tally:
    """The counts of a stretch of `bits` bits, by the number of the test in the plan."""

    bits: int
    counts: dict[int, Counts]


@dataclass(frozen=True)
class Plan:
    layout: Layout
    tests: tuple[Test, ...]
    unsuited: tuple[str, ...]
    segment_bits: int

    @classmethod
    def of(cls, suite: Sequence[Test], layout: Layout) -> Self:
        bound = {
            test: test.for_layout(layout) if layout.has_stream or test.reads_rows else []
            for test in suite
        }
        tests = tuple(dict.fromkeys(each for group in bound.values() for each in group))
        # Draws and tallies have tests of their own, beside which those of a stream are not missed.
        unsuited = tuple(
            test.name
            for test, group in bound.items()
            if not group and not (tests and (test.is_stopgap or not layout.has_stream))
        )
        block = math.lcm(*(test.block_bits for test in tests))
        if block > _LARGEST_BLOCK_BITS:
            raise InputError(
                f"these tests need {block:,} bits in memory at once; shorten their sequences, "
                "or run them apart"
            )
        scale = segment_scale(tests, layout)
        return cls(layout, tests, unsuited, scale * max(1, layout.segment_bits // block) * block)

    @property
    def segments_at_once(self) -> int:
        if any(test.share_from for test in self.tests):
            return 1
        return min((test.segments_at_once for test in self.tests), default=1)

    def count(self, segment: Segment, only: Iterable[int] | None = None) -> Tally:
        numbers = range(len(self.tests)) if only is None else only
        tests = ((number, self.tests[number]) for number in numbers)
        counted = {number: test.count(segment) for number, test in tests if _reads(test, segment)}
        return Tally(segment.bits, {number: counts for number, counts in counted.items() if counts})

    def merge(self, earlier: Tally, later: Tally) -> Tally:
        counts = earlier.counts | later.counts
        for number in earlier.counts.keys() & later.counts.keys():
            counts[number] = self.tests[number].merge(earlier.counts[number], later.counts[number])
        return Tally(earlier.bits + later.bits, counts)

    def judge(
        self, tally: Tally, notes: Sequence[str], suite: str, alpha: float, looks: int = 1
    ) -> Judgement:
        outcomes: list[Outcome] = []
        notes = list(notes)
        for number, test in enumerate(self.tests):
            needed = test.bits_needed(self.layout)
            if tally.bits >= needed and number in tally.counts:
                outcomes += test.judge(tally.counts[number], self.layout)
                notes += test.notes(tally.counts[number], self.layout)
            else:
                amount = f"{needed:,}" if tally.bits < needed else f"more than {tally.bits:,}"
                outcomes.append(Skipped(test.name, f"needs {amount} bits"))
        notes += self._about_shares(tally.bits)
        reason = f"does not apply to {values_of(self.layout)}"
        outcomes += [Skipped(name, reason) for name in self.unsuited]
        results = tuple(outcome for outcome in outcomes if isinstance(outcome, Result))
        skipped = tuple(outcome for outcome in outcomes if isinstance(outcome, Skipped))
        if not results:
            raise NotEnoughDataError(self._why_no_result(tally.bits, skipped))
        return Judgement(
            results, skipped, tuple(dict.fromkeys(notes)), tally.bits, suite, alpha, looks
        )

    def _about_shares(self, bits: int) -> list[str]:
        last_start = (bits - 1) // self.segment_bits * self.segment_bits
        starts: dict[str, int] = {}
        for test in self.tests:
            if test.share_from and test.share_from <= last_start:
                starts.setdefault(test.title, test.share_from)
        if not starts:
            return []
        which = ", ".join(f"{title} after {start >> 23:,} MiB" for title, start in starts.items())
        return [
            f"For speed, some tests read only one segment in {_SHARE} ({which}); the deep suite "
            "gives them all. The searches and the tests that sort take ever sparser places."
        ]

    def _why_no_result(self, bits: int, skipped: Sequence[Skipped]) -> str:
        if not bits:
            return "the source holds no data"
        least = min((test.bits_needed(self.layout) for test in self.tests), default=0)
        why = (
            f"the least demanding needs {least:,}"
            if bits < least
            else f"{skipped[0].name} {skipped[0].reason}"
        )
        if not self.layout.has_stream:
            why += (
                "; use the default or classic suite, or set the format to decimal to read "
                "independent values"
            )
        return f"no test can run on these {bits:,} bits: {why}"
