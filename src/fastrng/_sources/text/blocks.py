"""Text of any encoding as UTF-8, in blocks that cut no number in two."""

import codecs
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._sources.pieces import ByteStream

# Of a table's line, and of one number. Other lines may be of any length.
LONGEST_LINE = 1 << 20
# With no limit, an endless pipe of blanks would never give a number, nor end.
LONGEST_BLANK = 1 << 24
_SMALLEST_BLOCK, _LARGEST_BLOCK = 1 << 12, 1 << 19
BASE_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hex"}

# What word processors put for a space and for a minus, and the marks of files that were joined.
_LOOKALIKES = {"\xa0": " ", "\udca0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": ""}
_LOOKALIKES |= {chr(0xFF10 + digit): str(digit) for digit in range(10)}  # full-width digits

# What a block may end in.
_ENDS = {"lines": b"\n", "numbers": b"\n \t;,", "digits": b"\n \t;,"}

Block = NDArray[np.uint8]
Cut = Literal["lines", "numbers", "digits"]


def as_utf8(stream: ByteStream, encoding: str) -> ByteStream:
    """Bytes of a legacy code page pass through unchanged: only a title can hold them."""
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    head = stream.peek(_SMALLEST_BLOCK)
    ends_lines_with_return = b"\n" not in head and head.count(b"\r") > 1

    def fetch(wanted: int) -> Block | None:
        while True:
            data = stream.take(max(wanted, 8))
            is_last = not len(data)
            if encoding != "utf-8" or data.max(initial=0) > 127 or decoder.getstate()[0]:
                text = decoder.decode(data.tobytes(), final=is_last)
                for lookalike, plain in _LOOKALIKES.items():
                    text = text.replace(lookalike, plain)
                data = _as_array(text.encode("utf-8", "surrogateescape"))
            if ends_lines_with_return:
                data = _as_array(data.tobytes().replace(b"\r", b"\n"))
            if len(data) or is_last:
                return data if len(data) else None

    return ByteStream(fetch)


def _as_array(text: bytes) -> Block:
    return np.frombuffer(text, np.uint8)


def shown(text: bytes, most: int = 40) -> str:
    """Users' text, quoted and shortened for a message."""
    plain = decoded(text[: 8 * most].strip())
    return repr(plain if len(plain) <= most else plain[:most] + "...")


def decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def too_blank(line: int) -> InputError:
    return InputError(
        f"the {LONGEST_BLANK:,} bytes before line {line} are blank, which is the limit; "
        "check what writes them"
    )


def next_block(text: ByteStream, wanted: int, cut: Cut, line: int) -> Block | None:
    """About `wanted` bytes, from line number `line`, that end in a separator. None at the end."""
    size = min(max(wanted, _SMALLEST_BLOCK), _LARGEST_BLOCK)
    data = text.take(size)
    if len(data) < size:
        return _as_array(data.tobytes() + b"\n") if len(data) else None
    for start in (size - _SMALLEST_BLOCK, 0):  # the tail nearly always holds a separator
        if end := max(map(data[start:].tobytes().rfind, _ENDS[cut])) + 1:
            text.put_back(data[start + end :])
            return data[: start + end]
    rest = b" " if cut == "digits" else _rest_of_line(text, size, cut, line)
    return np.concatenate([data, _as_array(rest)])


def _rest_of_line(text: ByteStream, length: int, cut: Cut, line: int) -> bytes:
    room = LONGEST_LINE - length
    ahead = text.peek(room + 1)
    if found := [end for end in map(ahead.find, _ENDS[cut]) if end >= 0]:
        return text.read(min(found) + 1)
    if len(ahead) <= room:
        return text.read(room) + b"\n"
    what = "is" if cut == "lines" else "has a number that is"
    raise InputError(
        f"line {line} {what} longer than the limit of {LONGEST_LINE:,} bytes; "
        "check that line, or set the format"
    )
