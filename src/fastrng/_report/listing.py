"""Many inputs as text: one row each, then what is wrong with them and how they were read."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from rich.cells import cell_len

from fastrng._report.entry import Entry
from fastrng._report.terminal import flagged_tests
from fastrng._wording import bullets, counted, printable, pvalue_text, wrapped

_WIDEST_NAME = 48
_LEAST_ROOM = 24
_NAMES_SHOWN = 3


class Listing:
    """The names alone fix the columns, so that each row can be shown as soon as it is known."""

    def __init__(self, names: Iterable[str], columns: int) -> None:
        widest = max(cell_len(printable(name)) for name in ["input", *names])
        self._name_width = min(widest, _WIDEST_NAME)
        self._columns = columns
        self.header = self._line("verdict", "input", "bits", "p", "flagged by")
        self._room = max(_LEAST_ROOM, columns - self.header.index("flagged by"))

    def row(self, entry: Entry) -> str:
        report = entry.report
        if report is None:
            return self._line("ERROR", entry.name, "", "", "")
        tests = flagged_tests(report, self._room)
        remark = f"(cut short) {tests}" if entry.error else tests
        pvalue = pvalue_text(report.log10_pvalue)
        return self._line(report.verdict.upper(), entry.name, f"{report.bits:,}", pvalue, remark)

    def _line(self, verdict: str, name: str, bits: str, pvalue: str, remark: str) -> str:
        name = printable(name)
        padding = " " * (self._name_width - cell_len(name))
        return f"{verdict:<7}  {name}{padding}  {bits:>14}  {pvalue:<11}  {remark}".rstrip()

    def footer(self, entries: Sequence[Entry]) -> str:
        sections = []
        readers: dict[str, list[str]] = defaultdict(list)
        for entry in entries:
            if entry.report and entry.report.findings:
                first = bullets(entry.report.findings[:1], self._columns)
                sections.append("\n".join([f"{printable(entry.name)}:", *first]))
            for note in entry.report.notes if entry.report else ():
                readers[note].append(entry.name)
        everyone = sum(entry.report is not None for entry in entries)
        notes = [
            wrapped(note if len(names) == everyone else f"{_few(names)}: {note}", self._columns)
            for note, names in readers.items()
        ]
        return "\n\n".join(filter(None, [*sections, "\n".join(notes), tally(entries)]))


def tally(entries: Sequence[Entry]) -> str:
    verdicts = Counter(entry.verdict for entry in entries)
    words = {"pass": "passed", "suspect": "suspect", "fail": "failed", "error": "not tested"}
    parts = [
        f"{verdicts[verdict]:,} {word}" for verdict, word in words.items() if verdicts[verdict]
    ]
    return f"{counted(len(entries), 'input')}: {', '.join(parts)}."


def _few(names: Sequence[str]) -> str:
    others = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {others:,} more" if others > 0 else "")
