"""Text of any encoding as UTF-8, with plain spaces, signs and line endings."""

import codecs

from fastrng._sources.pieces import ByteStream
from fastrng._sources.reader import Declared
from fastrng._sources.text.blocks import Block, Text, as_block

_GLANCE = 1 << 12

# What word processors put for a space and for a minus, and the marks of files that were joined.
_LOOKALIKES = {"\xa0": " ", "\udca0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": ""}
_LOOKALIKES |= {chr(0xFF10 + digit): str(digit) for digit in range(10)}  # full-width digits


def as_text(stream: ByteStream, encoding: str, declared: Declared) -> Text:
    """Bytes of a legacy code page pass through unchanged: only a title can hold them."""
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    head = stream.peek(_GLANCE)
    ends_lines_with_return = b"\n" not in head and head.count(b"\r") > 1

    def fetch(wanted: int) -> Block | None:
        while True:
            data = stream.take(max(wanted, 8))
            is_last = not len(data)
            if encoding != "utf-8" or data.max(initial=0) > 127 or decoder.getstate()[0]:
                text = decoder.decode(data.tobytes(), final=is_last)
                for lookalike, plain in _LOOKALIKES.items():
                    text = text.replace(lookalike, plain)
                data = as_block(text.encode("utf-8", "surrogateescape"))
            if ends_lines_with_return:
                data = as_block(data.tobytes().replace(b"\r", b"\n"))
            if len(data) or is_last:
                return data if len(data) else None

    medium = "text" if encoding == "utf-8" else f"text in {encoding[:6].upper()}"
    return Text(ByteStream(fetch), declared, medium)
