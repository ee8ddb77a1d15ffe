"""`read`: a source, with what the user says of it."""

import builtins
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng._sources.reader import Declared

# Each format, then its other names.
_FORMATS = {
    "auto": (),
    "raw": ("binary", "bin", "bytes"),
    "bits": ("bit", "01", "ascii", "bitstring"),
    "hex": ("hexadecimal", "base16"),
    "decimal": ("dec", "int", "ints", "integer", "integers"),
    "float": ("floats", "double", "doubles", "real", "reals"),
    "digits": ("digit",),
    "csv": ("tsv", "table"),
    "dieharder": (),
    "npy": ("numpy",),
}


@dataclass(frozen=True)
class Described:
    """A source and how to read it. Nothing is opened until a test runs."""

    source: Any = field(repr=False)
    declared: Declared
    bits: tuple[int, ...] | None
    reverse_bits: bool


def read(
    source: Any,
    *,
    format: str | None = None,
    column: str | int | None = None,
    width: int | None = None,
    range: builtins.range | tuple[int, int] | None = None,
    byteorder: str = "little",
    reverse_bits: bool = False,
    bits: Iterable[int] | None = None,
) -> Described:
    """`source` with options for reading it. The result is a source for any test or battery.

    `format` overrides what is detected in a file: raw, bits, hex, decimal, float, digits, csv,
    dieharder or npy. `column` is a table's column, by name or by number from 1. `width` is the
    number of bits in each word, and `range` the values that can occur, as a Python range or an
    inclusive pair (low, high). `byteorder` says how raw bytes make words. `bits` keeps only those
    positions of each word, 0 being the lowest; `reverse_bits` then reverses each word.
    """
    if reverse_bits not in (True, False):
        raise InputTypeError(f"reverse_bits must be True or False, not {reverse_bits!r}")
    declared = Declared(
        width=None if width is None else whole("width", width, 1, 64),
        range=None if range is None else _range(range),
        format=None if format is None else _format(format),
        column=column if column is None or isinstance(column, str) else whole("column", column, 1),
        byteorder=_byteorder(byteorder),
    )
    return Described(source, declared, None if bits is None else _bits(bits), bool(reverse_bits))


def _format(name: object) -> str:
    for format, synonyms in _FORMATS.items():
        if str(name).strip().lower().removeprefix(".") in (format, *synonyms):
            return format
    raise InputError(f"there is no format {name!r}; choose from {', '.join(_FORMATS)}")


def _byteorder(name: object) -> str | None:
    """None for the default, which suits every source."""
    spelling = str(name).strip().lower().removesuffix("-endian")
    if spelling in ("little", "le", "<"):
        return None
    if spelling in ("big", "be", ">"):
        return "big"
    raise InputError(f"the byte order must be little or big, not {name!r}")


def _range(values: object) -> range:
    if isinstance(values, range):
        if values.step != 1:
            raise InputError(f"the range must have a step of 1, not {values.step}")
        low, high = values.start, values.stop - 1
    elif isinstance(values, tuple | list) and len(values) == 2:
        low, high = (whole("each end of the range", end, None) for end in values)
    else:
        raise InputTypeError(
            f"range must be a pair such as (1, 6), or a range such as range(1, 7), not {values!r}"
        )
    if high <= low:
        raise InputError(f"the range {low} to {high} must hold two values or more, lowest first")
    if low < -(1 << 63) or high >= 1 << (63 if low < 0 else 64):
        raise InputError(f"the range {low} to {high} does not fit in 64 bits; narrow it")
    return range(low, high + 1)


def _bits(positions: object) -> tuple[int, ...]:
    if isinstance(positions, str | bytes) or not isinstance(positions, Iterable):
        raise InputTypeError(
            f"bits must be positions, such as [0] or range(8), not {type(positions).__name__}"
        )
    chosen: set[int] = set()
    for position in positions:
        number = whole("a bit's position", position, 0, 63)
        if number in chosen:
            raise InputError(f"bit {number} is chosen twice; choose each bit once")
        chosen.add(number)
    if not chosen:
        raise InputError("no bits are chosen; choose at least one")
    return tuple(sorted(chosen))
