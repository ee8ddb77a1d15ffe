"""The pictures that the command shows of any stream."""

from collections.abc import Callable
from contextlib import suppress

from fastrng._errors import NotEnoughDataError
from fastrng._report.charts import bits, points
from fastrng._report.charts.values import against_uniform
from fastrng._report.pictures import Picture
from fastrng._sources.segment import Segment
from fastrng.plot._sample import first_values


def pictures_of(first: Segment) -> list[Picture]:
    """The pictures of a stream, from its first segment: those for which it is long enough."""
    makers: list[Callable[[], Picture]] = [
        lambda: against_uniform(first_values(first, 10**5, None, as_bytes=True)).picture("values"),
        lambda: points.pairs(first_values(first, 5000, None)),
        lambda: points.triples(first_values(first, 5000, None)),
        lambda: bits.bitmap(first, 16_384),
        lambda: bits.run_lengths(first),
    ]
    pictures = []
    for make in () if first.layout.form else makers:  # rows have pictures of their own
        with suppress(NotEnoughDataError):
            pictures.append(make())
    return pictures
