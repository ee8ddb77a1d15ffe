"""Checks of the arrays that describe chains and queues."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import finite
from fastrng._errors import InputError, InputTypeError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# How far a sum of probabilities may be from 1.
TOLERANCE = 1e-9
# The relative error of a few operations on float32s.
_SINGLE = 5e-7


def numbers(name: str, value: Any, dimensions: int | None = None) -> Floats:
    """A new array of finite floats."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; fill or drop them first")
    try:
        given = np.asarray(value)
    except ValueError:
        raise InputError(f"the rows of {name} must all have the same length") from None
    try:
        if given.dtype.kind not in "biufO" or value is None:
            raise TypeError
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        kind = given.dtype if given.ndim else type(value).__name__
        raise InputTypeError(f"{name} must hold real numbers, not {kind}") from None
    if dimensions is not None and array.ndim != dimensions:
        wanted = {1: "a flat list of numbers", 2: "a matrix"}[dimensions]
        raise InputError(f"{name} must be {wanted}, but has shape {array.shape}")
    refuse(name, array, ~np.isfinite(array), "must be finite")
    return array


def non_negative(name: str, value: Any, dimensions: int | None = None) -> Floats:
    array = numbers(name, value, dimensions)
    refuse(name, array, array < 0, "cannot be negative")
    return np.abs(array, out=array)  # no -0.0


def one_non_negative(name: str, value: object) -> float:
    return float(non_negative(name, finite(name, value)))


def square(name: str, value: Any) -> Floats:
    matrix = numbers(name, value, 2)
    if matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"{name} must be square and not empty, but has shape {matrix.shape}")
    return matrix


def refuse(name: str, array: Floats, bad: NDArray[np.bool_], rule: str) -> None:
    """Names the first bad entry, if there is one."""
    if bad.any():
        place = tuple(int(i) for i in np.argwhere(bad)[0])
        entry = f"{name}[{', '.join(map(str, place))}]" if place else name
        raise InputError(f"{entry} is {array[place]:g}, but {rule}")


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def plain(array: Any) -> Any:
    """A Python number in place of an array with no dimensions."""
    return array if np.ndim(array) else np.asarray(array).item()


def rounding_of(array: Floats) -> Floats:
    """How far each entry may be from what was meant, given the digits that the entries show.

    That is float32's rounding if they are all float32s, or half of the last digit if the longest
    has from 3 to 9 significant digits. Shorter entries are taken to be what was meant, and so is a
    short one beside a long one: in 0.5 and 0.499, only the second was rounded.
    """
    sizes = np.abs(array[array != 0])
    with np.errstate(over="ignore"):
        singles = (sizes.astype(np.float32) == sizes).all()
    errors = sizes * (_SINGLE if singles else TOLERANCE)
    decades = 10.0 ** np.floor(np.log10(np.maximum(sizes, 1e-290)))

    def multiples(values: Floats, units: Any) -> NDArray[np.bool_]:
        return np.abs(values / units - np.rint(values / units)) < 1e-5

    for digits in range(1, 10):
        unit = 10.0 ** (1 - digits)
        if all(multiples(sizes[:end], decades[:end] * unit).all() for end in (64, None)):
            if digits >= 3:
                # Fixed places give small entries fewer digits, and the unit of the largest.
                place = decades[sizes != 1].max() * unit
                units = place if multiples(sizes, place).all() else decades * unit
                errors = units / 2 * ~multiples(sizes, 100 * units) + sizes * _SINGLE
            break
    result = np.zeros(array.shape)
    result[array != 0] = errors
    return result
