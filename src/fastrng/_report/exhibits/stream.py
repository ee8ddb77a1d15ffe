"""The picture that shows a cause in a stream. It is offered only if the cause stands out in it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fastrng._diagnosis.sample import Lens, Sample
from fastrng._report.charts import points
from fastrng._report.charts.bars import Bars
from fastrng._report.charts.values import FEW_VALUES, Values, against_uniform, of_integers
from fastrng._report.exhibits.rules import sides_of_rule
from fastrng._report.exhibits.stretch import Counted, along
from fastrng._report.pictures import Picture
from fastrng._results import Diagnosis
from fastrng._sources.layout import View

Details = Mapping[str, Any]

_MOST_WORDS = 1 << 20
_POINTS = 5000
_COMMONEST = 8
_LAGS_AROUND = 6


def picture_of(diagnosis: Diagnosis, sample: Sample, timeline: Counted | None) -> Picture | None:
    if diagnosis.span and "last" in diagnosis.details:
        return along(sample, timeline, diagnosis.details["first"], diagnosis.details["last"] + 1)
    makers = _BY_KIND.get(diagnosis.kind, (_histogram, _bits, _repeats, _pairs))
    pictures = (picture for make in makers for picture in make(sample, diagnosis.details))
    return next((picture for picture in pictures if picture.surprise), None)


def _lens(sample: Sample, width: int | None) -> Lens:
    return next((lens for lens in sample.lenses if lens.width == width), sample.lenses[0])


def _values(lens: Lens, words: Any) -> Values:
    own = lens.sample.layout if lens.size == 1 else None
    return of_integers(words, View(lens.range), "value" if lens.range == 2 else lens.noun, own)


def _histogram(sample: Sample, details: Details) -> Iterator[Picture]:
    lens = sample.natural
    if lens.width <= 16:
        values, times = lens.frequencies
        shown = replace(_values(lens, values), times=times)
    else:
        shown = _values(lens, lens.words[:_MOST_WORDS])
    yield against_uniform(shown).picture("values")


def _commonest(sample: Sample, details: Details) -> Iterator[Picture]:
    lens = _lens(sample, details.get("width"))
    values, counts = lens.frequencies
    if lens.range > FEW_VALUES and len(values):
        top = np.argsort(-counts, kind="stable")[:_COMMONEST]
        bars = Bars(
            f"The commonest of {len(lens.words):,} {lens.noun}s",
            "value",
            counts[top],
            len(lens.words),
            1 / lens.range,
            labels=[lens.shown(value) for value in values[top].tolist()],
            chosen_from=lens.range,
        )
        yield bars.picture("commonest")


def _bits(sample: Sample, details: Details) -> Iterator[Picture]:
    lens = _lens(sample, details.get("of"))
    if lens.has_fair_bits and lens.width > 1:
        bars = Bars(
            f"Ones at each bit of {len(lens.words):,} {lens.noun}s",
            "bit, from the lowest",
            lens.ones,
            len(lens.words),
            0.5,
            subject="bit {}",
            event=f"the {lens.noun}s have a 1 there",
        )
        yield bars.picture("bits")


def _unused_bits(sample: Sample, details: Details) -> Iterator[Picture]:
    """A narrow range need not be a number of bits."""
    return _bits(sample, details) if "of" in details else iter(())


def _repeats(sample: Sample, details: Details) -> Iterator[Picture]:
    lens, lag = _lens(sample, details.get("width")), details.get("period", details.get("offset", 1))
    first = max(1, lag - _LAGS_AROUND)
    lags, words = range(first, first + 2 * _LAGS_AROUND + 1), lens.words
    if (count := min(_MOST_WORDS, len(words) - lags[-1])) > 0:
        latest = words[-count:]
        bars = Bars(
            f"{lens.noun.capitalize()}s that equal an earlier one",
            "places back",
            np.array([np.count_nonzero(latest == words[-count - k : -k]) for k in lags]),
            count,
            1 / lens.range,
            np.arange(first, lags.stop + 1) - 0.5,
            subject="at {}",
            event=f"the {lens.noun}s equal the one that far back",
        )
        yield bars.picture("repeats")


def _pairs(sample: Sample, details: Details) -> Iterator[Picture]:
    lens = _lens(sample, details.get("width"))
    yield points.pairs(_values(lens, lens.words[:_POINTS]))


def _planes(sample: Sample, details: Details) -> Iterator[Picture]:
    lens = _lens(sample, details.get("width"))
    if "relation" in details and len(lens.words) > 2:
        yield points.triples(_values(lens, lens.words[:_POINTS]))


def _sides(sample: Sample, details: Details) -> Iterator[Picture]:
    lens = _lens(sample, details.get("width"))
    return sides_of_rule(lens.words, lens.range, details)


_BY_KIND: dict[str, tuple[Callable[[Sample, Details], Iterator[Picture]], ...]] = {
    "narrow": (_unused_bits, _histogram),
    "stuck": (_bits, _histogram),
    "bias": (_bits, _histogram),
    "frequent-value": (_commonest, _histogram),
    "distribution": (_histogram,),
    "damage": (_histogram,),
    "stale": (_repeats,),
    "duplicate": (_repeats,),
    "cycle": (_repeats,),
    "dependence": (_pairs, _repeats),
    "rule": (_planes, _sides),
}
