"""The one module that touches cffi: checked calls into C, and the choice of back end.

`lib.fr_name(...)` calls the C function declared in csrc/api/. A pointer argument takes a numpy
array (or None for NULL), whose dtype, contiguity and alignment are checked here, because cffi
checks none of them. Lengths are the caller's duty. Every call releases the GIL.
"""

import ctypes
import os
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from fastrng._core import ffi
from fastrng._core import lib as _c
from fastrng._errors import InputError

_DTYPES = {
    **{f"{sign}int{bits}_t": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)},
    "float": "float32",
    "double": "float64",
    "_Bool": "bool",
}


def _pointer_maker(function: str, ctype: Any) -> Callable[[Any], Any]:
    """Converts an array for one pointer argument. `void *` and structs take any dtype."""
    item = ctype.item.cname
    dtype = np.dtype(_DTYPES[item]) if item in _DTYPES else None
    array_type = ffi.typeof("char[]" if item == "void" else f"{item}[]")

    def to_pointer(array: Any) -> Any:
        if array is None:
            return ffi.NULL
        flags = array.flags
        if not (flags.c_contiguous and flags.aligned) or not (
            dtype is None or array.dtype == dtype
        ):
            raise TypeError(f"{function} needs a contiguous, aligned array of {item}")
        return ffi.from_buffer(array_type, array)

    return to_pointer


def _checked(name: str) -> Any:
    function = getattr(_c, name)
    if not callable(function):
        return function
    pointers = [
        (position, _pointer_maker(name, ctype))
        for position, ctype in enumerate(ffi.typeof(function).args)
        if ctype.kind == "pointer"
    ]

    def call(*arguments: Any) -> Any:
        converted = list(arguments)
        for position, to_pointer in pointers:
            converted[position] = to_pointer(arguments[position])
        return function(*converted)

    return call


class _Library:
    def __getattr__(self, name: str) -> Any:
        _choose_default_backend()
        setattr(self, name, _checked(name))
        return getattr(self, name)


lib = _Library()


class NumpyBinding:
    """Points a numpy bit generator's capsule at an `fr_feed`, and keeps alive what C then uses.

    C calls `refill` when the block is used up. What that raises is passed to `on_error`.
    """

    def __init__(
        self,
        capsule: object,
        fields: dict[str, Any],
        block: Any,
        refill: Callable[[], None],
        on_error: Callable[[BaseException], None],
    ) -> None:
        self._block = ffi.from_buffer(block)
        self._refill = ffi.callback("void(void)", refill, onerror=lambda _, e, __: on_error(e))
        self.feed = ffi.new("fr_feed *", {**fields, "block": self._block, "refill": self._refill})
        prototype = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        address = prototype(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, b"BitGenerator")
        _c.fr_feed_bind(ffi.cast("void *", address), self.feed)


def _backend_numbers() -> dict[str, int]:
    numbers: dict[str, int] = {}
    while name := _c.fr_backend_name(len(numbers)):
        numbers[ffi.string(name).decode()] = len(numbers)
    return numbers


def available_backends() -> list[str]:
    """The back ends that this CPU can run, the fastest last."""
    return [name for name, number in _backend_numbers().items() if _c.fr_backend_supported(number)]


@cache
def _choose_default_backend() -> None:
    available = available_backends()
    name = os.environ.get("FASTRNG_BACKEND", "").strip().lower() or available[-1]
    if name not in available:
        raise InputError(
            f"FASTRNG_BACKEND is {name!r}, which this CPU cannot run or fastrng does not have; "
            f"unset it, or choose from {', '.join(available)}"
        )
    _c.fr_backend_select(_backend_numbers()[name])


def backend() -> str:
    _choose_default_backend()
    return ffi.string(_c.fr_backend_name(_c.fr_backend_selected())).decode()


def use_backend(name: str) -> None:
    """Switches back end, for the tests and benchmarks."""
    _choose_default_backend()
    _c.fr_backend_select(_backend_numbers()[name])
