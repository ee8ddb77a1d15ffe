"""Finds out, from the start of a text, how its numbers are written."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fastrng._errors import InputError, NotEnoughDataError
from fastrng._sources.pieces import ByteStream
from fastrng._sources.reader import Declared
from fastrng._sources.sniffing import AS_RAW
from fastrng._sources.text.blocks import LONGEST_LINE, shown
from fastrng._sources.text.columns import Fields, choose_fields
from fastrng._sources.text.tables import DECIMAL, Table, as_floats, share

_HEAD = 1 << 16
_LONG_LINE_SAMPLE = 1 << 13
_MOST_LINES = 1000
_MOST_TOKENS = 4000

_PANDAS_HEADER = "Line 1 was read as data; if it is the header that pandas writes, remove it."

_HEX = re.compile(rb"[0-9a-fA-F]+")
_FOREIGN = {
    "JSON": rb"""\s*(\{\s*["'}]|\[\s*([\[{"'\]]|[-+.\deE]+\s*,))""",
    "XML or HTML": rb"\s*<[?!a-zA-Z]",
    "UUIDs, some of whose bits are fixed": rb"\s*[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){4}",
}
# The digits of each size of word that od prints in octal.
_OCTAL_WIDTHS = {3: 8, 6: 16, 11: 32, 22: 64}
_BASE64 = re.compile(
    rb"(-----.*\s+)?([A-Za-z0-9+/_-]{16,}+=*\s*+)+[A-Za-z0-9+/_=-]*\s*(-----.*\s*)?"
)
_THOUSANDS = re.compile(rb"\b\d{1,3}([,. '])\d{3}\1\d{3}\b")
_DIEHARDER = re.compile(
    rb"(?:[ \t\r]*(?:#.*)?\n)*+"
    rb"[ \t]*type: *(\w)\s+count: *(\d{1,20})\s+numbit: *(\d{1,9})[ \t\r]*\n"
)


@dataclass(frozen=True)
class Form:
    """Digits stand alone. Words have at most `digits` digits unless that is 0; all, if padded."""

    kind: Literal["digits", "words", "integers", "floats"]
    base: int = 10
    digits: int = 0
    is_padded: bool = False
    # Whether the values, or pairs of digits, are bytes.
    is_bytes: bool = False
    decimal_comma: bool = False
    one_a_line: bool = False
    fields: Fields | None = None
    first_line: int = 1
    # The width of the words and their number, where the text tells them.
    width: int | None = None
    count: int | None = None
    notes: tuple[str, ...] = ()


def find_form(text: ByteStream, declared: Declared, *, is_list: bool) -> Form:
    """Leaves `text` at the first line of data. A list has neither a title nor columns."""
    head = text.peek(_HEAD)
    if not head.strip() and len(head) < _HEAD:
        raise NotEnoughDataError("the source holds no data")
    if declared.format == "dieharder" or _DIEHARDER.match(head):
        return _dieharder(text, head, declared)
    if declared.format in (None, "auto", "csv"):
        _refuse_foreign(head)
    if is_list:
        tokens = head.replace(b",", b" ").split()
        whole = tokens[:-1] if len(head) == _HEAD else tokens
        return _form_of(whole[:_MOST_TOKENS], declared, is_single=False)
    _join_digits_of_a_constant(text, head)
    lines = _first_lines(text)
    table = Table.find(lines, wants_columns=_wants_columns(lines, declared))
    if table is None:
        return _without_table(head, declared)

    fields = choose_fields(table, declared)
    rows = [row[fields.first : fields.last + 1] if fields else row for row in table.rows]
    rows = [[token for cell in row for token in cell.split()] for row in rows]
    tokens = [token for row in rows for token in row][:_MOST_TOKENS]
    is_single = len(rows) > 1 and sum(len(row) == 1 for row in rows) >= 0.6 * len(rows)
    form = _form_of(tokens, declared, is_single=is_single)
    has_commas = form.base == 10 and 4 * sum(b"," in token for token in tokens) > len(tokens)
    notes = [
        _skipped([lines[number] for number in table.preamble], table.start),
        fields.note if fields else "",
        "A comma was read as the decimal point." if has_commas else "",
        _PANDAS_HEADER if _may_start_with_pandas_header(table) else "",
    ]
    text.take(sum(len(line) + 1 for line in lines[: table.start]))
    return replace(
        form,
        decimal_comma=has_commas,
        one_a_line=is_single and form.kind != "digits" and not form.is_bytes,
        fields=fields,
        first_line=table.start + 1,
        notes=tuple(filter(None, notes)),
    )


def _first_lines(text: ByteStream) -> list[bytes]:
    head, size = text.peek(_HEAD), _HEAD
    if head.count(b"\n") < 8 and re.search(rb"[,;\t]", head):  # perhaps a wide table
        head, size = text.peek(2 * LONGEST_LINE), 2 * LONGEST_LINE
    lines = head.split(b"\n", _MOST_LINES)
    if len(lines) > _MOST_LINES or (len(head) == size and len(lines[-1]) < size // 2):
        return lines[:-1]
    if len(head) == size:
        # One long line: its start stands for it, less a number that may be cut short.
        lines[-1] = re.sub(rb"[ \t,;][^ \t,;]{0,400}\Z", b"", lines[-1][:_LONG_LINE_SAMPLE])
    return lines


def _wants_columns(lines: list[bytes], declared: Declared) -> bool:
    """Whether 0,25 is two fields: it is if the second is asked for, or a header has two names."""
    if isinstance(declared.column, int) and declared.column > 1:
        return True
    return bool(re.fullmatch(rb'"?[^\W\d]\w*"?,"?[^\W\d]\w*"?\s*', lines[0]))


def _may_start_with_pandas_header(table: Table) -> bool:
    first, *others = table.rows[:20]
    is_numbered = table.start == 0 and first == [b"%d" % n for n in range(len(first))]
    return is_numbered and len(others) > 1 and all(len(row[0]) > 3 for row in others)


def _skipped(lines: list[bytes], count: int) -> str:
    if not lines:
        return ""
    where = "line 1" if count == 1 else f"lines 1 to {count}"
    quoted = ", ".join(map(shown, lines[:3])) + ", ..." * (len(lines) > 3)
    return f"Skipped {where} as a title or header: {quoted}."


def _join_digits_of_a_constant(text: ByteStream, head: bytes) -> None:
    """3.14159... is a table of digits, whose point is taken as a space."""
    match = re.match(rb"\s*\d(\.)(?=\s*\d{5})[\d\s]{50,}+\Z", head)
    if match:
        text.take(match.end(1))
        text.put_back(np.frombuffer(head[: match.start(1)] + b" ", np.uint8))


def _refuse_foreign(head: bytes) -> None:
    for name, start in _FOREIGN.items():
        if re.match(start, head):
            raise _unknown(name)


def _unknown(name: str) -> InputError:
    return InputError(
        f"the input is text that looks like {name}; convert it to raw bytes or to one plain "
        f"number a line, or, {AS_RAW}"
    )


def _without_table(head: bytes, declared: Declared) -> Form:
    if declared.format in (None, "auto", "csv"):
        start = shown(head.lstrip().partition(b"\n")[0])
        if _BASE64.fullmatch(head):
            raise _unknown("base64")
        if 2 * len(_THOUSANDS.findall(head)) > head.count(b"\n"):
            raise _unknown("numbers with thousands separators")
        raise _unknown(f"words, not numbers (it starts {start})")
    # The parser then names the first line that does not fit the stated format.
    return _form_of([], declared, is_single=False)


def _dieharder(text: ByteStream, head: bytes, declared: Declared) -> Form:
    declared.forbid("dieharder's format", "column")
    header = _DIEHARDER.match(head)
    if header is None:
        raise InputError(
            "the input lacks dieharder's header (the lines type:, count: and numbit:); "
            "leave the format out"
        )
    letter, count, width = header[1].decode().lower(), int(header[2]), int(header[3])
    forms = {
        **dict.fromkeys("diu", Form("integers")),
        **dict.fromkeys("efg", Form("floats")),
        **{letter: Form("words", base) for letter, base in (("b", 2), ("o", 8), ("x", 16))},
    }
    if letter not in forms or not 1 <= width <= 64:
        raise InputError(
            f"the dieharder header has type {letter} and numbit {width}; the type must be one of "
            f"{', '.join(forms)}, and numbit from 1 to 64"
        )
    text.take(header.end())
    return replace(
        forms[letter],
        one_a_line=True,
        first_line=header[0].count(b"\n") + 1,
        width=None if forms[letter].kind == "floats" else width,
        count=count,
        notes=(f"It has dieharder's header: type {letter}, count {count:,}, numbit {width}.",),
    )


def _form_of(tokens: list[bytes], declared: Declared, *, is_single: bool) -> Form:
    """Goes by most of the tokens, so that a bad one is reported and does not change the form."""
    format = declared.format
    if format in (None, "auto", "csv"):
        format = _format_of(tokens, declared, is_single=is_single)
    if format == "bits":
        bare = [token.removeprefix(b"0b") for token in tokens]
        is_uneven = bare != tokens and len(set(map(len, bare))) > 1
        is_words = (is_uneven or _lacks_leading_zeros(bare)) and max(map(len, bare)) <= 64
        return Form("words" if is_words else "digits", 2)
    if format == "hex":
        return _hex_form([re.sub(rb"^0[xX]", b"", token) for token in tokens])
    if format == "octal":
        digits = len(tokens[0])
        width = _OCTAL_WIDTHS[digits]
        return Form("words", 8, digits, is_padded=True, is_bytes=width == 8, width=width)
    if format == "digits":
        return Form("digits")
    if format == "float" or _are_floats(tokens):
        return Form("floats")
    _refuse_rounded(tokens)
    return Form("integers")


def _format_of(tokens: list[bytes], declared: Declared, *, is_single: bool) -> str:
    if share(re.compile(rb"0[xX].*"), tokens) > 0.5:
        return "hex"
    if share(re.compile(rb"0b[01]+"), tokens) > 0.9:
        return "bits"
    plain = [token for token in tokens if token.isalnum()]
    if 2 * len(plain) <= len(tokens):
        return "decimal"
    joined = b"".join(plain)
    lettered = [token for token in plain if _HEX.fullmatch(token) and not token.isdigit()]
    letters = sum(map(joined.lower().count, b"abcdef"))
    is_hex = len(lettered) >= 5 or (lettered and 10 * letters >= len(joined))
    # R writes 100000 as 1e+05, but others write 1e5.
    if is_hex and share(DECIMAL, lettered) < 1:
        return "hex"
    only_bits = joined.count(b"0") + joined.count(b"1") >= 0.9 * len(joined)
    if only_bits and len(plain) > 0.9 * len(tokens) and declared.range in (None, range(2)):
        return "bits"
    if _are_octal(plain):
        return "octal"
    return "digits" if _are_rolls(plain) or _are_digits(plain, is_single=is_single) else "decimal"


def _are_octal(tokens: list[bytes]) -> bool:
    """Whether these are od's words: padded, with no 8 or 9, and a small first digit."""
    width = _OCTAL_WIDTHS.get(len(tokens[0]), 0)
    pattern = re.compile(rb"[0-7]{%d}" % len(tokens[0]))
    if not width or len(tokens) * len(tokens[0]) < 80 or share(pattern, tokens) < 0.99:
        return False
    values = [int(token, 8) for token in tokens if pattern.fullmatch(token)]
    return b"7" in b"".join(tokens) and max(values).bit_length() == width


def _are_rolls(tokens: list[bytes]) -> bool:
    """Whether these are a die's digits in groups: the same few in each group's first and last."""
    length, count = Counter(map(len, tokens)).most_common(1)[0]
    groups = [token for token in tokens if len(token) == length]
    if length == 1 or count < max(20, 0.9 * len(tokens)):
        return False
    digits = b"".join(groups)
    faces = {face for face, times in Counter(digits).items() if 30 * times > len(digits)}
    is_everywhere = faces <= set(digits[::length]) & set(digits[length - 1 :: length])
    return (
        3 <= len(faces) <= 8
        and is_everywhere
        and sum(map(digits.count, faces)) > 0.99 * len(digits)
    )


def _are_digits(tokens: list[bytes], *, is_single: bool) -> bool:
    """Whether these are runs or groups of digits, and not numbers padded with zeros."""
    length, count = Counter(map(len, tokens)).most_common(1)[0]
    if sum(len(token) for token in tokens if len(token) > 20) > sum(map(len, tokens)) / 2:
        if _lacks_leading_zeros(tokens) and max(map(len, tokens)) < 400:
            raise _too_wide(tokens[0])
        return True
    groups = [int(token) for token in tokens if len(token) == length <= 20 and token.isdigit()]
    if not groups or count < 0.9 * (len(tokens) - 1) or max(groups) >= 1 << 64:
        return bool(groups) and max(groups) >= 1 << 64 and min(groups) < 10 ** (length - 1)
    is_padded = min(groups) < 10 ** (length - 1) and length > 1
    fills_its_digits = len(groups) * math.log((max(groups) + 1) / 10**length) > math.log(1e-6)
    return is_padded and fills_its_digits and not is_single


def _lacks_leading_zeros(tokens: list[bytes]) -> bool:
    """Whether these are numbers written without padding, so that their first digit is biased."""
    is_padded = any(token.startswith(b"0") and len(token) > 1 for token in tokens)
    return len(tokens) >= 30 and not is_padded and len(set(map(len, tokens[:-1]))) > 1


def _too_wide(token: bytes) -> InputError:
    return InputError(
        f"numbers such as {shown(token)} do not fit in 64 bits; write their bytes in hex, with "
        "the leading zeros"
    )


def _hex_form(tokens: list[bytes]) -> Form:
    lengths = Counter(map(len, tokens))
    if not tokens or sum(n * count for n, count in lengths.items() if n > 16) > lengths.total():
        if _lacks_leading_zeros(tokens):
            raise _too_wide(tokens[0])
        return Form("digits", 16, is_bytes=True)
    length, count = lengths.most_common(1)[0]
    is_padded = any(token.startswith(b"0") and len(token) == length > 1 for token in tokens)
    is_fixed = count == len(tokens) or (is_padded and count > 0.9 * len(tokens))
    if length == 2:
        return Form("words", 16, 2, is_padded=is_fixed, is_bytes=True)
    return Form("words", 16, length, is_padded=True) if is_fixed else Form("words", 16)


def _are_floats(tokens: list[bytes]) -> bool:
    values = as_floats([token for token in tokens if DECIMAL.fullmatch(token)])
    fractional = sum(not value.is_integer() and math.isfinite(value) for value in values)
    is_unit = 2 * sum(0 <= value <= 1 for value in values) > len(values)
    return 2 * fractional > len(values) or (fractional > 0 and is_unit)


def _refuse_rounded(tokens: list[bytes]) -> None:
    """A spreadsheet turns 123456789012 into 1.23457E+11."""
    matches = (re.fullmatch(rb"-?\d[.,](\d+)[eE]\+?(\d{1,3})", token) for token in tokens)
    rounded = [match[0] for match in matches if match and len(match[1]) < int(match[2])]
    if len(rounded) >= 5 and 2 * len(rounded) > len(tokens):
        raise InputError(
            f"integers such as {shown(rounded[0])} have lost their last digits, as in a "
            "spreadsheet; write them in full"
        )
