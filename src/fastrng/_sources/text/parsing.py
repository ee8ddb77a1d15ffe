"""Drives the parsers in C over a text, and words their faults."""

import re
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._native import lib
from fastrng._sources.pieces import ByteStream
from fastrng._sources.text.blocks import LONGEST_BLANK, Cut, next_block, shown, too_blank
from fastrng._sources.text.form import Form

_STATE = np.dtype(
    [
        (name, np.uint64)
        for name in (
            *("line", "fault", "offset", "values_on_line", "commas_since_value"),
            *("any_negative", "any_top_bit"),
        )
    ]
)
_EXPECTED = {2: "0 or 1", 8: "octal", 10: "a decimal digit", 16: "hexadecimal"}
_MEND = "mend or remove that line, or set the format"
_FAULTS = {
    "MALFORMED": "has {token}, which is not {expected}; " + _MEND,
    "EMPTY_FIELD": "lacks a value: {line}; mend or remove that line",
    "SECOND_VALUE": "has more than one value, unlike the lines before it: {line}; " + _MEND,
    "TOO_LARGE": "has {token}, which does not fit in 64 bits; split such numbers, or write their "
    "bytes in hex",
    "MIXED_SIGNS": "has {token}, so the values span more than 64 bits; write them all as signed "
    "or all as unsigned",
    "NOT_WHOLE": "has {token} among whole numbers; " + _MEND,
    "ROUNDED": "has {token}, a float too large to hold every digit of an integer; write the "
    "integers in full",
    "NOT_FRACTION": "has {token}, outside [0, 1]; scale floats to [0, 1), or write whole numbers",
    "OTHER_LENGTH": "has {token}, but the words before it have {digits} digits; " + _MEND,
    "OTHER_COLUMNS": "does not have the columns of the lines before it: {line}; " + _MEND,
    "OPEN_QUOTE": "has a quotation mark out of place: {line}; mend or remove that line",
}


@dataclass(frozen=True)
class Batch:
    """`lines` has the line of each value; or just the first, for digits of `text` or hex bytes."""

    values: NDArray[Any]
    lines: NDArray[np.uint64]
    text: NDArray[np.uint8] | None = None

    def line_of(self, index: int) -> int:
        if self.text is None:
            return int(self.lines[index])
        place = np.flatnonzero(self.text - np.uint8(ord("0")) < 10)[index]
        return int(self.lines[0]) + int(np.count_nonzero(self.text[:place] == ord("\n")))

    def copy(self) -> "Batch":
        return Batch(self.values.copy(), self.lines.copy(), self.text)


class Parser:
    """Gives the values of `text`, which starts at the line `form.first_line`."""

    def __init__(self, text: ByteStream, form: Form) -> None:
        self.count = 0
        self._text = text
        self._form = form
        self._state = np.zeros(1, _STATE)
        self._state["line"] = form.first_line
        by_line = form.fields or form.one_a_line or form.decimal_comma
        self._cut: Cut = "lines" if by_line else "digits" if form.kind == "digits" else "numbers"

    def next(self, wanted: int) -> Batch | None:
        """One value or more, and about `wanted` at most. None at the end."""
        blank = 0
        while (block := next_block(self._text, wanted * 4, self._cut, self._line)) is not None:
            batch = self._parse(self._cut_fields(block))
            if len(batch.values):
                self.count += len(batch.values)
                return batch
            blank += len(block)
            if blank > LONGEST_BLANK:
                raise too_blank(self._line)
        return None

    @property
    def _line(self) -> int:
        return int(self._state["line"][0])

    def _cut_fields(self, text: NDArray[np.uint8]) -> NDArray[np.uint8]:
        fields = self._form.fields
        if fields is None:
            return text
        out, state = np.empty_like(text), self._state.copy()
        shape = fields.first, fields.last, fields.least, fields.most
        length = lib.fr_cut_fields(text, len(text), ord(fields.delimiter), *shape, out, state)
        if state["fault"][0]:
            # An earlier line may hold a fault of another kind.
            self._parse(self._cut_fields(text[: int(state["offset"][0])]))
            self._refuse(text.tobytes(), state)
        return out[:length]

    def _parse(self, text: NDArray[np.uint8]) -> Batch:
        form, state = self._form, self._state
        small, first_line = np.empty(len(text) + 64, np.uint8), state["line"].copy()
        is_hex_bytes = form.is_bytes and form.base == 16
        if form.kind == "digits":
            count = lib.fr_parse_digits(text, len(text), form.base, small, state)
            batch = Batch(small[:count], first_line, text)
        elif is_hex_bytes and (count := lib.fr_parse_hex_pairs(text, len(text), small, state)):
            batch = Batch(small[:count], first_line)
        else:
            values, lines = np.empty((2, len(text) // 2 + 1), np.uint64)
            rest = form.one_a_line, values, lines, state
            if form.kind == "words":
                digit_bits = form.base.bit_length() - 1
                lengths = form.digits if form.is_padded else 1, form.digits or len(text)
                count = lib.fr_parse_words(text, len(text), digit_bits, *lengths, *rest)
            else:
                parse = lib.fr_parse_fractions if form.kind == "floats" else lib.fr_parse_integers
                count = parse(text, len(text), form.decimal_comma, *rest)
            dtype = np.int64 if state["any_negative"][0] else np.uint64
            batch = Batch(values[:count].view(dtype), lines[:count])
        if state["fault"][0]:
            self._refuse(text.tobytes(), state)
        return batch

    def _refuse(self, block: bytes, state: NDArray[Any]) -> NoReturn:
        form, offset = self._form, int(state["offset"][0])
        name = next(name for name in _FAULTS if getattr(lib, f"FR_TEXT_{name}") == state["fault"])
        start = max(block.rfind(b"\n", 0, offset) + 1, offset - 30)
        separators = rb"[\s;]" if form.decimal_comma else rb"[\s;,]"
        token = re.split(separators, block[offset : offset + 99], maxsplit=1)[0]
        if form.kind == "digits":
            token = token.decode(errors="replace")[:1].encode()
        what = _FAULTS[name].format(
            token=shown(token),
            line=shown(block[start : start + 200].partition(b"\n")[0], 60),
            expected=_EXPECTED[form.base] if form.kind in ("digits", "words") else "a number",
            digits=form.digits,
        )
        raise InputError(f"line {state['line'][0]} {what}")


def hex_digits(characters: NDArray[np.uint8]) -> NDArray[np.uint8] | None:
    """The value of each character, or None unless all are hex digits."""
    text, out = characters.ravel(), np.empty(characters.size + 64, np.uint8)
    count = lib.fr_parse_digits(text, len(text), 16, out, np.zeros(1, _STATE))
    return out[:count] if count == len(text) else None


def paired(digits: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """A byte from each two hex digits."""
    # The product puts the first digit of a pair above the second, in its top byte.
    product = np.require(digits.view("<u2"), requirements="A") * np.uint16(0x1001)
    product >>= 8
    return product.astype(np.uint8)
