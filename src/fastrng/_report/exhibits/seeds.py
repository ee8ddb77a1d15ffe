"""Pictures of streams that were tested against one another."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fastrng._report.charts.marks import draw_points
from fastrng._report.exhibits.results import strongest_tests
from fastrng._report.pictures import Picture
from fastrng._results import Diagnosis, Judgement
from fastrng._sources.layout import View, Words

MOST_DRAWN = 4096


def pictures_of_seeds(
    report: Judgement, seeds: Sequence[int | str], openings: Words, view: View
) -> Iterator[tuple[Diagnosis | None, Picture]]:
    """`openings` has the first outputs of each stream, up to `MOST_DRAWN` streams."""
    is_numbered = all(isinstance(seed, int) and abs(seed) < 2**53 for seed in seeds)
    places = np.array(seeds) if is_numbered else np.arange(1, len(seeds) + 1)
    noun = "seed" if is_numbered else "stream"

    def outputs(column: int, remark: str) -> Picture:
        shown = openings[:, column] / float(view.range)
        labels = noun, f"output {column + 1}, as a fraction of the range"
        draw = partial(
            draw_points, "One output of each stream", labels, places[: len(shown)], shown
        )
        caption = (
            f"Output {column + 1} of {len(shown):,} streams, from {shown.min():.3g} to "
            f"{shown.max():.3g} of the range. {remark}"
        )
        return Picture(caption, draw, name="outputs")

    if not openings.size:
        return
    if not report.diagnoses:
        yield None, outputs(0, "The tests found no pattern in these dots.")
    for number, diagnosis in enumerate(report.diagnoses):
        details = diagnosis.details
        if "pairs" in details:
            pairs = places[np.array(details["pairs"][:MOST_DRAWN])]
            labels = noun, f"the {noun} that copies it"
            draw = partial(draw_points, "Streams that share a stretch", labels, *pairs.T)
            caption = f"A dot for each pair that was found to share values: {len(pairs):,} in all."
            yield diagnosis, Picture(caption, draw, name="pairs")
        elif "log10_winnings" in details:
            column = int(np.argmax(details["log10_winnings"][: openings.shape[1]]))
            remark = (
                "It is the easiest to guess from the streams before; sound ones give no pattern."
            )
            yield diagnosis, outputs(column, remark)
        elif not number:
            yield diagnosis, strongest_tests(report)
