"""Reads a whole sample of real numbers, as they are, to be tested against a law."""

import math
import re
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._sources import npy, sniffing
from fastrng._sources.pieces import ByteStream, stream_of
from fastrng._sources.reader import Declared
from fastrng._sources.text import columns, json_values, logs, spellings
from fastrng._sources.text.blocks import HEAD, Text, share, shown
from fastrng._sources.text.cells import DECIMAL
from fastrng._sources.text.encoding import as_text
from fastrng._sources.unpacking import gunzipped, is_gzip

# The sample is sorted, so it must fit in memory several times over.
MOST_VALUES = 5 * 10**7
_TOO_MANY = f"a law is tested on at most {MOST_VALUES:,} values; take a part of the sample"
_TOTAL = "The last value is the sum of the others, and was tested too; if it is a total, remove it."
_STEPS = (
    spellings.undecorated,
    json_values.unwrapped,
    logs.unwrapped,
    spellings.respelled,
    columns.cut,
)
_WITH_COMMA = re.compile(rb"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")


def read_reals(file: Any, declared: Declared) -> tuple[NDArray[Any], list[str]]:
    """The values of a .npy file or of a text, and notes on how they were read."""
    declared.forbid("a test of a law", "width", "range", "byteorder", "alphabet")
    if not declared.allows("npy", "csv", "float", "decimal"):
        raise InputError(
            "a law is tested on npy, csv, float or decimal; choose one of those formats"
        )
    with ExitStack() as stack:
        try:
            stream = stream_of(
                stack.enter_context(open(file, "rb")) if isinstance(file, str) else file
            )
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}") from error
        stream = gunzipped(stream) if is_gzip(stream, must_inflate=False) else stream
        if declared.format == "npy" or npy.is_npy(stream):
            declared.forbid("a .npy file", "column")
            return _from_npy(stream)
        sniffing.refuse_archives(stream)
        if not (encoding := sniffing.text_encoding(stream) if stream.peek(1) else "utf-8"):
            raise InputError(
                "raw bytes do not say what numbers they hold; save the sample with numpy.save, "
                "or as text"
            )
        return _from_text(as_text(stream, encoding, declared))


def _from_npy(stream: ByteStream) -> tuple[NDArray[Any], list[str]]:
    _, shape, by_column, dtype = npy._header(stream)
    if dtype.kind not in "biuf":
        raise InputError(f"the .npy file holds {dtype}; save an array of integers or floats")
    if (count := math.prod(shape)) > MOST_VALUES:
        raise InputError(_TOO_MANY)
    if len(data := stream.take(count * dtype.itemsize)) < count * dtype.itemsize:
        raise InputError(
            f"the .npy file ends before its {count:,} values do; copy or save it again"
        )
    order = "" if len(shape) < 2 else ", column by column" if by_column else ", row by row"
    notes = [f"The input is a .npy array of {count:,} {dtype.name} values{order}."]
    notes += [npy._GOES_ON] * len(stream.take(1))
    return data.view(dtype), notes


def _from_text(text: Text) -> tuple[NDArray[Any], list[str]]:
    for step in _STEPS:
        if isinstance(outcome := step(text), Text):
            text = outcome
    # One comma in each number, and none between them, is a decimal comma.
    words = text.stream.peek(HEAD).replace(b";", b" ").split()[:-1]
    commas = share(_WITH_COMMA, words) > 0.5 and share(DECIMAL, words) == 1
    commas &= text.declared.format != "decimal"
    plain = bytes.maketrans(b",;", b". " if commas else b"  ")
    parts, line, count = [np.empty(0)], text.line, 0
    while (block := text.next_block(1 << 19, "lines" if commas else "numbers", line)) is not None:
        parts.append(_parsed(text, data := block.tobytes().translate(plain), line))
        line, count = line + data.count(b"\n"), count + len(parts[-1])
        if count > MOST_VALUES:
            raise InputError(_TOO_MANY)
    note = f"The input is {text.medium}: {count:,} numbers{', with decimal commas' * commas}."
    values = np.concatenate(parts)
    return values, [note, *text.notes, *[_TOTAL] * _ends_in_a_total(values)]


def _ends_in_a_total(values: NDArray[Any]) -> bool:
    """Small whole numbers, such as steps of ±1, may add up to the last by chance."""
    if len(values) < 5 or (not values[-1] % 1 and abs(values[-1]) <= np.abs(values[:-1]).max()):
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        return math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-6)


def _parsed(text: Text, data: bytes, first_line: int) -> NDArray[Any]:
    with suppress(ValueError):
        values = np.array(list(map(float, data.split())))
        if b"_" not in data and np.isfinite(values).all():
            return values
    line, word = next(
        (line, word)
        for line, words in enumerate(data.split(b"\n"), first_line)
        for word in words.split()
        if not (DECIMAL.fullmatch(word) and math.isfinite(float(word)))
    )
    raise text.error(line, f"has {shown(word)}, which is not a finite number; mend or remove it")
