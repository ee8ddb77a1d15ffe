"""How integers and floats become numbers below a range."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError, InputTypeError
from fastrng._sources.layout import Layout, Words, container
from fastrng._sources.origin import Bounds, Origin
from fastrng._sources.ranges import Estimate, estimate_range
from fastrng._sources.reader import Declared

_STATE_THE_RANGE = "that was inferred from the first values, so state the range or the width"

# The values of a file, and of an iterator, that a range is inferred from; and enough to show if
# any are negative.
SAMPLE = 1 << 20
SHORT_SAMPLE = 1 << 16
SIGN_SAMPLE = 64
# A 32-bit generator fills so many decimals evenly.
EVEN_DECIMALS = 7

# For the errors: how many values came before these; or, for each, words such as "line 7 has".
Position = int | Callable[[int], str]
_Check = Callable[[NDArray[np.bool_], str], None]


@dataclass(frozen=True)
class Decoding:
    """Turns a source's values into numbers below `layout.range`, checking each."""

    layout: Layout
    note: str
    low: int = 0
    # Whether floats were rounded to decimals, so that 1.0 may come and counts as 0.
    is_rounded: bool = False
    # Whether floats hold whole numbers, as in a column that once had a gap.
    is_whole: bool = False
    margin: int = 0
    cure: str = ""
    bounds: Bounds = "source"

    @property
    def origin(self) -> Origin:
        layout = self.layout
        is_word = layout.range.bit_count() == 1 and not (layout.lowest or layout.is_fraction)
        noun = "byte" if layout.is_bytes else "word" if is_word and layout.range > 2 else "value"
        return Origin(noun, self.bounds)

    def __call__(self, values: NDArray[Any], position: Position) -> Words:
        dtype = container((self.layout.range - 1).bit_length())
        if not len(values):
            return np.empty(0, dtype)

        def check(is_bad: NDArray[np.bool_], why: str) -> None:
            if is_bad.any():
                self._refuse(values, is_bad, position, why)

        if self.layout.is_fraction:
            return self._fractions(values, check).astype(dtype)
        if values.dtype.kind == "f":
            if not self.is_whole:
                raise InputError("the source gave integers and then floats; give only one kind")
            check(~_are_whole(values), "which is not a whole number that a float holds exactly")
            values = values.astype(np.int64)
        return self._integers(values.astype(np.uint8) if values.dtype == bool else values, check)

    def _refuse(
        self, values: NDArray[Any], is_bad: NDArray[np.bool_], position: Position, why: str
    ) -> None:
        index = int(is_bad.argmax())
        place = position(index) if callable(position) else f"value {position + index + 1:,} is"
        raise InputError(f"{place} {values[index]}, {why}; {self.cure}")

    def _fractions(self, values: NDArray[Any], check: _Check) -> NDArray[Any]:
        if not (values.min() >= 0 and values.max() < 1):
            is_inside = (values >= 0) & ((values <= 1) if self.is_rounded else (values < 1))
            check(~is_inside, "outside [0, 1)")
        exact = np.promote_types(values.dtype, np.float64).type
        scaled = np.multiply(values, exact(self.layout.range), dtype=exact)
        return np.rint(scaled) % self.layout.range if self.is_rounded else scaled

    def _integers(self, values: NDArray[Any], check: _Check) -> Words:
        count, step, low = self.layout.range, self.layout.step, self.low
        high, limits = low + step * (count - 1), np.iinfo(values.dtype)
        is_outside = None
        if (limits.min < low and values.min() < low) or (limits.max > high and values.max() > high):
            is_far = (values < low - self.margin) | (values > high + self.margin)
            check(is_far, f"outside the range {low:,} to {high:,}")
            is_outside = (values < low) | (values > high)
        dtype = container((high - low).bit_length())
        numbers = np.require(values.astype(dtype, copy=False), requirements=["C", "A"])
        if self.layout.is_signed:
            return numbers & dtype.type(count - 1)
        if low:
            numbers = numbers - dtype.type(low % 256**dtype.itemsize)
        if step > 1:
            numbers, spare = np.divmod(numbers, dtype.type(step))
            check(spare > 0, f"off the steps of {step:,} from {low:,}")
            return numbers.astype(container((count - 1).bit_length()))
        if is_outside is not None:
            # Piled at the ends, or left out, they would bias the rest or shift their places.
            scattered = values.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) % np.uint64(count)
            return np.where(is_outside, scattered.astype(dtype), numbers)
        return numbers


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
    if kind == "f" and _hold_integers(sample, declared):
        return replace(_decoding(sample.astype(np.int64), declared, typed=False), is_whole=True)
    if kind == "f":
        return _for_floats(sample, declared)
    if declared.range is not None:
        start, step = declared.range.start, declared.range.step
        values = Estimate(start, (declared.range[-1] - start) // step + 1, step)
        return _for_range(values, "as stated", "widen the stated range")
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


def _are_whole(values: NDArray[Any]) -> NDArray[np.bool_]:
    return (np.abs(values) <= 2.0 ** (np.finfo(values.dtype).nmant + 1)) & (
        values == np.rint(values)
    )


def _hold_integers(sample: NDArray[Any], declared: Declared) -> bool:
    if not len(sample) or not _are_whole(sample[:SIGN_SAMPLE]).all():
        return False
    return bool(_are_whole(sample).all() and (sample.any() or declared.range))


def _decimals(sample: NDArray[Any]) -> int | None:
    """The decimals to which floats were rounded, if to fewer than 32 bits need."""
    # With more decimals than these, any float of the dtype would seem to be rounded.
    most = min(11, np.finfo(sample.dtype).precision)
    start = sample[:SIGN_SAMPLE]
    if len(sample) < 10 or most < 6 or not 0 <= start.min() < start.max() <= 1:
        return None
    for places in range(1, most + 1):
        for part in (start, sample[:SHORT_SAMPLE]):
            with np.errstate(invalid="ignore", over="ignore"):
                scaled = part.astype(float) * 10**places
                if (np.abs(scaled - np.rint(scaled)) > 2 * np.finfo(part.dtype).eps * scaled).any():
                    break
        else:
            return places
    return None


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
    cure = "scale floats to [0, 1), or pass whole numbers as integers"
    hint = coarse_floats_hint(sample, width)
    if declared.width is None and not hint and (places := _decimals(sample)):
        kept = min(places, EVEN_DECIMALS)
        note = (
            f"The floats are rounded to {places} decimal{'s' * (places > 1)}; each was read as an "
            f"integer below {10**kept:,}, with 1.0 as 0, and turned into unbiased bits."
        )
        return Decoding(Layout(10**kept, is_fraction=True), note, is_rounded=True, cure=cure)
    note = f"Each float in [0, 1) gave its top {width} bits.{hint}"
    return Decoding(Layout(1 << width, is_fraction=True), note, cure=cure)


def _for_width(width: int, *, signed: bool, how: str = "") -> Decoding:
    note = f"Read as {'signed ' if signed else ''}{width}-bit words{how}."
    cure = _STATE_THE_RANGE if how else f"it is wider than {width} bits, so raise the width"
    low = -(1 << width - 1) if signed else 0
    return Decoding(Layout(1 << width, is_signed=signed), note, low, cure=cure)


def _for_range(values: Estimate, how: str, cure: str) -> Decoding:
    low, step = values.start, values.step
    layout = Layout(values.count, lowest=low, step=step)
    note = f"Read as integers from {low:,} to {low + step * (values.count - 1):,}"
    note += f" in steps of {step:,}, {how}" if step > 1 else f", {how}"
    note += ", and turned into unbiased bits." if layout.is_converted else "."
    return Decoding(layout, note, low, margin=values.margin, cure=cure)


def _inferred(sample: NDArray[Any]) -> Decoding:
    how = "a range inferred from the values"
    if all((np.abs(part) == 1).all() for part in (sample[:SIGN_SAMPLE], sample)) and np.ptp(sample):
        note = "Each value is -1 or 1, and was read as one bit."
        return Decoding(Layout(2, lowest=-1, step=2), note, -1, cure=_STATE_THE_RANGE)
    values = estimate_range(sample)
    if values.are_words:
        return _for_width(values.count.bit_length() - 1, signed=values.start < 0, how=f", {how}")
    decoding = _for_range(values, how, _STATE_THE_RANGE)
    if values.margin and len(sample) in (SHORT_SAMPLE, SAMPLE):
        note = f"{decoding.note} Any later value just beyond its ends was scattered within them."
        return replace(decoding, note=note)
    return replace(decoding, margin=0)
