"""Raw words: in memory, in a file, or arriving on a stream."""

import copy
import os
import platform
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._sources.arrays import ArrayReader
from fastrng._sources.layout import Layout, Words, container
from fastrng._sources.numbers import Decoding, choose_decoding
from fastrng._sources.origin import Origin
from fastrng._sources.pieces import Pieces, stream_of
from fastrng._sources.reader import Declared, Reader


@dataclass(frozen=True)
class Storage:
    """How bytes make values, and how those make numbers."""

    dtype: np.dtype[Any]
    decoding: Decoding
    note: str
    # The bytes before the first value. None if they are not those of the user's file.
    offset: int | None = 0

    @property
    def origin(self) -> Origin:
        return replace(self.decoding.origin, first_byte=self.offset, itemsize=self.dtype.itemsize)

    @classmethod
    def raw(cls, declared: Declared) -> Self:
        declared.forbid("raw bytes", "column", "alphabet")
        order = declared.byteorder or "little"
        if not declared.bounds_values:
            note = (
                f"Read as raw bytes; any test on words tried both 32 and 64 bits, {order}-endian."
            )
            layout = Layout(256, is_bytes=True, big_endian=order == "big")
            return cls(np.dtype(np.uint8), Decoding(layout, note), note)
        values = declared.range or range(1)
        is_signed = values.start < 0
        needed = max(values.stop - 1, ~values.start).bit_length() + is_signed
        size = container(max(declared.width or 0, needed)).itemsize
        dtype = np.dtype(f"{'>' if order == 'big' else '<'}{'i' if is_signed else 'u'}{size}")
        decoding = choose_decoding(np.empty(0, dtype), declared, typed=True)
        unit = "one byte" if size == 1 else f"{size} raw bytes, {order}-endian"
        return cls(dtype, decoding, f"{decoding.note} Each takes {unit}.")

    def values(self, data: NDArray[np.uint8]) -> NDArray[Any]:
        return data[: len(data) - len(data) % self.dtype.itemsize].view(self.dtype)

    def leftover_notes(self, size_in_bytes: int) -> list[str]:
        spare = size_in_bytes % self.dtype.itemsize
        note = f"The last {spare} of the bytes do not fill a word, and were not tested."
        return [note] if spare else []


def bytes_reader(data: NDArray[np.uint8], declared: Declared) -> Reader:
    storage = Storage.raw(declared)
    reader = ArrayReader(storage.values(data), storage.decoding)
    reader.origin = storage.origin
    reader.notes = [storage.note, *storage.leftover_notes(len(data))]
    return reader


class StreamReader(Reader):
    """Reads words in order from a stream of bytes."""

    def __init__(self, stream: Pieces, storage: Storage) -> None:
        self.layout = storage.decoding.layout
        self.origin = storage.origin
        self.notes = [storage.note]
        self._stream = stream
        self._storage = storage
        self._position = 0

    def read(self, count: int) -> Words:
        data = self._stream.take(count * self._storage.dtype.itemsize)
        self.notes += self._storage.leftover_notes(len(data))
        values = self._storage.values(data)
        self._position += len(values)
        return self._storage.decoding(values, self._position - len(values))


class FileReader(Reader):
    """Words in a regular file. It holds only a path, so a part can go to another machine."""

    splits = True
    size: int

    def __init__(self, path: str, storage: Storage, size_in_bytes: int) -> None:
        """The words take `size_in_bytes` bytes, from the storage's offset on."""
        self.layout = storage.decoding.layout
        self.origin = storage.origin
        self.notes = [storage.note, *storage.leftover_notes(size_in_bytes)]
        self.size = self._stop = size_in_bytes // storage.dtype.itemsize
        self._path = os.path.realpath(path)
        status = os.stat(path)
        self.stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        self._host, self._status = platform.node(), status
        self._storage = storage
        self._offset = storage.offset or 0
        self._position = 0

    def read(self, count: int) -> Words:
        count = max(0, min(count, self._stop - self._position))
        itemsize = self._storage.dtype.itemsize
        try:
            with open(self._path, "rb", buffering=0) as file:
                file.seek(self._offset + self._position * itemsize)
                values = self._storage.values(stream_of(file).take(count * itemsize))
                status = os.fstat(file.fileno())
        except OSError as error:
            raise InputError(f"cannot read {self._path}: {error.strerror}") from error
        if len(values) < count:
            raise InputError(f"{self._path} became shorter while it was read; test a stable copy")
        if self._has_changed(status):
            raise InputError(f"{self._path} changed while it was read; test a stable copy")
        self._position += count
        return self._storage.decoding(values, self._position - count)

    def _has_changed(self, now: os.stat_result) -> bool:
        """A capture may still be growing, and another machine may have a copy of its own."""
        then = self._status
        is_rewritten = now.st_size <= then.st_size and now.st_mtime_ns != then.st_mtime_ns
        return (now.st_ino != then.st_ino or is_rewritten) and platform.node() == self._host

    def part(self, start: int, count: int) -> Reader:
        part = copy.copy(self)
        part._position, part._stop = start, min(start + count, self._stop)
        part.size = max(0, part._stop - start)
        return part
