"""Raw bytes: in memory, in a file, or arriving on a stream."""

import os
import select
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._sources.arrays import ArrayReader
from fastrng._sources.layout import Layout, Words, container
from fastrng._sources.numbers import Decoding, choose_decoding
from fastrng._sources.reader import Declared, Reader

# A pipe may be endless. With no length given it is read to its end, or this far.
PIPE_BITS = 1 << 36


def raw_decoding(declared: Declared) -> tuple[np.dtype[Any], Decoding]:
    """The dtype of the stored words, and their decoding."""
    order = declared.byteorder or "little"
    if declared.range is not None:
        start, last = declared.range.start, declared.range.stop - 1
        dtype = container(declared.width or max(last, ~start).bit_length() + (start < 0))
        dtype = np.dtype(f"i{dtype.itemsize}") if start < 0 else dtype
    elif declared.width is not None:
        dtype = container(declared.width)
    else:
        note = f"Read as raw bytes; tests on words tried both 32 and 64 bits, {order}-endian."
        layout = Layout(256, is_bytes=True, big_endian=order == "big")
        return np.dtype(np.uint8), Decoding(layout, note)
    dtype = dtype.newbyteorder(">") if order == "big" else dtype
    return dtype, choose_decoding(np.empty(0, dtype), declared, typed=True)


def _storage_notes(dtype: np.dtype[Any], decoding: Decoding) -> list[str]:
    if decoding.layout.is_bytes:
        return [decoding.note]
    order = "big" if dtype.byteorder == ">" else "little"
    unit = "one byte" if dtype.itemsize == 1 else f"{dtype.itemsize} raw bytes, {order}-endian"
    return [f"{decoding.note} Each takes {unit}."]


def _leftover_notes(size: int, dtype: np.dtype[Any]) -> list[str]:
    spare = size % dtype.itemsize
    return (
        [f"The last {spare} of the bytes do not fill a word, and were not tested."] if spare else []
    )


def bytes_reader(data: NDArray[np.uint8], declared: Declared) -> Reader:
    dtype, decoding = raw_decoding(declared)
    reader = ArrayReader(data[: len(data) - len(data) % dtype.itemsize].view(dtype), decoding)
    reader.notes = _storage_notes(dtype, decoding) + _leftover_notes(len(data), dtype)
    return reader


def read_bytes(stream: BinaryIO, count: int) -> NDArray[np.uint8]:
    """`count` bytes, however few each read gives. Fewer only at the end of the stream."""
    buffer = np.empty(count, np.uint8)
    readinto = getattr(stream, "readinto", None)
    filled = 0
    while filled < count:
        if readinto:
            got = readinto(buffer.data[filled:])
        else:
            piece = stream.read(count - filled)
            if isinstance(piece, str):
                raise InputError("the file object gives text; open it in binary mode, with 'rb'")
            got = None if piece is None else len(piece)
            buffer.data[filled : filled + (got or 0)] = piece or b""
        if got is None:  # a non-blocking stream with nothing ready
            select.select([stream], [], [])
        elif got == 0:
            break
        filled += got or 0
    return buffer[:filled]


class StreamReader(Reader):
    """Reads raw words in order, from a function that gives up to so many bytes."""

    default_bits = PIPE_BITS

    def __init__(
        self,
        take: Callable[[int], NDArray[np.uint8]],
        declared: Declared,
        close: Callable[[], None] | None = None,
    ) -> None:
        self._dtype, self._decoding = raw_decoding(declared)
        self.layout = self._decoding.layout
        self.notes = _storage_notes(self._dtype, self._decoding)
        self._take = take
        self._close = close
        self._position = 0

    def read(self, count: int) -> Words:
        data = self._take(count * self._dtype.itemsize)
        self.notes += _leftover_notes(len(data), self._dtype)
        values = data[: len(data) - len(data) % self._dtype.itemsize].view(self._dtype)
        self._position += len(values)
        return self._decoding(values, self._position - len(values))

    def close(self) -> None:
        if self._close:
            self._close()


class FileReader(Reader):
    """Raw words in a regular file. It holds only a path, so a part can go to another machine."""

    splits = True
    size: int

    def __init__(self, path: str, size_in_bytes: int, declared: Declared, start: int = 0) -> None:
        self._dtype, self._decoding = raw_decoding(declared)
        self.layout = self._decoding.layout
        self.notes = _storage_notes(self._dtype, self._decoding)
        self.notes += _leftover_notes(size_in_bytes, self._dtype)
        self.size = size_in_bytes // self._dtype.itemsize
        self._path = os.path.abspath(path)
        self._declared = declared
        self._position = start

    def read(self, count: int) -> Words:
        count = max(0, min(count, self.size - self._position))
        try:
            with open(self._path, "rb", buffering=0) as file:
                file.seek(self._position * self._dtype.itemsize)
                data = read_bytes(file, count * self._dtype.itemsize)
        except OSError as error:
            raise InputError(f"cannot read {self._path}: {error.strerror}") from error
        if len(data) < count * self._dtype.itemsize:
            raise InputError(f"{self._path} became shorter while it was read; test a stable copy")
        self._position += count
        return self._decoding(data.view(self._dtype), self._position - count)

    def part(self, start: int, count: int) -> Reader:
        end = min(start + count, self.size) * self._dtype.itemsize
        return FileReader(self._path, end, self._declared, start)
