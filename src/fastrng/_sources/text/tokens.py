"""Tokens and identifiers: the columns that vary, as rows and as a stream."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError, NotEnoughDataError
from fastrng._native import lib
from fastrng._sources.forms import Rows, TokenForm, row_type
from fastrng._sources.layout import Layout, Words, fills_its_bits
from fastrng._sources.origin import Lines
from fastrng._sources.pieces import Pieces
from fastrng._sources.reader import Reader
from fastrng._sources.rows import SpelledReader
from fastrng._sources.text import bases
from fastrng._sources.text.alphabets import HEX, Pattern, find_pattern, slips_allowed
from fastrng._sources.text.blocks import LONGEST_BLANK, Text, decoded, share, shown
from fastrng._sources.text.cells import DECIMAL, FEWEST_TOKENS, are_tokens
from fastrng._sources.text.parsing import BlankLines, new_state

LONGEST_TOKEN = 4096
_SAMPLE_BYTES = 1 << 20
_BLOCK = 1 << 19
_HEX_WORD = re.compile(rb"(0[xX])?[0-9a-fA-F]{1,16}|0b[01]+")
_HEX_RUN = re.compile(rb"(0[xX])?[0-9a-fA-F]+")
_ESCAPE = re.compile(rb"%(2[BbFf]|3[Dd])")
_ESCAPED = re.compile(rb"[\w.-]*+(?:%b[\w.-]*+)+" % _ESCAPE.pattern)
# xxd -p writes a stream of bytes in lines of so many digits.
_XXD_LINE = 60


def read(text: Text) -> Reader | None:
    declared = text.declared
    if declared.format != "tokens" and not declared.alphabet and not _holds_tokens(text):
        return None
    declared.forbid("tokens", "width", "range", "byteorder")
    if share(_ESCAPED, [cell for row in text.cells for cell in row]) > 0.2:
        text.notes.append("The escapes %2B, %2F and %3D were read as +, / and =.")
        text = text.rewritten(lambda block, _: _ESCAPE.sub(_unescaped, block))
    character, sample = "character", _sample(text)
    if not declared.alphabet and (rewritten := bases.in_full(text, sample)):
        text, character = rewritten
        sample = _sample(text)
    width, most = _lengths(text, sample)
    whole = b"".join([token[:width] for token in sample if width <= len(token) <= most])
    pattern = find_pattern(np.frombuffer(whole, np.uint8).reshape(-1, width), declared.alphabet)
    form = TokenForm(pattern.places, text.unit, character, is_cut=width < most)
    lines = Lines()
    rows = Pieces.fed_by(_rows(text, pattern, most, lines), row_type(np.uint8, width))
    reader = _reader(form, pattern, rows)
    reader.origin = replace(reader.origin, lines=lines)
    what = f"tokens in {pattern.alphabet.name}"
    return text.read_by(reader, what, is_hex=pattern.alphabet == HEX)


def _unescaped(escape: re.Match[bytes]) -> bytes:
    return bytes([int(escape[1], 16)])


def _holds_tokens(text: Text) -> bool:
    """Numbers of up to 64 bits, and runs of digits, are left to be read as numbers."""
    cells = [cell for row in text.cells for cell in row]
    if (
        text.faces
        or not text.declared.allows("csv")
        or len(cells) < FEWEST_TOKENS
        or not are_tokens(cells)
    ):
        return False
    if share(DECIMAL, cells) > 0.5 or share(_HEX_WORD, cells) > 0.9:
        return False
    if share(_HEX_RUN, cells) < 0.9:
        return True
    lengths = Counter(map(len, cells))
    is_wrapped = len(cells[0]) == _XXD_LINE or len(cells[-1]) < min(map(len, cells[:-1]))
    is_stream = is_wrapped or max(lengths) > LONGEST_TOKEN or text.declared.bounds_values
    return not (is_stream or text.declared.byteorder)


def _sample(text: Text) -> list[bytes]:
    head = text.stream.peek(_SAMPLE_BYTES)
    sample = head.split()[: -1 if len(head) == _SAMPLE_BYTES else None]
    if len(sample) < 2:
        raise NotEnoughDataError("a test of tokens needs two or more, one a line")
    # The last may be cut short, as where base 64 is wrapped.
    return sample[:-1] if len(sample[-1]) < min(map(len, sample[:-1])) else sample


def _lengths(text: Text, sample: list[bytes]) -> tuple[int, int]:
    """How many characters of each token to test, and the most that it may have."""
    lengths = Counter(map(len, sample))
    usual, count = lengths.most_common(1)[0]
    if usual > LONGEST_TOKEN:
        raise InputError(
            f"the tokens are longer than the limit of {LONGEST_TOKEN:,} characters; cut them, or "
            "decode them to raw bytes"
        )
    if len(sample) - count <= max(slips_allowed(len(sample)), len(sample) // 200):
        return usual, usual
    text.notes.append(
        f"The tokens have from {min(lengths)} to {max(lengths):,} characters; only the first "
        f"{min(lengths)} of each were tested."
    )
    return min(lengths), LONGEST_TOKEN


def _table(pattern: Pattern) -> NDArray[np.uint8]:
    """For each column, the symbol that each character stands for."""

    def put(row: NDArray[np.uint8], symbols: str, first: int) -> None:
        for spelling in {symbols, symbols.upper() if pattern.alphabet == HEX else symbols}:
            row[list(spelling.encode())] = first + np.arange(len(symbols))

    table = np.full((len(pattern.template), 256), lib.FR_TOKEN_FOREIGN, np.uint8)
    varying = {place.column: place.alphabet for place in pattern.places}
    for column, (row, code) in enumerate(zip(table, pattern.template, strict=True)):
        if column in varying:
            put(row, varying[column], 0)
            continue
        fixed = bytes([code])
        # The top digits of a clock are fixed for a long time, and then change.
        if decoded(fixed.lower() if pattern.alphabet == HEX else fixed) in pattern.alphabet.symbols:
            put(row, pattern.alphabet.symbols, lib.FR_TOKEN_CHANGED)
        row[list(fixed + (fixed.swapcase() if pattern.alphabet == HEX else b""))] = 0
    return table


def _rows(text: Text, pattern: Pattern, most: int, lines: Lines) -> Iterator[Rows]:
    width, table, state = len(pattern.template), _table(pattern), new_state(text.line)
    changes, say, blanks = np.zeros(2, np.uint64), text.running_note(), BlankLines(text)
    count = blank = 0
    while (block := text.next_block(_BLOCK, "lines", int(state["line"][0]))) is not None:
        rows = np.empty(len(block) // width, row_type(np.uint8, width))
        outputs = rows, rows.itemsize, changes, state
        rows = rows[: lib.fr_parse_tokens(block, len(block), width, most, table, *outputs)]
        if state["fault"][0]:
            _note_or_refuse(text, block.tobytes(), state, pattern, table)
        if changes[0]:
            say(
                f"In {changes[0]:,} of the tokens, the first at {text.unit} {changes[1]}, a "
                "character differs that is otherwise fixed."
            )
        blank = 0 if len(rows) else blank + len(block)
        if blank > LONGEST_BLANK:
            raise text.too_blank(int(state["line"][0]))
        if len(rows):
            count += len(rows)
            lines.extend(rows["line"])
            blanks.hear(count, int(rows["line"][0]), int(rows["line"][-1]))
            yield rows


def _note_or_refuse(
    text: Text, block: bytes, state: NDArray[Any], pattern: Pattern, table: NDArray[np.uint8]
) -> None:
    line, width = int(state["line"][0]), len(pattern.template)
    token, *rest = block[int(state["offset"][0]) :].split(maxsplit=1)
    if state["fault"][0] == lib.FR_TEXT_MALFORMED:
        column = next(n for n in range(width) if table[n, token[n]] == lib.FR_TOKEN_FOREIGN)
        what = f"whose character {column + 1} is not like that of the other tokens"
        raise text.error(
            line, f"has {shown(token)}, {what}; mend or remove it, or state the alphabet"
        )
    if len(token) > width or rest or text.stream.peek(_BLOCK).strip():
        what = f"of {len(token):,} characters, where the other tokens have {width}"
        raise text.error(line, f"has {shown(token)}, {what}; mend or remove it, or set the format")
    text.notes.append(f"The last token, at {text.unit} {line}, is cut short, and was not tested.")


def _reader(form: TokenForm, pattern: Pattern, rows: Pieces) -> Reader:
    """Symbols that are whole bits are joined into a stream, which shows the generator's words."""
    places = list(form.places)
    if all(fills_its_bits(len(place.alphabet)) for place in places):
        sizes = [len(place.alphabet).bit_length() - 1 for place in places]
        layout = Layout(2) if sum(sizes) % 8 else Layout(256, is_bytes=True)
    else:
        places = form.main_places
        alphabet = places[0].alphabet
        sizes, layout = [8] * len(places), Layout(len(alphabet), faces=tuple(alphabet))
    columns, bits = (
        np.array([place.column for place in places], np.uint32),
        np.array(sizes, np.uint8),
    )
    is_bits = bool(sum(sizes) % 8)
    each = sum(sizes) if is_bits else sum(sizes) // 8

    def spell(rows: Rows) -> Words:
        out = np.empty(len(rows) * sum(sizes) // 8 + 8, np.uint8)
        lib.fr_pack_symbols(rows, rows.itemsize, len(rows), columns, bits, len(columns), out)
        return np.unpackbits(out, count=len(rows) * each) if is_bits else out[: len(rows) * each]

    return SpelledReader(replace(layout, form=form), rows, _note(form, pattern), spell, each)


def _note(form: TokenForm, pattern: Pattern) -> str:
    symbols, width = pattern.alphabet.symbols, len(pattern.template)
    note = (
        f"Of their {width} {form.character}s, {len(form.places)} vary, among {len(symbols)} symbols"
    )
    if pattern.alphabet.name.endswith("own"):
        note += f" ({symbols})"
    if len(form.places) < width:
        shape = bytearray(pattern.template)
        for place in form.places:
            shape[place.column] = ord("*")
        note += f": {shown(bytes(shape), 80)}"
    narrow = [place for place in form.places if place.alphabet != symbols]
    note += "." + "".join(
        f" {form.character.capitalize()} {place.column + 1} takes only {place.alphabet}."
        for place in narrow[:3]
    )
    note += f" {len(narrow) - 3} more are narrowed likewise." * (len(narrow) > 3)
    return f"{note} A token can hold at most {math.floor(10 * form.bits + 1e-9) / 10:g} bits."
