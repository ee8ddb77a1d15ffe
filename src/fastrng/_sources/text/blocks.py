"""What the steps hand on to one another: a text, read in blocks that cut no value in two."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._sources.pieces import ByteStream
from fastrng._sources.reader import Declared, Reader

# Of a table's line, and of one number. Other lines may be of any length.
LONGEST_LINE = 1 << 20
# With no limit, an endless pipe of blanks would never give a number, nor end.
LONGEST_BLANK = 1 << 24
# The form is found from so many bytes and lines.
HEAD = 1 << 16
MOST_LINES = 1000
BASE_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hex"}

_SMALLEST_BLOCK, _LARGEST_BLOCK = 1 << 12, 1 << 19
_LONG_LINE_SAMPLE = 1 << 13
# What a block may end in.
_ENDS = {"lines": b"\n", "numbers": b"\n \t;,", "digits": b"\n \t;,"}

Block = NDArray[np.uint8]
Cut = Literal["lines", "numbers", "digits"]
Row = list[bytes]


@dataclass(frozen=True)
class Text:
    """UTF-8 that starts at line number `line`, and what is known of it so far."""

    stream: ByteStream
    # The options that no step has used up.
    declared: Declared
    medium: str = "text"
    # What the user would call a line: each string of a list is given one.
    unit: str = "line"
    line: int = 1
    # One list for all the steps and the reader, since any may add to it as the text goes by.
    notes: list[str] = field(default_factory=list)
    # Whether the lines are wrapped, and so have neither a title nor columns.
    is_list: bool = False
    # Whether lines above the data may be skipped.
    has_title: bool = True
    # Whether a step has emptied lines, and said so itself.
    has_gaps: bool = False
    # The values on each of the first lines, once the fields are known.
    cells: Sequence[Row] = ()
    # The words that the numbers from 0 stand for, if any.
    faces: tuple[str, ...] = ()

    def first_lines(self) -> list[bytes]:
        head, size = self.stream.peek(HEAD), HEAD
        if head.count(b"\n") < 8 and re.search(rb"[,;\t]", head):  # perhaps a wide table
            head, size = self.stream.peek(2 * LONGEST_LINE), 2 * LONGEST_LINE
        lines = head.split(b"\n", MOST_LINES)
        if len(lines) > MOST_LINES or (len(head) == size and len(lines[-1]) < size // 2):
            return lines[:-1]
        if len(head) == size:
            # One long line: its start stands for it, less a number that may be cut short.
            lines[-1] = re.sub(rb"[ \t,;][^ \t,;]{0,400}\Z", b"", lines[-1][:_LONG_LINE_SAMPLE])
        return lines

    def after(self, start: bytes) -> Self:
        """The text that follows `start`, which is taken from it."""
        self.stream.take(len(start))
        return replace(self, line=self.line + start.count(b"\n"))

    def rewritten(self, rewrite: Callable[[bytes, int], bytes | Block]) -> Self:
        """`rewrite` is given whole lines and the number of the first, and gives as many back."""
        line = self.line

        def fetch(wanted: int) -> Block | None:
            nonlocal line
            if (block := self.next_block(wanted, "lines", line)) is None:
                return None
            first, line = line, line + int(np.count_nonzero(block == ord("\n")))
            return as_block(rewrite(block.tobytes(), first))

        return replace(self, stream=ByteStream(fetch))

    def without_column(self) -> Self:
        """For a step that has used the column option."""
        return replace(self, declared=replace(self.declared, column=None))

    def read_by(self, reader: Reader, what: str, *, is_hex: bool = False) -> Reader:
        """Gives `reader` the text's notes, before its own. `what` is what the text holds."""
        self.notes[:] = [f"The input is {self.medium}: {what}.", *self.notes, *reader.notes]
        reader.notes = self.notes
        lines = reader.origin.lines if self.unit == "line" else None
        reader.origin = replace(reader.origin, is_hex=is_hex, first_byte=None, lines=lines)
        return reader

    def running_note(self) -> Callable[[str], None]:
        """A function that adds a note, in place of the last that it added."""
        said: list[str] = []

        def say(sentence: str) -> None:
            if said:
                self.notes.remove(said.pop())
            said.append(sentence)
            self.notes.append(sentence)

        return say

    def skipper(self, what: str) -> Callable[[str], None]:
        """A function that hears the place of each thing that is skipped, and keeps a note."""
        say, count, first = self.running_note(), 0, ""

        def hear(place: str) -> None:
            nonlocal count, first
            count, first = count + 1, first or place
            say(f"Skipped {count:,} of the {what}; the first is {first}.")

        return hear

    def error(self, line: int, what: str) -> InputError:
        return InputError(f"{self.unit} {line} {what}")

    def too_blank(self, line: int) -> InputError:
        return InputError(
            f"the {LONGEST_BLANK:,} bytes before {self.unit} {line} are blank, which is the "
            "limit; check what writes them"
        )

    def next_block(self, wanted: int, cut: Cut, line: int) -> Block | None:
        """About `wanted` bytes, from line `line`, that end in a separator. None at the end."""
        size = min(max(wanted, _SMALLEST_BLOCK), _LARGEST_BLOCK)
        data = self.stream.take(size)
        if len(data) < size:
            return as_block(data.tobytes() + b"\n") if len(data) else None
        for start in (size - _SMALLEST_BLOCK, 0):  # the tail nearly always holds a separator
            if end := max(map(data[start:].tobytes().rfind, _ENDS[cut])) + 1:
                self.stream.put_back(data[start + end :])
                return data[: start + end]
        rest = b" " if cut == "digits" else self._rest_of_line(size, cut, line)
        return np.concatenate([data, as_block(rest)])

    def _rest_of_line(self, length: int, cut: Cut, line: int) -> bytes:
        room = LONGEST_LINE - length
        ahead = self.stream.peek(room + 1)
        if found := [end for end in map(ahead.find, _ENDS[cut]) if end >= 0]:
            return self.stream.read(min(found) + 1)
        if len(ahead) <= room:
            return self.stream.read(room) + b"\n"
        what = "is" if cut == "lines" else "has a number that is"
        raise self.error(
            line,
            f"{what} longer than the limit of {LONGEST_LINE:,} bytes; check that line, or set "
            "the format",
        )


def as_block(text: bytes | Block) -> Block:
    return np.frombuffer(text, np.uint8)


def share(pattern: re.Pattern[bytes], cells: Sequence[bytes]) -> float:
    return sum(bool(pattern.fullmatch(cell)) for cell in cells) / max(1, len(cells))


def shown(text: bytes, most: int = 40) -> str:
    """Users' text, quoted and shortened for a message."""
    plain = decoded(text[: 8 * most].strip())
    return repr(plain if len(plain) <= most else plain[:most] + "...")


def decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")
