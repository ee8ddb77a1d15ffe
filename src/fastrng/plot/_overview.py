"""The pictures that a report shows of its stream."""

from dataclasses import replace
from functools import partial

from fastrng._report.pictures import Picture
from fastrng._sources.segment import Segment
from fastrng.plot._bits import bitmap, run_lengths
from fastrng.plot._lags import lag, lag3d
from fastrng.plot._laws import histogram


def pictures_of(first: Segment) -> list[Picture]:
    """The pictures of a stream, from its first segment."""
    if not first.layout.has_stream:
        return []
    first = replace(first, _shared={})  # without what the tests will hang on it
    return [
        Picture(
            "Sound data stays within the band, but for one bar in 100.",
            partial(histogram, first),
        ),
        Picture(
            "Each value against the next: sound data spreads evenly.",
            partial(lag, first),
        ),
        Picture("Three successive values: sound data fills the cube.", partial(lag3d, first), "3d"),
        Picture("Ones are black: a stuck bit makes a stripe.", partial(bitmap, first)),
        Picture("Each length should be half as common as the last.", partial(run_lengths, first)),
    ]
