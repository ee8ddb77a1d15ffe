"""Reports as CSV: a row for each input, and a column for each p-value."""

import csv
import io
from collections import Counter
from collections.abc import Mapping, Sequence

from fastrng._report.entry import Entry
from fastrng._report.nist import CSV_COLUMNS, nist_records
from fastrng._report.tables import extra_columns
from fastrng._report.terminal import marks
from fastrng._wording import printable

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
    return _written(_COLUMNS, [_row(entry) for entry in entries])


def as_nist_csv(entries: Sequence[Entry]) -> str:
    """The second level of SP 800-22: for each input, a row for each test."""
    rows: list[dict[str, object]] = []
    for entry in entries:
        start = {"input": entry.name, "verdict": entry.verdict}
        if entry.report:
            rows += [start | row for row in nist_records(entry.report, marks(entry.report))]
        if entry.error:
            rows.append({**start, "status": "error", "why": entry.error})
    return _written(("input", *CSV_COLUMNS, "verdict"), rows)


def _written(first_columns: Sequence[str], rows: Sequence[Mapping[str, object]]) -> str:
    columns = list(dict.fromkeys([*first_columns, *(name for row in rows for name in row)]))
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
            for key, value in extra_columns(result).items():
                row[f"{result.name}{repeat}: {key}"] = value
    return row


def _inert(cell: object) -> object:
    """A spreadsheet would run a cell that starts as a formula does; an apostrophe stops that."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text
