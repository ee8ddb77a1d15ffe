"""Texts that become plain numbers when some characters are put for others."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fastrng._sources.pieces import ByteStream

_HEAD = 1 << 10


@dataclass(frozen=True)
class _Spelling:
    start: bytes
    old: bytes
    new: bytes
    note: str
    # Whether the lines are wrapped, and so have no columns.
    is_list: bool = False


_SPELLINGS = (
    # R prints "[1] 0.5", which is a table with labels.
    _Spelling(
        rb"(?!\s*\[\d+,?\] )\s*\[[\s\[]*[-+.]?\d[-+.\dxa-fA-F]*[\s,\]]",
        b"[]",
        b"  ",
        "The numbers are a list in brackets.",
        is_list=True,
    ),
    _Spelling(
        rb"\s*[0-9a-fA-F]{2}([:-])([0-9a-fA-F]{2}\1){6}",
        b":-",
        b"  ",
        "Colons or dashes part the bytes.",
        is_list=True,
    ),
    _Spelling(rb"(?i)[\s,;]*([HT][\s,;]*){10}", b"HhTt", b"1100", "H was read as 1, and T as 0."),
    _Spelling(rb"\s*\d?\.\d+D[-+]\d", b"D", b"E", "D was read as the exponent, as in Fortran."),
)


def respelled(text: ByteStream) -> tuple[ByteStream, tuple[str, ...], bool]:
    """The plain text, notes on what was changed, and whether it is a list."""
    head = text.peek(_HEAD)
    spelling = next((each for each in _SPELLINGS if re.match(each.start, head)), None)
    if spelling is None:
        return text, (), False
    table = bytes.maketrans(spelling.old, spelling.new)

    def fetch(wanted: int) -> NDArray[np.uint8] | None:
        data = text.read(wanted).translate(table)
        return np.frombuffer(data, np.uint8) if data else None

    return ByteStream(fetch), (spelling.note,), spelling.is_list
