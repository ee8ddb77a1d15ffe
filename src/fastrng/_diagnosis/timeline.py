"""A few counts along a long stream, and its oddest slices, in constant memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.contract import Counts, Outcome, Test
from fastrng._engine.plan import Plan
from fastrng._sources.layout import Layout, View
from fastrng._sources.segment import Segment
from fastrng.stats._blocks import CHANGES, ONES, count_slices
from fastrng.stats._counting.repeats import Repeats, count_repeats, repeats_in

# A bin's row. `PAIRS` is the number of trials for `REPEATS`.
NUMBERS, BITS, BIN_ONES, BIN_CHANGES, PAIRS, REPEATS = range(6)
KEPT = ("first", "worst", "last")

_MOST_BINS = 1 << 10
# A slice is kept from this log-likelihood ratio, which one sound slice in 10⁹ reaches.
_ODD = 20


def _level(slices: int) -> int:
    """A stream of so many slices has 2 to this power in each bin."""
    return ((slices - 1) // _MOST_BINS).bit_length()


def _binned(rows: NDArray[np.int64], first: int, shift: int) -> NDArray[np.int64]:
    """Rows that are numbered from `first`, added up by their number >> shift."""
    if not shift:
        return rows
    starts = np.arange(first >> shift << shift, first + len(rows), 1 << shift) - first
    return np.add.reduceat(rows, np.maximum(starts, 0))


@dataclass(frozen=True)
class Timeline(Test):
    """Counted like a test, so that workers do it too and a checkpoint keeps it. It judges nothing.

    Of the odd slices it keeps the first, the worst and the last: the ends of a fault, and its
    heart. Each is under its name, with its oddness, its first number's index and its row.
    """

    title = "timeline"
    segments_at_once = 8
    slice_bits: int
    # The words whose repeats are counted, where the suite can afford that.
    view: View | None

    @classmethod
    def beside(cls, plan: Plan) -> "Timeline":
        layout = plan.layout
        is_regular = plan.segment_bits % layout.segment_bits == 0
        has_repeats = any(isinstance(test, Repeats) for test in plan.tests)
        view = layout.main_views[0] if has_repeats else None
        return cls(layout.segment_bits if is_regular else plan.segment_bits, view)

    def bits_needed(self, layout: Layout) -> int:
        return 0

    def count(self, segment: Segment) -> Counts:
        layout, counted = segment.layout, count_slices(segment).tolist()
        total, each = len(segment.numbers), self.slice_bits // layout.width
        if segment.bits <= self.slice_bits:
            counted, each = [[sum(column) for column in zip(*counted, strict=True)]], total
        kept: Counts = {}
        rows, done = [], 0
        for number, row in enumerate(counted):
            bits = min(self.slice_bits, segment.bits - number * self.slice_bits)
            numbers = min(each, total - done)
            repeats = self._repeats(segment, done, numbers) if self.view else (0, 0)
            rows.append((numbers, bits, row[ONES], row[CHANGES], *repeats))
            if (oddness := self._oddness(rows[-1])) > _ODD:
                data, place = (
                    segment.numbers[done : done + numbers].copy(),
                    (oddness, done, *rows[-1]),
                )
                new = dict.fromkeys(KEPT, data) | {f"{name}_at": np.array(place) for name in KEPT}
                kept = _chosen(kept, new, 0)
            done += numbers
        first = segment.start // self.slice_bits
        stop, bins = first + len(rows), np.array(rows, np.int64)
        bins = _binned(bins, first, _level(stop))
        return {"start": first, "stop": stop, "numbers": total, "bins": bins, **kept}

    def _repeats(self, segment: Segment, start: int, count: int) -> tuple[int, int]:
        """At lags 1 and 2, so that words of twice the size show too."""
        assert self.view
        size = 1 if self.view.origin == "own" else self.view.width // segment.layout.width
        words = segment.words(self.view)[start // size : (start + count) // size]
        # Most segments of wide words have none, and the test of repeats has found that out.
        repeats = count_repeats(words)[:2].sum() if repeats_in(segment, self.view).any() else 0
        return max(0, 2 * len(words) - 3), int(repeats)

    def _oddness(self, row: Sequence[int]) -> int:
        bits, repeats = row[BITS], row[REPEATS]
        furthest = max(abs(2 * row[BIN_ONES] - bits), abs(2 * row[BIN_CHANGES] - bits))
        oddness = furthest**2 / (2 * max(bits, 64))
        if self.view and repeats > (mean := row[PAIRS] / self.view.range):
            oddness = max(oddness, repeats * math.log(repeats / mean) - repeats + mean)
        return int(oddness)

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        level, old = _level(later["stop"]), _level(earlier["stop"])
        before = _binned(earlier["bins"], earlier["start"] >> old, level - old)
        is_shared = later["start"] % (1 << level) > 0
        bins = np.concatenate([before, later["bins"][int(is_shared) :]])
        if is_shared:
            bins[len(before) - 1] += later["bins"][0]
        numbers = earlier["numbers"] + later["numbers"]
        kept = _chosen(earlier, later, earlier["numbers"])
        return {
            "start": earlier["start"],
            "stop": later["stop"],
            "numbers": numbers,
            "bins": bins,
            **kept,
        }

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        return []


def _chosen(earlier: Counts, later: Counts, offset: int) -> Counts:
    """The slices to keep of two stretches, the later of which starts `offset` numbers on."""
    if "worst" not in earlier and "worst" not in later:
        return {}
    is_worse = "worst" in later and (
        "worst" not in earlier or later["worst_at"][0] > earlier["worst_at"][0]
    )
    kept = {}
    for name, is_later in zip(
        KEPT, ("worst" not in earlier, is_worse, "worst" in later), strict=True
    ):
        source = later if is_later else earlier
        kept[name], kept[f"{name}_at"] = source[name], source[f"{name}_at"].copy()
        kept[f"{name}_at"][1] += offset * is_later
    return kept
