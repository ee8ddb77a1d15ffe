"""Recognises a source, and picks its reader."""

import array
import math
import mmap
import os
import random
from collections.abc import Iterable, Mapping, Set, Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng._sources import draws, files, generators, iterators
from fastrng._sources.arrays import ArrayReader
from fastrng._sources.described import Described
from fastrng._sources.numbers import as_array, choose_decoding
from fastrng._sources.pieces import ByteStream
from fastrng._sources.raw import bytes_reader
from fastrng._sources.reader import Declared, Reader
from fastrng._sources.tallies import mapping_reader
from fastrng._sources.transforms import transformed
from fastrng.generators import Generator


def open_source(source: Any, width: int | None = None) -> Reader:
    return open_declared(source, Declared(None if width is None else whole("width", width, 1, 64)))


def open_declared(source: Any, declared: Declared) -> Reader:
    if isinstance(source, Described):
        reader = open_declared(source.source, source.declared.merged(declared))
        return transformed(reader, source.bits, source.reverse_bits)
    if isinstance(source, Generator):
        return generators.OwnReader(source, declared)
    if isinstance(source, np.random.Generator):
        return open_declared(source.bit_generator, declared)
    if isinstance(source, np.random.RandomState):
        return open_declared(source._bit_generator, declared)
    if isinstance(source, np.random.BitGenerator):
        return generators.NumpyReader(source, declared)
    if isinstance(source, random.Random):
        if _overrides_only_random(type(source)):
            return iterators.callable_reader(source.random, declared)
        return generators.StandardReader(source, declared)
    if isinstance(source, str | os.PathLike):
        return files.path_reader(os.fsdecode(source), declared)
    if isinstance(source, bytes | bytearray | mmap.mmap):
        return _bytes_reader(np.frombuffer(source, np.uint8), declared)
    if isinstance(source, memoryview) and source.itemsize == 1:
        return _bytes_reader(np.ascontiguousarray(source).view(np.uint8).ravel(), declared)
    if isinstance(source, type):
        raise InputTypeError(f"{source.__name__} is a class; pass an instance of it")
    if hasattr(source, "read"):
        return files.file_object_reader(source, declared)
    if isinstance(source, Mapping):
        return mapping_reader(source, declared)
    if not iterators.holds_strings(source) and (values := values_in_memory(source)) is not None:
        return _array_reader(source, values, declared)
    if isinstance(source, Iterable) and not isinstance(source, Set):
        reader = iterators.iterable_reader(source, declared)
        if isinstance(source, Sized):
            reader.default_bits = math.inf
        return reader
    if callable(source):
        return iterators.callable_reader(source, declared)
    raise InputTypeError(
        f"{type(source).__name__} is not a source; pass a generator, an array, bytes, a path, "
        "a binary file, an iterator or a function"
    )


def _array_reader(source: Any, values: NDArray[Any], declared: Declared) -> Reader:
    if declared.format == "tally":
        return mapping_reader(dict(enumerate(values.tolist(), 1)), declared)
    rows = len(source) if len(values) > 1 and isinstance(source, Sized) else 1
    if drawn := draws.array_reader(values.reshape(rows, len(values) // rows), declared):
        return drawn
    declared.forbid_file_options("an array or a list")
    first = next(iter(source), 0) if isinstance(source, list | tuple) else values
    typed = isinstance(first, np.ndarray | np.generic)
    return ArrayReader(values, choose_decoding(values, declared, typed=typed))


def _bytes_reader(data: NDArray[np.uint8], declared: Declared) -> Reader:
    """Bytes in memory are raw, unless a format is given."""
    if declared.format in (None, "raw"):
        return bytes_reader(data, declared)
    return files.stream_reader(ByteStream.of(data), declared, math.inf)


def values_in_memory(source: Any) -> NDArray[Any] | None:
    """The numbers of an array or a list, flattened row by row. None for any other source."""
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source):
        raise InputError("the array has masked values; pass array.compressed()")
    if isinstance(source, list | tuple):
        if source and isinstance(source[0], bytes | bytearray | memoryview):
            return None
        return as_array(source) if source else np.empty(0, np.uint8)
    if (
        isinstance(source, array.array)
        or hasattr(source, "__array__")
        or (isinstance(source, memoryview) and source.itemsize > 1)
    ):
        values = np.asarray(source).reshape(-1)
        return as_array(values.tolist()) if values.dtype.kind == "O" else values
    return None


def _overrides_only_random(cls: type) -> bool:
    """Such a subclass inherits a `getrandbits` that has nothing to do with its own stream."""
    owner = next(base for base in cls.__mro__ if {"random", "getrandbits"} & vars(base).keys())
    return "getrandbits" not in vars(owner)
