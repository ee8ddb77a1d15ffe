"""How integers and floats become numbers below a range."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError, InputTypeError
from fastrng._sources.layout import Layout, Words, container
from fastrng._sources.origin import Bounds, Origin
from fastrng._sources.reader import Declared

# A round range is believed unless it would give so narrow a sample this rarely.
_IMPLAUSIBLE = math.log(1e-6)
# A power of two is preferred to a power of ten, unless that fits this many times better.
_PREFERENCE = math.log(100)
_STATE_THE_RANGE = "that was inferred from the first values, so state the range or the width"

# The values of a file that its range is inferred from; and enough to show if any are negative.
SAMPLE = 1 << 20
SIGN_SAMPLE = 64


@dataclass(frozen=True)
class Decoding:
    """Turns a source's values into numbers below `layout.range`, checking each."""

    layout: Layout
    note: str
    low: int = 0
    floats: bool = False
    twos_complement: bool = False
    plus_minus_one: bool = False
    cure: str = ""
    bounds: Bounds = "source"

    @property
    def origin(self) -> Origin:
        layout = self.layout
        is_word = layout.range.bit_count() == 1 and not (layout.lowest or layout.is_fraction)
        noun = "byte" if layout.is_bytes else "word" if is_word and layout.range > 2 else "value"
        return Origin(noun, self.bounds)

    def __call__(self, values: NDArray[Any], position: int) -> Words:
        """`position` counts the values before these, for the error messages."""
        values = values.astype(np.uint8) if values.dtype.kind == "b" else values
        if fault := self._fault(values):
            self._refuse(values, fault[0], position, fault[1])
        return self._convert(values)

    def at(self, values: NDArray[Any], place: Callable[[int], str]) -> Words:
        """Decodes values from a text, where an error names the line."""
        if fault := self._fault(values):
            index = int(fault[0].argmax())
            raise InputError(f"{place(index)} has {values[index]}, {fault[1]}; {self.cure}")
        return self._convert(values)

    def _refuse(self, values: NDArray[Any], bad: NDArray[Any], position: int, why: str) -> None:
        index = int(bad.argmax())
        raise InputError(f"value {position + index + 1:,} is {values[index]}, {why}; {self.cure}")

    def _convert(self, values: NDArray[Any]) -> Words:
        dtype = container((self.layout.range - 1).bit_length())
        if not len(values):
            return np.empty(0, dtype)
        if self.floats:
            exact = np.promote_types(values.dtype, np.float64).type
            return np.multiply(values, exact(self.layout.range), dtype=exact).astype(dtype)
        if self.plus_minus_one:
            return (values > 0).view(np.uint8)
        numbers = np.require(values.astype(dtype, copy=False), requirements=["C", "A"])
        if self.twos_complement:
            return numbers & dtype.type(self.layout.range - 1)
        return numbers - dtype.type(self.low % 256**dtype.itemsize) if self.low else numbers

    def _fault(self, values: NDArray[Any]) -> tuple[NDArray[np.bool_], str] | None:
        """Which values are bad and why, if any are."""
        if not len(values):
            return None
        if self.floats:
            if values.min() >= 0 and values.max() < 1:
                return None
            return ~((values >= 0) & (values < 1)), "outside [0, 1)"
        if values.dtype.kind == "f":
            raise InputError("the source gave integers and then floats; give only one kind")
        if self.plus_minus_one:
            bad = (values != 1) & (values != -1)
            return (bad, "neither -1 nor 1") if bad.any() else None
        low, high, limits = self.low, self.low + self.layout.range - 1, np.iinfo(values.dtype)
        if (limits.min < low and values.min() < low) or (limits.max > high and values.max() > high):
            why = f"outside the range {low:,} to {high:,}"
            return (values < low) | (values > high), why
        return None


def as_array(items: Sequence[Any]) -> NDArray[Any]:
    """Python numbers as an array, without numpy's silent rounding of large integers to floats."""
    try:
        array = np.asarray(items)
    except ValueError:
        raise InputTypeError("the rows of the source differ in length; pass flat numbers") from None
    if array.dtype.kind in "fO" and array.size:
        flat = np.asarray(items, dtype=object).ravel()
        if all(isinstance(item, int | np.integer) for item in flat):
            integers = [int(item) for item in flat]
            try:
                return np.array(integers, np.int64 if min(integers) < 0 else np.uint64)
            except OverflowError:
                raise InputError(
                    "the integers do not fit in 64 bits; split them, or pass their bytes"
                ) from None
    return array.ravel()


def choose_decoding(sample: NDArray[Any], declared: Declared, *, typed: bool) -> Decoding:
    """The decoding for values like `sample`. `typed` says that its dtype is the user's choice."""
    decoding = _decoding(sample, declared, typed=typed)
    if declared.bounds_values:
        return replace(decoding, bounds="declared")
    return replace(decoding, bounds="inferred" if decoding.cure == _STATE_THE_RANGE else "dtype")


