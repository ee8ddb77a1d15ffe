"""Faults beyond the opening of a long stream, from the little that was kept of it."""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fastrng._diagnosis import bits, rules
from fastrng._diagnosis.cause import Cause
from fastrng._diagnosis.evidence import divergence
from fastrng._diagnosis.peeling import peel, within
from fastrng._diagnosis.places import Stretch
from fastrng._diagnosis.sample import Lens, Sample
from fastrng._diagnosis.scan import Change, change
from fastrng._diagnosis.stretches import rate_fact
from fastrng._diagnosis.timeline import (
    BIN_CHANGES,
    BIN_ONES,
    BITS,
    KEPT,
    NUMBERS,
    PAIRS,
    REPEATS,
    Timeline,
)
from fastrng._diagnosis.trial import Bench, Trial
from fastrng._engine.contract import Counts
from fastrng._sources.layout import Words
from fastrng.stats._phrases import share
from fastrng.stats._structure.late import LOG_P, PROBE, PROBES, SEEN, WORD, LateRules

# The log-likelihood ratio, against the rest of the stream, of a slice that is at fault by itself.
_APART = 30
_SURE_Z = 6


@dataclass(frozen=True)
class _Gauge:
    events: int
    trials: int
    ideal: float
    what: str
    kinds: tuple[str, ...]


@dataclass(frozen=True)
class _Slice:
    start: int
    row: Sequence[int]
    numbers: Words

    @property
    def stop(self) -> int:
        return self.start + len(self.numbers)


def gauges(timeline: Timeline) -> Iterator[_Gauge]:
    yield _Gauge(BIN_ONES, BITS, 0.5, "the bits are ones", ("bias", "stuck"))
    yield _Gauge(BIN_CHANGES, BITS, 0.5, "neighbouring bits differ", ("dependence",))
    if timeline.view:
        what = "the words equal one of the two before"
        yield _Gauge(REPEATS, PAIRS, 1 / timeline.view.range, what, ("stale",))


def _joined(opening: Sample, slices: Sequence[_Slice]) -> Sample:
    ends = np.cumsum([len(each.numbers) for each in slices]).tolist()

    def index_of(index: int) -> int:
        which = bisect.bisect_right(ends, index)
        return slices[which].stop - (ends[which] - index)

    return opening.changed(np.concatenate([each.numbers for each in slices]), index_of=index_of)


