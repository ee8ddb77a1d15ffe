"""Reads the fields of a stored JSON object, any of which may be missing or of the wrong kind."""

import sys
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, Self

from fastrng._errors import InputError

_DEEPEST = 8
_LARGEST_FLOAT = sys.float_info.max


def _is_number(value: Any, low: float, high: float) -> bool:
    return not isinstance(value, bool) and issubclass(type(value), Real) and low <= value <= high


def _is_list(value: Any, kind: type) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(item, kind) for item in value)


def _is_plain(value: Any, depth: int) -> bool:
    if isinstance(value, Mapping):
        return _is_list(list(value), str) and _is_plain(list(value.values()), depth)
    if isinstance(value, list | tuple):
        return depth > 0 and all(_is_plain(item, depth - 1) for item in value)
    return value is None or isinstance(value, str | int | float | Real)


class Fields:
    """Each method gives one field, or raises an `InputError` that says this is not `what`."""

    def __init__(self, stored: Mapping[str, Any], what: str) -> None:
        self._stored, self._what = stored, what

    def has(self, key: str) -> bool:
        return self._stored.get(key) is not None

    def _get(self, key: str, kind: str, is_right: Callable[[Any], bool]) -> Any:
        if not is_right(value := self._stored.get(key)):
            fault = f"is not {kind}" if key in self._stored else "is missing"
            raise InputError(f"this is not {self._what}: its {key!r} {fault}")
        return value

    def flag(self, key: str) -> bool:
        return self._get(key, "true or false", lambda value: isinstance(value, bool))

    def text(self, key: str) -> str:
        return self._get(key, "text", lambda value: isinstance(value, str))

    def texts(self, key: str) -> tuple[str, ...]:
        return tuple(self._get(key, "a list of texts", lambda value: _is_list(value, str)))

    def number(self, key: str, low: float = -_LARGEST_FLOAT, high: float = _LARGEST_FLOAT) -> float:
        return float(self._get(key, "a number in its range", lambda v: _is_number(v, low, high)))

    def whole(self, key: str, low: int = 0, high: int = 2**64) -> int:
        """A float will do if it is whole, since some tools rewrite 1000000000 as 1e9."""
        kind = f"a whole number from {low} to {high}"
        return int(self._get(key, kind, lambda v: _is_number(v, low, high) and v == int(v)))

    def span(self, key: str) -> tuple[int, int]:
        def is_span(value: Any) -> bool:
            return (
                _is_list(value, Integral) and len(value) == 2 and 0 <= value[0] <= value[1] <= 2**64
            )

        return tuple(self._get(key, "a start and an end", is_span))

    def figures(self, key: str) -> Mapping[str, Any]:
        kind = f"a table of figures at most {_DEEPEST} deep"
        return self._get(key, kind, lambda v: isinstance(v, Mapping) and _is_plain(v, _DEEPEST))

    def each(self, key: str) -> list[Self]:
        objects = self._get(key, "a list of objects", lambda value: _is_list(value, Mapping))
        return [type(self)(each, self._what) for each in objects]
