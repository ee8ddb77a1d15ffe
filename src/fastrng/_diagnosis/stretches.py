"""A part of the sample that is unlike the rest."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fastrng._diagnosis.places import Stretch
from fastrng._diagnosis.sample import Lens, Sample
from fastrng._diagnosis.scan import Change, Counts, change, refined
from fastrng._sources.layout import Words
from fastrng.stats._blocks import CHANGES, ONES, count_blocks
from fastrng.stats._phrases import share

_MOST_BLOCKS = 1 << 12
# In a shorter block, one odd word would pass for a stretch.
_LEAST_WORDS = 16


@dataclass(frozen=True)
class Gauge:
    """Counts ones, or changes, in the low `width` bits of words of `size` numbers each.

    `what` completes "12% of ...", and `kinds` are the causes that move it most.
    """

    words: Words
    width: int
    size: int
    ideal: float
    what: str
    kinds: tuple[str, ...]
    column: int = ONES

    def counts(self, start: int, stop: int, block: int) -> tuple[Counts, Counts]:
        """Events and trials in each block of so many words."""
        words = self.words[start:stop]
        sizes = np.minimum(block, len(words) - np.arange(0, len(words), block))
        trials = sizes * self.width - (self.column == CHANGES)
        return count_blocks(words, self.width, block)[:, self.column], np.maximum(trials, 1)


@dataclass(frozen=True)
class Found:
    """`stretch` counts the sample's numbers."""

    stretch: Stretch
    kinds: tuple[str, ...]
    fact: str


def rate_fact(rate: float, ideal: float, what: str) -> str:
    usual = f"{100 * ideal:.3g}%" if ideal > 1e-5 else "hardly any"
    return f"{share(rate, 1, ideal)} of {what}, where chance would give {usual}."


def gauges_of(sample: Sample) -> Iterator[Gauge]:
    own, widest = sample.lenses[0], sample.lenses[-1]
    ideal = 0.5
    if not own.has_fair_bits:
        below = [
            (own.range >> bit + 1 << bit) + max(0, own.range % (2 << bit) - (1 << bit))
            for bit in range(own.width)
        ]
        ideal = sum(below) / own.range / own.width
    yield Gauge(own.words, own.width, 1, ideal, "the bits are ones", ("bias", "stuck"))
    if own.has_fair_bits:
        yield Gauge(
            own.words, own.width, 1, 0.5, "neighbouring bits differ", ("dependence",), CHANGES
        )
        yield from _worst_bit(widest)
    yield from (gauge for gauge in of_repeats(sample) if gauge.ideal < 0.5)
    yield from of_common_values(sample)


def of_common_values(sample: Sample) -> Iterator[Gauge]:
    for lens in sample.lenses:
        yield from _commonest_value(lens) if lens.range > 2 else ()


def of_repeats(sample: Sample) -> Iterator[Gauge]:
    for lens in sample.lenses:
        what = f"the {lens.noun}s equal the one before"
        yield Gauge(lens.repeats.view(np.uint8), 1, lens.size, 1 / lens.range, what, ("stale",))


def _worst_bit(lens: Lens) -> Iterator[Gauge]:
    deviations = np.abs(2 * lens.ones - len(lens.words))
    deviations[deviations == len(lens.words)] = 0
    bit = int(deviations.argmax())
    if lens.width > 1 and deviations[bit] ** 2 > 16 * len(lens.words):
        words = (lens.words >> bit & 1).astype(np.uint8)
        what = f"the {lens.noun}s have bit {bit} set"
        yield Gauge(words, 1, lens.size, 0.5, what, ("stuck", "bias"))


def _commonest_value(lens: Lens) -> Iterator[Gauge]:
    values, counts = lens.frequencies
    mean = len(lens.words) / lens.range
    if len(values) and counts.max() > mean + 4 * mean**0.5 + 4:
        value = values[counts.argmax()]
        what = f"the {lens.noun}s are {lens.shown(int(value))}"
        kinds = ("frequent-value", "distribution")
        is_value = lens.words == value
        # One long run of a value is no stretch in which it is frequent.
        if np.count_nonzero(is_value & ~lens.repeats) > 4:
            yield Gauge(is_value.view(np.uint8), 1, lens.size, 1 / lens.range, what, kinds)


def _zoomed(gauge: Gauge, found: Change, block: int) -> Stretch:
    """In words, from finer blocks around the stretch."""
    total, coarse = len(gauge.words), found.stretch
    start, stop = max(0, (coarse.low - 1) * block), min(total, (coarse.high + 1) * block)
    fine = max(1 + (gauge.column == CHANGES) * 15, (stop - start) >> 16)
    events, trials = gauge.counts(start, stop, fine)
    inside = found.inside
    for _ in range(3):
        stretch = refined(events, trials, inside, found.outside, found.spread)
        within = slice(stretch.start, stretch.stop)
        inside = (events[within].sum() + 0.1) / (trials[within].sum() + 0.2)
    return Stretch(*(min(total, start + end * fine) for end in vars(stretch).values()))


def _changes(sample: Sample, gauges: Iterable[Gauge]) -> Iterator[tuple[Change, Gauge, int]]:
    for gauge in gauges:
        least = _LEAST_WORDS * sample.lenses[-1].size // gauge.size
        block = max(least, -(-len(gauge.words) // _MOST_BLOCKS))
        if found := change(*gauge.counts(0, len(gauge.words), block), gauge.ideal):
            yield found, gauge, block


def is_steady(sample: Sample, gauges: Iterable[Gauge]) -> bool:
    return not any(_changes(sample, gauges))


def odd_stretch(sample: Sample) -> Found | None:
    best = max(_changes(sample, gauges_of(sample)), key=lambda each: each[0].strength, default=None)
    if best is None:
        return None
    found, gauge, block = best
    stretch = _zoomed(gauge, found, block)
    events, trials = gauge.counts(stretch.start, stretch.stop, len(gauge.words))
    fact = rate_fact(events[0] / trials[0], gauge.ideal, gauge.what)
    ends = (
        len(sample) if end == len(gauge.words) else end * gauge.size
        for end in vars(stretch).values()
    )
    return Found(Stretch(*ends), gauge.kinds, fact)
