"""Reports as CSV: a row for each input, and a column for each p-value."""

import csv
import io
from collections import Counter
from collections.abc import Sequence

from fastrng._report.entry import Entry
from fastrng._report.wording import printable

_COLUMNS = (
    "input",
    "verdict",
    "pvalue",
    "log10_pvalue",
    "bits",
    "suite",
    "findings",
    "notes",
    "error",
)


def as_csv(entries: Sequence[Entry]) -> str:
    rows = [_row(entry) for entry in entries]
    columns = list(dict.fromkeys([*_COLUMNS, *(name for row in rows for name in row)]))
    text = io.StringIO()
    # Text is always quoted, since spreadsheets also split at semicolons.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(map(_inert, columns))
    writer.writerows([_inert(row.get(name)) for name in columns] for row in rows)
    return text.getvalue()


def _row(entry: Entry) -> dict[str, object]:
    row: dict[str, object] = {"input": entry.name, "verdict": entry.verdict, "error": entry.error}
    if report := entry.report:
        row |= {key: getattr(report, key) for key in ("pvalue", "log10_pvalue", "bits", "suite")}
        row["findings"] = " ".join(report.findings).replace("\n", " ")
        row["notes"] = " ".join(report.notes)
        seen = Counter(_COLUMNS)
        for result in report.results:
            seen[result.name] += 1
            repeat = f" #{seen[result.name]}" if seen[result.name] > 1 else ""
            row[result.name + repeat] = result.pvalue
    return row


def _inert(cell: object) -> object:
    """A spreadsheet would run a cell that starts as a formula does; an apostrophe stops that."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text
