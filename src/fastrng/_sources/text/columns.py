"""Chooses the columns of a table that hold the data."""

import re
from collections import Counter
from dataclasses import dataclass

from fastrng._errors import InputError
from fastrng._sources.reader import Declared
from fastrng._sources.text.blocks import decoded, shown
from fastrng._sources.text.tables import Row, Table, as_floats, share, used

_DELIMITERS = {b"\t": "tabs", b";": "semicolons", b"|": "bars", b",": "commas", b" ": "spaces"}
_THOUSANDS = re.compile(rb"-?[1-9]\d{0,2}(?: \d{3}){0,6}")
_READ_ALL = "set the format to decimal to read every number, row by row"


@dataclass(frozen=True)
class Fields:
    """Columns `first` to `last`, from 0, of lines that have from `least` to `most` fields."""

    delimiter: bytes
    first: int
    last: int
    least: int
    most: int
    note: str


def choose_fields(table: Table, declared: Declared) -> Fields | None:
    """None if the text is a plain list, in which every field is data."""
    names = _header(table, declared.column)
    if declared.column is not None:
        number = _named_column(table, names, declared.column)
        return _fields(table, names, number, number)
    chosen = _data_columns(table, names)
    is_unbroken = chosen == list(range(chosen[0], chosen[-1] + 1))
    if len(chosen) > 1 and (not is_unbroken or declared.format in (None, "auto", "csv")):
        _refuse_thousands(table)
        if not is_unbroken or _has_real_names(table, names) or _differ(table, chosen):
            listed = _listed(names, chosen)
            raise InputError(
                f"the table has several columns of numbers ({listed}); choose a column"
                + (f", or {_READ_ALL}" if is_unbroken else "")
            )
    if chosen == table.filled and chosen[0] == 0 and not table.is_quoted:
        return None
    return _fields(table, names, chosen[0], chosen[-1])


def _header(table: Table, column: str | int | None) -> list[str]:
    """A name for each column, or no names."""
    width = table.filled[-1] + 1
    rows = [_uncommented(row) for row in table.preamble.values()]
    if table.delimiter == b" " or table.is_quoted:
        # R's write.table gives the row names no heading.
        rows = [[b"", *row] if len(row) == width - 1 else row for row in rows]
    fitting = [
        [decoded(name) for name in row]
        for row in rows
        if len(row) >= width and row[width - 1] and (table.delimiter != b" " or len(row) == width)
    ]
    return next((names for names in fitting if column in names), fitting[-1] if fitting else [])


def _uncommented(row: Row) -> Row:
    """numpy's savetxt writes its header as a comment."""
    if row[0] == b"#" and len(row) > 1:
        return row[1:]
    return [row[0].removeprefix(b"# "), *row[1:]]


def _named_column(table: Table, names: list[str], column: str | int) -> int:
    if isinstance(column, str):
        for fold in (str, str.casefold):
            found = [n for n, name in enumerate(names) if fold(name) == fold(column.strip())]
            if len(found) > 1:
                raise InputError(f"several columns are named {column!r}; choose one by its number")
            if found:
                return found[0]
    count = max(len(names), table.filled[-1] + 1)
    if re.fullmatch(r"[0-9]{1,9}", str(column)) and 1 <= int(column) <= count:
        return int(column) - 1
    known = _listed(names, list(range(count))) + ("" if names else ", with no header")
    raise InputError(f"there is no column {column!r}; the columns are {known}")


def _data_columns(table: Table, names: list[str]) -> list[int]:
    """The columns of numbers, less row names and counters."""
    if table.filled == [0] and any(not row[0] for row in table.preamble.values()):
        raise InputError("the table has row names, but no values beside them; export it again")
    if len(table.filled) == 1:
        return table.numeric
    # Without a header, only the first column may be a label.
    suspects = table.numeric[:64] if _has_real_names(table, names) else table.filled[:1]
    labels = [n for n in suspects if n in table.numeric and table.counts_up(n)]
    if names and not names[0] and table.delimiter != b" ":
        labels.append(0)
    data = [n for n in table.numeric if n not in labels]
    if data and not table.counts_up(data[0]):
        return data
    if len(table.numeric) == 1:
        raise InputError(
            f"the only column of numbers ({_listed(names, table.numeric)}) just counts up, and "
            "the rest is text; choose a column"
        )
    # A counter is a flawed source, and must be seen to fail.
    return data if names and not names[0] and data else table.numeric


def _has_real_names(table: Table, names: list[str]) -> bool:
    """A title above groups of digits may have as many words as they have groups."""
    if table.delimiter != b" " or table.is_quoted:
        return bool(names)
    cells = [cell for row in table.rows[:20] for cell in row[1:]]
    return bool(names) and (len(set(map(len, cells))) > 1 or not all(map(bytes.isalnum, cells)))


def _differ(table: Table, chosen: list[int]) -> bool:
    """Whether the columns are too unlike to be one stream."""
    columns = [as_floats(table.column(n)[:200]) for n in chosen[:16]]
    if min(map(len, columns)) < 40 or all(set(cell) <= set(b"01") for cell in table.rows[0]):
        return False
    spans = [max(column) - min(column) for column in columns]
    return 4 * min(spans) < max(map(max, columns)) - min(map(min, columns))


def _refuse_thousands(table: Table) -> None:
    lines = [b" ".join(row).strip() for row in table.rows]
    if len(lines) >= 3 and table.delimiter in b", " and share(_THOUSANDS, lines) > 0.98:
        example = max(lines, key=len).replace(b" ", table.delimiter)
        raise InputError(
            f"{shown(example)} may be one number with thousands separators; write the numbers "
            f"without them, or, if these are columns, choose one or {_READ_ALL}"
        )


def _label(names: list[str], number: int) -> str:
    name = names[number] if number < len(names) else ""
    return f"{number + 1} {shown(name.encode())}" if name else f"{number + 1}"


def _listed(names: list[str], numbers: list[int]) -> str:
    return ", ".join(_label(names, n) for n in numbers[:12]) + ", ..." * (len(numbers) > 12)


def _fields(table: Table, names: list[str], first: int, last: int) -> Fields:
    usual = Counter(map(used, table.rows)).most_common(1)[0][0]
    most = max(usual, table.filled[-1] + 1, len(names))
    least = usual
    if first < last:
        # The last row of a wrapped list is short.
        least, which = first + 1, f"columns {first + 1} to {last + 1}, row by row,"
    else:
        which = f"column {_label(names, first)}"
    if (
        table.delimiter == b" "
        and last < table.filled[-1]
        and table.filled[-1] not in table.numeric
    ):
        least, most = last + 1, 1 << 20  # free text follows the number
    note = f"Used {which} of {max(usual, len(names))}, separated by {_DELIMITERS[table.delimiter]}."
    return Fields(table.delimiter, first, last, least, most, note if most > 1 else "")
