"""The start of any source, as values to draw."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng._sources.cutting import Cutter
from fastrng._sources.layout import Layout, View
from fastrng._sources.opening import open_source, values_in_memory
from fastrng._sources.segment import Segment

# Integers are drawn as they are up to this range, and as fractions of their range beyond.
FEW_VALUES = 256
_MOST_BITS = 1 << 30
_LARGEST_LABEL = 10**6


@dataclass(frozen=True)
class Sample:
    """Values from `low` up to `high`. If `discrete`, they are whole, and `high` is not reached."""

    values: NDArray[np.float64]
    low: float
    high: float
    discrete: bool
    label: str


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


def first_values(source: Any, n: float, width: int | None, *, as_bytes: bool = False) -> Sample:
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
        return _integers(segment.numbers[:count], view, "value", segment.layout.lowest)
    if as_bytes:
        return _integers(segment.bytes[:count], View(256), "byte")
    return _integers(segment.words(view)[:count], view, "32-bit word")


def finite_numbers(values: Any) -> NDArray[np.float64]:
    held = values_in_memory(values)
    if held is None or held.dtype.kind not in "biuf":
        raise InputTypeError("this picture needs an array or a list of numbers")
    if not len(held):
        raise NotEnoughDataError("there are no values to draw")
    if not np.isfinite(held).all():
        raise InputError("some values are NaN or infinite; leave them out")
    return held.astype(np.float64)


def _floats(values: NDArray[np.float64]) -> Sample:
    low, high = float(values.min()), float(values.max())
    if low >= 0 and high <= 1:
        return Sample(values, 0, 1, False, "value")
    margin = 0 if low < high else max(0.5, abs(low) / 2)
    return Sample(values, low - margin, high + margin, False, "value")


def _integers(numbers: NDArray[Any], view: View, noun: str, low: int = 0) -> Sample:
    if not len(numbers):
        raise NotEnoughDataError(f"the source is too short for one {noun}")
    if view.range > FEW_VALUES:
        top = f"2^{view.width}" if view.range == 1 << view.width else f"{view.range:,}"
        return Sample(numbers / float(view.range), 0, 1, False, f"{noun} / {top}")
    if abs(low) > _LARGEST_LABEL:
        noun, low = f"{noun} less {low:,}", 0
    return Sample(numbers + float(low), low, low + view.range, True, noun)