def _decoding(sample: NDArray[Any], declared: Declared, *, typed: bool) -> Decoding:
    kind = sample.dtype.kind
    if kind not in "biuf":
        raise InputTypeError(
            f"the source must hold integers, floats or booleans, not {sample.dtype}"
        )
    if kind == "f":
        return _for_floats(sample, declared)
    if declared.range is not None:
        start, stop = declared.range.start, declared.range.stop
        return _for_range(start, stop - start, "as stated", "widen the stated range")
    if declared.width is not None:
        return _for_width(declared.width, signed=kind == "i" and sample.min(initial=0) < 0)
    # The first few values settle it for most sources, with no pass over the rest.
    if all(part.min(initial=0) >= 0 and part.max(initial=0) <= 1 for part in (sample[:64], sample)):
        return Decoding(
            Layout(2), "Each value is 0 or 1, and was read as one bit.", cure=_STATE_THE_RANGE
        )
    if kind == "u" and typed:
        return _for_width(8 * sample.itemsize, signed=False)
    return _inferred(sample)


def coarse_floats_hint(sample: NDArray[Any], width: int) -> str:
    """A sentence for floats that are integers of fewer bits, scaled: rand() / RAND_MAX."""
    values = np.unique(sample[:SIGN_SAMPLE]).astype(float)
    if len(values) < 16 or not 0 <= values[0] <= values[-1] <= 1:
        return ""
    for bits, less in itertools.product(range(8, min(width, 32)), (0, 1)):
        scaled = values * ((1 << bits) - less)
        if np.abs(scaled - scaled.round()).max() < 2.0 ** (bits - 48):
            return (
                f" The first are all multiples of 1/{(1 << bits) - less:,}; if the generator "
                f"has only {bits} bits, give that width."
            )
    return ""


def _for_floats(sample: NDArray[Any], declared: Declared) -> Decoding:
    dtype = sample.dtype
    precision = np.finfo(dtype).nmant + 1
    width = declared.width or min(32, precision)
    if declared.range is not None:
        raise InputError("a range describes integers, and the source holds floats; leave it out")
    if width > min(precision, 53):
        raise InputError(
            f"{dtype} holds only {min(precision, 53)} bits; lower the width of {width}"
        )
    note = f"Each float in [0, 1) gave its top {width} bits.{coarse_floats_hint(sample, width)}"
    cure = "scale floats to [0, 1), or pass whole numbers as integers"
    return Decoding(Layout(1 << width, is_fraction=True), note, floats=True, cure=cure)


def _for_width(width: int, *, signed: bool, how: str = "") -> Decoding:
    note = f"Read as {'signed ' if signed else ''}{width}-bit words{how}."
    cure = _STATE_THE_RANGE if how else f"it is wider than {width} bits, so raise the width"
    low = -(1 << width - 1) if signed else 0
    return Decoding(
        Layout(1 << width, is_signed=signed), note, low, twos_complement=signed, cure=cure
    )


def _for_range(low: int, count: int, how: str, cure: str) -> Decoding:
    layout = Layout(count, lowest=low)
    note = f"Read as integers from {low:,} to {low + count - 1:,}, {how}"
    note += ", and turned into unbiased bits." if layout.is_converted else "."
    return Decoding(layout, note, low, cure=cure)


def _inferred(sample: NDArray[Any]) -> Decoding:
    low, high = int(sample.min()), int(sample.max())
    span = high - low + 1
    how = "a range inferred from the values"
    if (low, high) == (-1, 1) and sample.all():
        note = "Each value is -1 or 1, and was read as one bit."
        return Decoding(
            Layout(2, lowest=-1, step=2), note, plus_minus_one=True, cure=_STATE_THE_RANGE
        )

    def likelihood(count: int) -> float:
        """The log of the chance, at most, that `count` values give so narrow a sample."""
        return math.log(count - span + 1) + len(sample) * math.log(span / count)

    width = max(high, ~low).bit_length() + (low < 0)
    words = _for_width(width, signed=low < 0, how=f", {how}")
    if span in (1, 1 << width):
        return words
    if span <= 64 and len(sample) >= 2 * span and len(np.unique(sample[:4096])) == span:
        return _for_range(low, span, how, _STATE_THE_RANGE)  # a die
    # Other round ranges, as (start, count): powers of ten from 0 or 1, of two from 1, and a die.
    decimals = [(start, 10 ** len(str(high - start))) for start in (0, 1) if low >= start]
    others = [*decimals, *([(1, high)] if low >= 1 and high.bit_count() == 1 else [])]
    others += [(1, 6)] if low >= 1 and high == 6 else []
    others = [
        (start, count)
        for start, count in others
        if count < 1 << 64 and likelihood(count) > _IMPLAUSIBLE
    ]
    if likelihood(1 << width) > _IMPLAUSIBLE and all(
        len(sample) * (width * math.log(2) - math.log(count)) < _PREFERENCE for _, count in others
    ):
        return words
    start, count = min(others, key=lambda other: other[1], default=(low, span))
    return _for_range(start, count, how, _STATE_THE_RANGE)
