"""Bytes from a file object, and from gzip."""

import gzip
import io
import re
import select
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._sources.pieces import ByteStream

# Every field that a writer of gzip constrains: random bytes match about once in 10¹¹ tries.
_GZIP_HEADER = re.compile(rb"\x1f\x8b\x08[\x00-\x1f].{4}[\x00\x02\x04][\x00-\x13\xff]", re.DOTALL)
GIVES_TEXT = "the file object gives text; open it in binary mode, with 'rb'"


def read_some(file: Any, count: int) -> NDArray[np.uint8] | None:
    """Up to `count` bytes, or None at the end."""
    try:
        while (piece := _read_once(file, count)) is None:  # non-blocking, with nothing ready
            select.select([file], [], [])
    except InputError:
        raise
    except EOFError as error:
        raise InputError("the compressed data is cut short; copy or compress it again") from error
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(
            f"the gzip data is damaged ({error}); copy or compress it again"
        ) from error
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the source: {error}") from error
    return piece if len(piece) else None


def _read_once(file: Any, count: int) -> NDArray[np.uint8] | None:
    # Other classes may inherit a `readinto` that does not work.
    if isinstance(file, io.FileIO | io.BufferedReader):
        buffer = np.empty(count, np.uint8)
        got = file.readinto(buffer.data)
        # A short piece is copied, so as not to keep all of the buffer alive.
        return None if got is None else buffer if got == count else buffer[:got].copy()
    piece = file.read(count)
    if isinstance(piece, str):
        raise InputError(GIVES_TEXT)
    return None if piece is None else np.frombuffer(bytes(piece), np.uint8)


def stream_of(file: Any) -> ByteStream:
    return ByteStream(lambda wanted: read_some(file, wanted))


def is_gzip(stream: ByteStream, *, must_inflate: bool) -> bool:
    """With `must_inflate`, damaged gzip does not count."""
    if not _GZIP_HEADER.match(stream.peek(10)):
        return False
    try:
        if must_inflate:
            zlib.decompressobj(wbits=31).decompress(stream.peek(4096))
    except zlib.error:
        return False
    return True


def gunzipped(stream: ByteStream) -> ByteStream:
    source: Any = stream
    return stream_of(gzip.GzipFile(fileobj=source, mode="rb"))
