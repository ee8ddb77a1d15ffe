"""Unpacks gzip."""

import gzip
import re
import zlib
from typing import Any

from fastrng._sources.pieces import ByteStream, stream_of

# Every field that a writer of gzip constrains: random bytes match about once in 10¹¹ tries.
_GZIP_HEADER = re.compile(rb"\x1f\x8b\x08[\x00-\x1f].{4}[\x00\x02\x04][\x00-\x13\xff]", re.DOTALL)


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


class _Checked(gzip.GzipFile):
    def read(self, size: int | None = -1) -> bytes:
        """The checksum is verified only by reading past the last byte, which a run need not do."""
        data = super().read(size)
        self.peek(1)
        return data


def gunzipped(stream: ByteStream) -> ByteStream:
    source: Any = stream
    return stream_of(_Checked(fileobj=source, mode="rb"))
