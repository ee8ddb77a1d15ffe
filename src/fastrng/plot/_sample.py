"""The start of any source, as values to draw."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng._report.charts.values import Values, of_integers
from fastrng._sources.cutting import Cutter
from fastrng._sources.layout import Layout, View
from fastrng._sources.opening import open_source, values_in_memory
from fastrng._sources.segment import Segment

_MOST_BITS = 1 << 30


def _start(source: Any, width: int | None, bits_for: Any) -> Segment:
    if isinstance(source, Segment):  # the command's own sample of what it tested
        return source
    with open_source(source, width) as reader:
        bits = bits_for(reader.layout)
        if bits > _MOST_BITS:
            raise InputError(f"a picture takes at most {_MOST_BITS:,} bits; lower n")
        segment = next(Cutter(reader, bits).until(bits), None)
    if segment is None:
        raise NotEnoughDataError("the source holds no data")
    return segment


def first_bits(source: Any, n: float, width: int | None) -> Segment:
    """At least the first `n` bits, or all that there are."""
    bits = whole("n", n, 1)
    return _start(source, width, lambda layout: bits)


def first_values(source: Any, n: float, width: int | None, *, as_bytes: bool = False) -> Values:
    """The first `n` numbers. Bits, and bytes of unknown width, make 32-bit words or `as_bytes`."""
    count = whole("n", n, 1)
    held = None if isinstance(source, Segment) else values_in_memory(source)
    if held is not None and held.dtype.kind == "f" and width is None:
        return _floats(finite_numbers(held[:count]))

    def bits_for(layout: Layout) -> int:
        view = layout.main_views[0]
        return count * (8 if as_bytes and view.origin != "own" else view.width)

    segment = _start(source, width, bits_for)
    view = segment.layout.main_views[0]
    if view.origin == "own":
        return of_integers(segment.numbers[:count], view, "value", segment.layout)
    if as_bytes:
        return of_integers(segment.bytes[:count], View(256), "byte")
    return of_integers(segment.words(view)[:count], view, "32-bit word")


def finite_numbers(values: Any) -> NDArray[np.float64]:
    held = values_in_memory(values)
    if held is None or held.dtype.kind not in "biuf":
        raise InputTypeError("this picture needs an array or a list of numbers")
    if not len(held):
        raise NotEnoughDataError("there are no values to draw")
    if not np.isfinite(held).all():
        raise InputError("some values are NaN or infinite; leave them out")
    return held.astype(np.float64)


def _floats(values: NDArray[np.float64]) -> Values:
    low, high = float(values.min()), float(values.max())
    if low >= 0 and high <= 1:
        return Values(values, 0, 1, False, "value")
    margin = 0 if low < high else max(0.5, abs(low) / 2)
    return Values(values, low - margin, high + margin, False, "value")
