"""numpy's .npy files. Only the header is given to numpy, so no pickle is ever loaded."""

import math
import os
import tokenize
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._sources.draws import array_reader, draws_reader, find_draws, numbered
from fastrng._sources.layout import Words
from fastrng._sources.numbers import SAMPLE, choose_decoding
from fastrng._sources.pieces import ByteStream
from fastrng._sources.raw import FileReader, Storage, StreamReader
from fastrng._sources.reader import Declared, Reader

_LONGEST_HEADER = 10_000
_CUT_SHORT = "the .npy file ends before its {:,} values do; copy or save it again"
_GOES_ON = "The file goes on after its first array; the rest was not tested."


def is_npy(stream: ByteStream) -> bool:
    return stream.peek(npy_format.MAGIC_LEN)[:-2] == npy_format.MAGIC_PREFIX


def npy_reader(stream: ByteStream, declared: Declared, path: str | None) -> Reader:
    """`path` is given if the stream is all of that regular file."""
    declared.forbid("a .npy file", "column", "byteorder", "alphabet")
    offset, shape, by_column, dtype = _header(stream)
    if dtype.hasobject:
        raise InputError(
            "the .npy file holds pickled Python objects, which are unsafe to load; "
            "save an array of integers or floats"
        )
    if dtype.kind not in "biuf":
        raise InputError(f"the .npy file holds {dtype}; save an array of integers or floats")
    count = math.prod(shape)
    wanted = min(count, SAMPLE) * dtype.itemsize
    sample = stream.take(wanted)
    if len(sample) < wanted:
        raise InputError(_CUT_SHORT.format(count))
    stream.put_back(sample)
    if (
        len(shape) == 2
        and count
        and (draws := _draws_reader(stream, shape, by_column, sample.view(dtype), declared))
    ):
        draws.notes.insert(0, f"The input is a .npy array of {shape[0]:,} rows.")
        return draws
    decoding = choose_decoding(sample.view(dtype), declared, typed=True)
    order = "" if len(shape) < 2 else ", column by column" if by_column else ", row by row"
    note = f"The input is a .npy array of {count:,} {dtype.name} values{order}. {decoding.note}"
    storage = Storage(dtype, decoding, note, offset)
    if path is None:
        return _NpyStreamReader(stream, storage, count)
    spare = os.path.getsize(path) - offset - count * dtype.itemsize
    if spare < 0:
        raise InputError(_CUT_SHORT.format(count))
    reader = FileReader(path, storage, count * dtype.itemsize)
    reader.notes += [_GOES_ON] if spare else []
    return reader


def _draws_reader(
    stream: ByteStream,
    shape: tuple[int, ...],
    by_column: bool,
    sample: NDArray[Any],
    declared: Declared,
) -> Reader | None:
    """None unless the rows are draws. Stored by column, they must all be in the sample."""
    rows, size = shape
    if by_column:
        return (
            array_reader(sample.reshape(size, rows).T, declared)
            if len(sample) == rows * size
            else None
        )
    table = sample[: len(sample) // size * size].reshape(-1, size)
    if (drawn := find_draws(table, declared)) is None:
        return None

    def tables() -> Iterator[NDArray[Any]]:
        for start in range(0, rows, len(table)):
            wanted = min(len(table), rows - start) * size * sample.itemsize
            if len(data := stream.take(wanted)) < wanted:
                raise InputError(_CUT_SHORT.format(rows * size))
            yield data.view(sample.dtype).reshape(-1, size)

    return draws_reader(drawn, table, numbered(tables()), declared)


def _header(stream: ByteStream) -> tuple[int, tuple[int, ...], bool, np.dtype[Any]]:
    """The header's length, then the shape, whether the order is Fortran's, and the dtype."""
    if not is_npy(stream):
        raise InputError("the input does not start as a .npy file does; leave the format out")
    start = stream.peek(12)
    is_first_version = start[6] == 1
    end = 10 if is_first_version else 12
    length = int.from_bytes(start[8:end], "little")
    parse = (
        npy_format.read_array_header_1_0 if is_first_version else npy_format.read_array_header_2_0
    )
    source: Any = stream
    try:
        if length > _LONGEST_HEADER:
            raise ValueError(f"it is longer than {_LONGEST_HEADER:,} bytes")
        stream.take(npy_format.MAGIC_LEN)
        with warnings.catch_warnings(action="ignore"):  # of files from Python 2
            shape, by_column, dtype = parse(source)
        if min(shape, default=0) < 0:
            raise ValueError("its shape is negative")
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise InputError("the header of the .npy file is damaged; copy or save it again") from error
    return end + length, shape, by_column, dtype


class _NpyStreamReader(StreamReader):
    size: int

    def __init__(self, stream: ByteStream, storage: Storage, count: int) -> None:
        super().__init__(stream, storage)
        self.size = count

    def read(self, count: int) -> Words:
        count = min(count, self.size - self._position)
        if len(numbers := super().read(count)) < count:
            raise InputError(_CUT_SHORT.format(self.size))
        # Reading to the very end also makes gzip verify its checksum.
        if count and self._position == self.size and len(self._stream.take(1)):
            self.notes.append(_GOES_ON)
        return numbers
