"""What the methods share: sizes, tables of probabilities, and work in blocks."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError

Size = int | tuple[int, ...]
Floats = NDArray[np.float64]
Table = ArrayLike | Mapping[Any, float]

# Uniforms drawn at a time: they stay in cache, and Ctrl-C is heard. It is even, so that no
# Box–Muller pair is split.
BLOCK = 1 << 14


def shape_of(size: Size) -> tuple[int, ...]:
    sides = size if isinstance(size, tuple | list) else (size,)
    shape = tuple(whole("size", side) for side in sides)
    whole("size", math.prod(shape), 0, 1 << 56)
    return shape


def in_blocks(
    size: Size, make: Callable[[int], ArrayLike], *, cost: int = 1, dtype: type = float
) -> NDArray[Any]:
    """An array of this size from calls of `make(count)`, which uses `cost` uniforms a value."""
    out: NDArray[Any] = np.empty(shape_of(size), dtype)
    flat, most = out.reshape(-1), max(1, BLOCK // cost)
    for start in range(0, len(flat), most):
        flat[start : start + most] = make(min(most, len(flat) - start))
    return out


def as_array(name: str, values: object) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked items; leave them out, with .compressed()")
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {name} must all have the same length") from None


def as_floats(name: str, values: object) -> Floats:
    """`values` as an array of finite real numbers."""
    array = as_array(name, values)
    try:
        if array.dtype.kind not in "biufO":
            raise TypeError
        floats = array.astype(float, copy=False)
    except (TypeError, ValueError):
        raise InputTypeError(f"{name} must be an array of real numbers") from None
    if not np.isfinite(floats).all():
        raise InputError(f"{name} must be finite, and holds {floats[~np.isfinite(floats)][0]}")
    return floats


def as_probabilities(name: str, values: object) -> Floats:
    chances = as_floats(name, values)
    if chances.ndim != 1 or not chances.size or chances.min() < 0:
        raise InputError(f"{name} must be a list of numbers, none of them negative")
    if abs((total := chances.sum()) - 1) > 1e-6:
        raise InputError(f"{name} must add up to 1, not {total:.7g}; divide them by their sum")
    return chances / total


def as_table(table: Table) -> tuple[NDArray[Any] | None, Floats]:
    """The values, or None if they are 0, 1, 2, …, and their probabilities."""
    if not isinstance(table, Mapping):
        return None, as_probabilities("the probabilities", table)
    # Left to itself, numpy would turn 1 and "a" into two strings, and tuples into rows.
    plain = any(
        all(isinstance(key, kind) for key in table) for kind in (str, int | float | np.number)
    )
    values = np.array(list(table)) if plain else np.fromiter(table, object)
    return values, as_probabilities("the probabilities", list(table.values()))


def as_list(name: str, items: object) -> list[Any]:
    if not isinstance(items, Iterable) or isinstance(items, str | Mapping):
        raise InputTypeError(f"{name} must be a list, not {type(items).__name__}")
    return list(items)


def with_parameters(law: Any) -> Any:
    """`law` itself, unless it is a family of scipy's whose shape is still to be given."""
    if shapes := getattr(law, "shapes", None):
        raise InputTypeError(f"a law needs its parameters; write stats.{law.name}({shapes})")
    return law


def apply(name: str, function: Callable[[Any], Any], points: Floats) -> Floats:
    """A user's function at each point, whether it takes arrays or only single numbers."""
    if not callable(function):
        raise InputTypeError(f"{name} must be a function, not {type(function).__name__}")
    try:
        values = np.asarray(function(points.copy()))
    except (TypeError, ValueError):
        values = None
    if values is None or values.shape != points.shape:
        values = np.array([function(point) for point in points.tolist()])
    if values.shape != points.shape or values.dtype.kind not in "biuf":
        raise InputTypeError(f"{name} must give one real number for each number that it is given")
    if (undefined := np.isnan(values)).any():
        raise InputError(
            f"{name} gives NaN at {points[undefined][0]:.6g}; it must be defined there"
        )
    return values.astype(float, copy=False)
