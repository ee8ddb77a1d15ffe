"""Finds the header and the columns of a CSV file, however it was saved."""

import csv
import io
import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from fastrng._errors import InputError
from fastrng._sources.sniffing import marked_encoding

_DELIMITERS = ",;\t| "
_MOST_TITLE_LINES = 50

Row = tuple[int, list[str]]  # the number of its line, and its cells


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]
    lines: list[int]

    def error(self, row: int, trouble: str) -> InputError:
        cell = f"{self.cells[row][:40]!r}" if self.cells[row] else "the empty cell"
        return InputError(f"line {self.lines[row]}: {cell} under {self.name!r} {trouble}")


@dataclass(frozen=True)
class Table:
    names: list[str]
    rows: list[Row]

    def column(self, place: int) -> Column:
        cells = [row[place] if place < len(row) else "" for _, row in self.rows]
        return Column(self.names[place], cells, [line for line, _ in self.rows])


def _text_of(path: str) -> str:
    data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    encoding = marked_encoding(data) or "utf-8"
    if encoding == "utf-8" and 0 in data[:2]:  # UTF-16 with no mark
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:  # a legacy code page, which only names can hold
        text = data.decode("cp1252", "replace")
    if "\0" in text.rstrip("\0") or data.startswith(b"PK\3\4"):
        raise InputError(f"{path} is not text; export the sheet as CSV first")
    plain = unicodedata.normalize("NFKC", text.rstrip("\0\x1a"))
    return plain.translate({0xFEFF: None, 0x200B: None, 0x2212: "-"})


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, None), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            # Spreadsheets guard text with an apostrophe, or as a formula.
            cells = [re.sub(r"""^="(.*)"$|^'(.*?)'?$""", r"\1\2", cell.strip()) for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} is not CSV: {error}") from None


def read_table(path: str, is_header: Callable[[list[str]], bool], wanted: str) -> Table:
    """The header is the first row that `is_header` accepts, with any of the usual delimiters."""
    text = _text_of(path)
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter)
        opening = (row for _, row in islice(rows, _MOST_TITLE_LINES))
        if (names := next(filter(is_header, opening), None)) is None:
            continue
        body = [row for row in rows if row[1] != names and not re.match(r"#( |$)", row[1][0])]
        if not body:
            raise InputError(f"{path} has a header, but no customers under it")
        for line, cells in body:
            if any(cells[len(names) :]):
                raise InputError(
                    f"line {line} has {len(cells)} cells, but the header has {len(names)}; put "
                    f"quotes round any cell that holds {delimiter!r}"
                )
        return Table(names, body)
    first = next(filter(str.strip, text.splitlines()), "")
    raise InputError(f"{path} needs a header with {wanted}; its first line is {first[:60]!r}")
