"""Text of any encoding as UTF-8, in blocks that cut no number in two."""

import codecs
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._sources.pieces import ByteStream

# Of a table's line, and of one number. Other lines may be of any length.
LONGEST_LINE = 1 << 20
_SMALLEST_BLOCK, _LARGEST_BLOCK = 1 << 12, 1 << 18

# What word processors put for a space and for a minus, and the marks of files that were joined.
_LOOKALIKES = {"\xa0": " ", "\udca0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": ""}

Cut = Literal["lines", "numbers", "digits"]


def as_utf8(stream: ByteStream, encoding: str) -> ByteStream:
    """Bytes of a legacy code page pass through unchanged: only a title can hold them."""
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    head = stream.peek(_SMALLEST_BLOCK)
    ends_lines_with_return = b"\n" not in head and head.count(b"\r") > 1

    def fetch(wanted: int) -> NDArray[np.uint8] | None:
        while True:
            data = stream.read(max(wanted, 8))
            is_last = not data
            if encoding != "utf-8" or not data.isascii() or decoder.getstate()[0]:
                text = decoder.decode(data, final=is_last)
                for lookalike, plain in _LOOKALIKES.items():
                    text = text.replace(lookalike, plain)
                data = text.encode("utf-8", "surrogateescape")
            if data or is_last:
                data = data.replace(b"\r", b"\n") if ends_lines_with_return else data
                return np.frombuffer(data, np.uint8) if data else None

    return ByteStream(fetch)


def shown(text: bytes, most: int = 40) -> str:
    """Users' text, quoted and shortened for a message."""
    plain = decoded(text[: 8 * most].strip())
    return repr(plain if len(plain) <= most else plain[:most] + "...")


def decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def next_block(text: ByteStream, wanted: int, cut: Cut, line: int) -> bytes | None:
    """About `wanted` bytes, from line number `line`, that end in a separator. None at the end."""
    size = min(max(wanted, _SMALLEST_BLOCK), _LARGEST_BLOCK)
    data = text.take(size)
    block = data.tobytes()
    if len(block) < size:
        return block + b"\n" if block else None
    end = block.rfind(b"\n") + 1
    if not end and cut != "lines":
        end = max(map(block.rfind, (b" ", b"\t", b";", b","))) + 1
    if end:
        text.put_back(data[end:])
        return block[:end]
    if cut == "digits":
        return block + b" "
    return block + _rest_of_line(text, len(block), cut, line)


def _rest_of_line(text: ByteStream, length: int, cut: Cut, line: int) -> bytes:
    room = LONGEST_LINE - length
    ahead = text.peek(room + 1)
    ends = [ahead.find(end) for end in (b"\n" if cut == "lines" else b"\n \t;,")]
    if found := [end for end in ends if end >= 0]:
        return text.read(min(found) + 1)
    if len(ahead) <= room:
        return text.read(room) + b"\n"
    what = "is" if cut == "lines" else "has a number that is"
    raise InputError(
        f"line {line} {what} longer than the limit of {LONGEST_LINE:,} bytes; "
        "check that line, or set the format"
    )
