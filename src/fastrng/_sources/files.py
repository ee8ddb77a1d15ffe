"""Paths and file objects."""

import io
import os
import stat
from functools import partial
from typing import Any

from fastrng._errors import InputError
from fastrng._sources.raw import FileReader, StreamReader, read_bytes
from fastrng._sources.reader import DEFAULT_BITS, Declared, Reader


def path_reader(path: str, declared: Declared) -> Reader:
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"cannot read {path!r}: {error}") from error
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode) and status.st_size:
        file.close()
        return FileReader(path, status.st_size, declared)
    return file_object_reader(file, declared, owned=True)


def file_object_reader(file: Any, declared: Declared, *, owned: bool = False) -> Reader:
    if isinstance(file, io.TextIOBase):
        raise InputError("the file object gives text; open it in binary mode, with 'rb'")
    reader = StreamReader(partial(read_bytes, file), declared, file.close if owned else None)
    try:
        is_device = stat.S_ISCHR(os.fstat(file.fileno()).st_mode)
    except (OSError, AttributeError, ValueError):
        is_device = False
    if is_device:
        reader.default_bits = DEFAULT_BITS
    return reader
