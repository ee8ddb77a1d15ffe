"""`read`: a source, with what the user says of it."""

import builtins
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng._sources.reader import Declared

# Each format, then its other names.
_FORMATS = {
    "auto": ("json", "jsonl", "log", "text"),
    "raw": ("binary", "bin", "bytes"),
    "bits": ("bit", "01", "ascii", "bitstring"),
    "hex": ("hexadecimal", "base16"),
    "decimal": ("dec", "int", "ints", "integer", "integers"),
    "float": ("floats", "double", "doubles", "real", "reals"),
    "digits": ("digit",),
    "csv": ("tsv", "table"),
    "tokens": ("token", "uuid", "uuids"),
    "tally": ("counts", "histogram"),
    "draws": ("shuffles", "permutations"),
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
    alphabet: str | None = None,
) -> Described:
    """A source, with options for reading it.

    Nothing is opened until a test runs. An option that means nothing for the source is an error.

    Parameters
    ----------
    source
        Anything that `battery` takes.
    format : str, optional
        Overrides what is detected: raw, bits, hex, decimal, float, digits, csv, tokens, tally,
        draws, dieharder or npy.
    column : str or int, optional
        A table's column, by name or by number from 1; or a field of a log or of JSON, by name.
    width : int, optional
        The bits in each word, from 1 to 64.
    range : range or (int, int), optional
        The values that can occur: a Python range, which may have a step, or an inclusive pair.
    byteorder : {"little", "big"}
        How raw bytes make words.
    reverse_bits : bool
        Whether to take each word's lowest bit first, after `bits` has chosen.
    bits : iterable of int, optional
        The only positions of each word to keep, 0 being the lowest.
    alphabet : str, optional
        Every symbol that can stand at the varying places of a token.

    Returns
    -------
    A source for any test or battery.

    Examples
    --------
    A die that never shows a six fails once its range is stated.

    >>> import numpy as np
    >>> import fastrng
    >>> rolls = np.random.default_rng(1).integers(1, 6, 600)
    >>> fastrng.battery(rolls).verdict
    'pass'
    >>> fastrng.battery(fastrng.read(rolls, range=(1, 6))).verdict
    'fail'
    """
    if reverse_bits not in (True, False):
        raise InputTypeError(f"reverse_bits must be True or False, not {reverse_bits!r}")
    declared = Declared(
        width=None if width is None else whole("width", width, 1, 64),
        range=None if range is None else _range(range),
        format=None if format is None else _format(format),
        column=column if column is None or isinstance(column, str) else whole("column", column, 1),
        byteorder=_byteorder(byteorder),
        alphabet=None if alphabet is None else _alphabet(alphabet),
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


def _alphabet(symbols: object) -> str:
    if not isinstance(symbols, str):
        raise InputTypeError(f"the alphabet must be a string of symbols, not {symbols!r}")
    if not re.fullmatch(r"[!-~]{2,}", symbols) or len(set(symbols)) < len(symbols):
        raise InputError(f"the alphabet is {symbols!r}; list two or more ASCII symbols, each once")
    return symbols


def _range(values: object) -> range:
    step = 1
    if isinstance(values, range):
        if values.step < 1:
            raise InputError(f"the range must have a step of 1 or more, not {values.step}")
        low, high, step = values.start, values[-1] if values else values.stop - 1, values.step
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
    return range(low, high + 1, step)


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
