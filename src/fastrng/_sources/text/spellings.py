"""Texts that become plain numbers when some characters are put for others."""

import re
from dataclasses import dataclass, replace

from fastrng._sources.pieces import ByteStream
from fastrng._sources.text.blocks import HEAD, Block, Text, as_block

_GLANCE = 1 << 10
_DECORATIONS = {
    "a terminal's colour codes": re.compile(rb"\x1b(?:\[[0-9;?]{0,40}[A-Za-z]|\(B)"),
    "Markdown's code fences": re.compile(rb"^```\w*(?=\r?$)", re.MULTILINE),
}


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
    _Spelling(rb"(\s*\d\d?(-\d\d?){2,}[ \r]*\n){4}", b"-", b" ", "Dashes part the numbers."),
    _Spelling(rb"(\s*\((\d+, ?)+\d+\),?[ \r]*\n){4}", b"()", b"  ", "The numbers are in brackets."),
    _Spelling(rb"(?i)[\s,;]*([HT][\s,;]*){10}", b"HhTt", b"1100", "H was read as 1, and T as 0."),
    _Spelling(rb"\s*\d?\.\d+D[-+]\d", b"D", b"E", "D was read as the exponent, as in Fortran."),
)


def undecorated(text: Text) -> Text | None:
    head = text.stream.peek(HEAD)
    found = [name for name, pattern in _DECORATIONS.items() if pattern.search(head)]
    if not found:
        return None
    pattern = re.compile(b"|".join(_DECORATIONS[name].pattern for name in found), re.MULTILINE)
    text.notes.append(f"Took out {' and '.join(found)}.")
    return text.rewritten(lambda block, _: pattern.sub(b"", block))


def respelled(text: Text) -> Text | None:
    head = text.stream.peek(_GLANCE)
    spelling = next((each for each in _SPELLINGS if re.match(each.start, head)), None)
    if spelling is None:
        return None
    table = bytes.maketrans(spelling.old, spelling.new)

    def fetch(wanted: int) -> Block | None:
        data = text.stream.read(wanted).translate(table)
        return as_block(data) if data else None

    text.notes.append(spelling.note)
    return replace(text, stream=ByteStream(fetch), is_list=spelling.is_list)


def digits_of_a_constant(text: Text) -> Text | None:
    """3.14159... is a table of digits, whose point is taken as a space."""
    match = re.match(rb"(\s*\d)\.(?=\s*\d{5})[\d\s]{50,}+\Z", text.stream.peek(HEAD))
    if match is None:
        return None
    text.stream.take(match.end(1) + 1)
    text.stream.put_back(as_block(match[1] + b" "))
    return text
