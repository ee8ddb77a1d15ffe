"""A bad stretch on a time line, by the gauge that shows it best."""

from collections.abc import Iterator

import numpy as np

from fastrng._diagnosis import far, stretches
from fastrng._diagnosis.sample import Sample
from fastrng._diagnosis.timeline import KEPT, NUMBERS, Timeline
from fastrng._engine.contract import Counts
from fastrng._report.charts.along import Along, Part
from fastrng._report.pictures import Picture

_BINS = 128
# The test, and its counts.
Counted = tuple[Timeline, Counts]


def along(sample: Sample, timeline: Counted | None, start: int, stop: int) -> Picture | None:
    if timeline and stop > len(sample):
        lines = _of_bins(sample, *timeline, start, stop)
    else:
        lines = _of_numbers(sample, start, stop)
    best = max(lines, key=lambda line: line.surprise, default=None)
    return best.picture() if best else None


def _of_numbers(sample: Sample, start: int, stop: int) -> Iterator[Along]:
    for gauge in stretches.gauges_of(sample):
        total, size = len(gauge.words), gauge.size
        first, end = start // size, min(total, -(-stop // size))
        if first < end:
            block = max(2, -(-total // _BINS))
            events, trials = (int(n[0]) for n in gauge.counts(first, end, total))
            yield Along(
                sample.places.noun,
                gauge.what,
                gauge.ideal,
                np.append(np.arange(0, total, block), total) * size,
                *gauge.counts(0, total, block),
                (start, stop),
                Part(start, min(stop, len(sample)), events, trials),
            )


def _of_bins(
    sample: Sample, timeline: Timeline, counts: Counts, start: int, stop: int
) -> Iterator[Along]:
    """Of the rest of a long stream, only bins and a few slices were kept."""
    bins = counts["bins"]
    edges = np.append(0, bins[:, NUMBERS].cumsum())
    first, end = np.searchsorted(edges, [start + 1, stop]) - [1, 0]
    parts = [(edges[first], bins[first:end].sum(axis=0))]
    parts += [(at[1], at[2:]) for name in KEPT if (at := counts.get(f"{name}_at")) is not None]
    cuts = np.arange(0, len(bins), -(-len(bins) // _BINS))
    shown = np.add.reduceat(bins, cuts)
    for gauge in far.gauges(timeline):
        for at, row in parts:
            if at < stop and start < at + row[NUMBERS] and row[gauge.trials]:
                yield Along(
                    sample.places.noun,
                    gauge.what,
                    gauge.ideal,
                    np.append(edges[cuts], edges[-1]),
                    shown[:, gauge.events],
                    np.maximum(shown[:, gauge.trials], 1),
                    (start, stop),
                    Part(*map(int, (at, at + row[NUMBERS], row[gauge.events], row[gauge.trials]))),
                )
