"""Dumps by xxd, hexdump and od: lines of an offset, some words, and perhaps their characters."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._sources.pieces import ByteStream
from fastrng._sources.raw import Storage, StreamReader
from fastrng._sources.reader import Reader
from fastrng._sources.text.blocks import BASE_NAMES, LONGEST_BLANK, Block, Text, shown
from fastrng._sources.text.parsing import hex_digits, paired

_HEAD = 1 << 15
_TRIAL_LINES = 12
_BLOCK = 1 << 19
_REPEATS_AT_ONCE = 1 << 12
_FIRST_LINE = re.compile(rb"\s*([0-9a-fA-F]{6,16}(?:(:) .+?|  ?.+?))(?:(?(2)  .*|  [|>].*))?\r?\n")
_AS_CHARACTERS = bytes(code if 32 <= code < 127 else ord(".") for code in range(256))
# What * may stand for. It also bounds the harm of a mistyped offset.
_MOST_REPEATED = 1 << 40


class _Row(NamedTuple):
    """A line with no offset is a *, which repeats the line above."""

    number: int
    line: bytes
    offset: int | None
    data: bytes


@dataclass(frozen=True)
class Dump:
    """Words of `size` bytes. With a `size` of 0 each has as many as its digits hold, as in xxd."""

    offset_base: int
    base: int
    size: int
    order: Literal["little", "big"]
    # Where the words of a line end, if characters follow them.
    end: int | None

    @property
    def note(self) -> str:
        words = f" of {self.size}-byte little-endian words" if self.size > 1 else ""
        return f"a dump{words} in {BASE_NAMES[self.base]}, turned back into its bytes"

    def stream(self, text: Text) -> ByteStream:
        pieces = self._pieces(self._rows(text))

        def fetch(wanted: int) -> NDArray[np.uint8] | None:
            data = bytearray()
            while len(data) < wanted and (piece := next(pieces, None)) is not None:
                data += piece
            return np.frombuffer(data, np.uint8) if data else None

        return ByteStream(fetch)

    def _rows(self, text: Text) -> Iterator[_Row]:
        number, blank = 1, 0
        while (block := text.next_block(_BLOCK, "lines", number)) is not None:
            if regular := self._regular_rows(block, number):
                rows, count = regular
                yield rows
                number, block = number + count, block[count * len(rows.line) :]
            lines = block.tobytes().split(b"\n")[:-1]
            is_blank = not regular and not any(line.strip(b" \t\r*") for line in lines)
            blank = blank + len(block) if is_blank else 0
            if blank > LONGEST_BLANK:
                raise text.too_blank(number)
            yield from self._each_row(lines, number)
            number += len(lines)

    def _each_row(self, lines: list[bytes], first: int) -> Iterator[_Row]:
        for number, line in enumerate(lines, first):
            try:
                if line.strip() == b"*":
                    yield _Row(number, line, None, b"")
                elif line.strip():
                    yield _Row(number, line, *self._parse(line))
            except (ValueError, OverflowError):
                raise _bad_line(number, line, "is not like the dump's other lines") from None

    def _regular_rows(self, block: Block, number: int) -> tuple[_Row, int] | None:
        """A shortcut for hex: all the lines but the last as one row, if they differ only in
        their digits and characters; and how many they are."""
        line = b"".join(block[:_HEAD].tobytes().partition(b"\n")[:2])
        count = len(block) // len(line) - 1
        if self.base != 16 or count < 2 or not self.fits([line]):
            return None
        table = block[: count * len(line)].reshape(count, -1)
        cells = np.ascontiguousarray(table[:, : self.end])
        is_digit = (cells[0] >= ord("0")) & (cells[0] != ord(":"))
        if (table[:, -1] != ord("\n")).any() or (cells[:, ~is_digit] != cells[0, ~is_digit]).any():
            return None
        offset, data = self._parse(line)
        words = line[: self.end].split()[1:]
        if len(set(map(len, words))) > 1 or (digits := hex_digits(cells[:, is_digit])) is None:
            return None
        digits = digits.reshape(count, -1)
        places = digits.shape[1] - 2 * len(data)
        offsets = digits[:, :places] @ self.offset_base ** np.arange(places)[::-1]
        if (offsets != offset + len(data) * np.arange(count)).any():
            return None
        joined = paired(digits[:, places:].ravel()).reshape(-1, len(words[0]) // 2)
        ordered = joined[:, ::-1] if self.order == "little" else joined
        return _Row(number, line, offset, ordered.tobytes()), count

    def _pieces(self, rows: Iterable[_Row]) -> Iterator[bytes]:
        """A row is held until the next offset, which may show that od padded its last word."""
        held, held_at, is_repeated = b"", None, False
        for number, line, offset, data in rows:
            if offset is None:
                is_repeated = True
                continue
            gap = 0 if held_at is None else offset - held_at
            if is_repeated and held and 0 < gap <= _MOST_REPEATED and gap % len(held) == 0:
                for start in range(0, gap // len(held), _REPEATS_AT_ONCE):
                    yield held * min(_REPEATS_AT_ONCE, gap // len(held) - start)
            elif gap == len(held) or (not data and 0 < len(held) - gap < self.size):
                yield held[:gap]
            else:
                raise _bad_line(number, line, "has an offset that does not follow the line before")
            held, held_at, is_repeated = data, offset, False
        if is_repeated:
            raise InputError("the dump ends in *, so its length is lost; make it again")
        yield held

    def _parse(self, line: bytes) -> tuple[int, bytes]:
        offset, *words = line[: self.end].split()
        return int(offset.removesuffix(b":"), self.offset_base), b"".join(map(self._bytes, words))

    def _bytes(self, word: bytes) -> bytes:
        digit_bits = self.base.bit_length() - 1
        size = self.size or len(word) * digit_bits // 8
        if self.base != 10 and (len(word) != -(-8 * size // digit_bits) or not word.isalnum()):
            raise ValueError("a word of another length")
        value = int(word, self.base)
        return value.to_bytes(size, self.order, signed=value < 0)

    def fits(self, lines: list[bytes]) -> bool:
        # A * says nothing without the offset after it.
        lines = lines[:-1] if len(lines) > 2 and lines[-1].strip() == b"*" else lines
        try:
            return len(self._parse(lines[0])[1]) >= 4 and bool(
                list(itertools.islice(self._pieces(self._each_row(lines, 1)), _TRIAL_LINES))
            )
        except (ValueError, OverflowError):
            return False

    def matches_characters(self, line: bytes) -> bool:
        return self._parse(line)[1].translate(_AS_CHARACTERS).strip() == line[self.end :].strip()


def read(text: Text) -> Reader | None:
    may_be_dump = text.declared.allows("hex") and text.declared.column is None
    if not may_be_dump or (dump := _find_dump(text.stream.peek(_HEAD))) is None:
        return None
    reader = StreamReader(dump.stream(text), Storage.raw(text.declared))
    return text.read_by(reader, dump.note, is_hex=dump.base == 16)


def _find_dump(head: bytes) -> Dump | None:
    first = _FIRST_LINE.match(head)
    if first is None:
        return None
    lines = [line for line in head.split(b"\n")[:-1] if line.strip()]
    end = first.end(1) - head.rfind(b"\n", 0, first.end(1)) - 1
    has_characters = bool(lines[0][end:].strip())
    if first[2]:
        return _xxd_dump(lines, end if has_characters else None)
    if len(lines) < 2 or int(lines[0].split()[0], 16) >> 16:
        return None
    # The first lines settle it if they can, so that a bad line among them is reported.
    dumps = [
        Dump(offset_base, base, size, "little", end if has_characters else None)
        for base in (16, 8, 10)
        for size in (1, 2, 4, 8)
        for offset_base in (8, 16, 10)
    ]
    trials = (lines[:_TRIAL_LINES], lines[:3])
    return next((dump for trial in trials for dump in dumps if dump.fits(trial)), None)


def _xxd_dump(lines: list[bytes], end: int | None) -> Dump | None:
    words = lines[0][:end].split()[1:]
    is_binary = all(re.fullmatch(rb"[01]{8}", word) for word in words) and len(words) != 4
    dump = Dump(16, 2 if is_binary else 16, 0, "big", end)
    if not dump.fits(lines[:1]):
        return None
    # Only the characters show whether xxd -e reversed the bytes of each word.
    reversed_dump = replace(dump, order="little")
    parsed = [line for line in lines if dump.fits([line])]
    votes = [sum(map(each.matches_characters, parsed)) for each in (dump, reversed_dump)]
    return reversed_dump if votes[1] > votes[0] else dump


def _bad_line(number: int, line: bytes, what: str) -> InputError:
    return InputError(f"line {number} {what}: {shown(line, 60)}; make the dump again")