def _in_slices(
    opening: Sample, slices: Sequence[_Slice], gauge: _Gauge, fact: str, bench: Bench
) -> Cause:
    """A fault that may reach a little into the neighbours, which were not odd enough to keep."""
    sample, start, stop = _joined(opening, slices), slices[0].start, slices[-1].stop
    cause = next((each for each in peel(sample, bench) if each.stretch), None)
    cause = cause or within(sample, bench, gauge.kinds, fact)
    stretch = cause.stretch or Stretch.exactly(start, stop)
    margin = min(len(slices[0].numbers), (stretch.stop - stretch.start) // 4)
    low = max(0, start - margin) if stretch.low == start else stretch.low
    high = min(opening.places.numbers, stop + margin) if stretch.high == stop else stretch.high
    return replace(cause, stretch=replace(stretch, low=low, high=high), mended=None)


def _widened(fine: Stretch, coarse: Stretch, each: int) -> Stretch:
    """The slices show the ends of a fault only where they agree with the bins."""
    early = coarse if fine.low > coarse.start + max(each, coarse.start - coarse.low) else fine
    late = coarse if fine.high < coarse.stop - max(each, coarse.high - coarse.stop) else fine
    return Stretch(early.start, late.stop, early.low, late.high)


def stretches(opening: Sample, timeline: Timeline, counts: Counts, bench: Bench) -> Iterator[Cause]:
    """The stretch that the bins show; then the kept slices elsewhere that are unlike the rest."""
    bins = counts["bins"]
    kept = {
        int(counts[f"{name}_at"][1]): (counts[f"{name}_at"][2:].tolist(), counts[name])
        for name in KEPT
        if name in counts
    }
    slices = [_Slice(start, *kept[start]) for start in sorted(kept)]
    changes: list[tuple[Change, _Gauge]] = [
        (found, gauge)
        for gauge in gauges(timeline)
        if (
            found := change(
                bins[:, gauge.events], np.maximum(bins[:, gauge.trials], 1), gauge.ideal
            )
        )
    ]
    if changes:
        found, gauge = max(changes, key=lambda each: each[0].strength)
        edges = np.append(0, bins[:, NUMBERS].cumsum())
        coarse = Stretch(*(int(edges[end]) for end in vars(found.stretch).values()))
        inside = [each for each in slices if coarse.low <= each.start < coarse.high]
        slices = [each for each in slices if all(each is not other for other in inside)]
        fact = rate_fact(found.inside, gauge.ideal, gauge.what)
        kind = gauge.kinds[0] if gauge.events != BIN_CHANGES else "unexplained"
        cause = Cause(kind, fact, {"rate": found.inside}, stretch=coarse)
        if inside and coarse.high > len(opening):
            cause = _in_slices(opening, inside, gauge, fact, bench)
            assert cause.stretch
            cause = replace(cause, stretch=_widened(cause.stretch, coarse, int(edges[1])))
        if cause.stretch and cause.stretch.high > len(opening):
            yield cause
    groups: list[list[_Slice]] = []
    for each in slices:
        if each.start >= len(opening) and _gauge_apart(each, timeline, bins):
            is_next = groups and groups[-1][-1].stop == each.start
            groups = [*groups[:-1], [*groups[-1], each]] if is_next else [*groups, [each]]
    for group in groups:
        apart = _gauge_apart(group[0], timeline, bins)
        assert apart
        rate = group[0].row[apart.events] / group[0].row[apart.trials]
        yield _in_slices(opening, group, apart, rate_fact(rate, apart.ideal, apart.what), bench)


def _gauge_apart(one: _Slice, timeline: Timeline, bins: np.ndarray) -> _Gauge | None:
    """The gauge by which a slice is furthest from the usual bin, if it is far."""

    def distance(gauge: _Gauge) -> float:
        rates = (bins[:, gauge.events] + 0.1) / (bins[:, gauge.trials] + 0.2)
        usual = float(np.median(rates))
        # Odd words make a rate vary more than independent bits would.
        spread = np.median(divergence(bins[:, gauge.events], bins[:, gauge.trials], usual)) * 4
        return divergence(one.row[gauge.events], one.row[gauge.trials], usual) / max(1, spread)

    gauge = max(gauges(timeline), key=distance)
    return gauge if distance(gauge) > _APART else None


def late_rule(opening: Sample, test: LateRules, counts: Counts, bench: Bench) -> Cause | None:
    """A rule that a probe saw at some places and not at others, some past the opening."""
    rows, size = test.sightings(counts), test.view.width // opening.layout.width
    lens = Lens(opening, size)
    for number, probe in enumerate(PROBES):
        own = rows[rows[:, PROBE] == number]
        words, seen = own[:, WORD].tolist(), (own[:, LOG_P] < SEEN).tolist()
        if not any(seen):
            continue
        words, seen = [0, *words], [probe.log_p(lens.words[: probe.words], test.view) < SEEN, *seen]
        first, final = seen.index(True), len(seen) - 1 - seen[::-1].index(True)
        if all(seen) or (high := counts["words"] if seen[-1] else words[final + 1]) <= len(
            lens.words
        ):
            return None
        data = counts["tail" if seen[-1] else "caught"]
        inside = lens.replaced(data[-probe.words :] if seen[-1] and final == first else data)
        if cause := rules.rule_throughout(inside, bench, rules.search(inside, bench)):
            low, stop = words[max(0, first - 1)], high if seen[-1] else words[final] + probe.words
            ends = ((low + words[first]) // 2, (stop + high) // 2, low, high)
            return replace(cause, stretch=Stretch(*(size * end for end in ends)), mended=None)
    return None


def faint_bias(opening: Sample, counts: Counts) -> Cause | None:
    """Too faint to see in the opening. Its likeness is shorter, and as much more biased."""
    total, ones = counts["bins"][:, [BITS, BIN_ONES]].sum(axis=0).tolist()
    lens = opening.lenses[0]
    if (2 * ones - total) ** 2 < _SURE_Z**2 * total or not lens.has_fair_bits:
        return None
    chance = 0.5 + 1.5 * (ones / total - 0.5) * math.sqrt(total / (len(opening) * lens.width))
    likeness = lens.replaced(bits.random_bits(lens, np.full(lens.width, min(1, max(0, chance)))))
    fact = f"{share(ones, total)} of the bits are ones, not 50%."
    return Cause("bias", fact, {"ones": ones / total}, likeness=likeness)


def causes(opening: Sample, witnesses: Trial, bench: Bench) -> list[Cause]:
    counted = [(test, witnesses.tally.counts.get(n)) for n, test in enumerate(witnesses.plan.tests)]
    found: list[Cause] = []
    for test, counts in counted[::-1]:
        if counts and isinstance(test, Timeline):
            found += stretches(opening, test, counts, bench)
        if counts and isinstance(test, LateRules) and not any(c.kind == "rule" for c in found):
            rule = late_rule(opening, test, counts, bench)
            found += [rule] if rule and not any(_overlap(rule, other) for other in found) else []
    return found


def _overlap(one: Cause, other: Cause) -> bool:
    return bool(one.stretch and other.stretch and one.stretch.overlaps(other.stretch))


def merged(near: Cause, distant: Cause, opening: int) -> Cause | None:
    """The one cause that the opening and the rest of the stream have both shown, if they have."""
    if distant.stretch is None or distant.stretch.low >= opening:
        return None
    if near.stretch is None:
        covers = distant.stretch.start < opening // 2 and near.kind == distant.kind
        return distant if covers else None
    if near.stretch.high < opening:
        return None
    stretch = Stretch(
        near.stretch.start, distant.stretch.stop, near.stretch.low, distant.stretch.high
    )
    return replace(near, stretch=stretch)
