"""How `fastrng test` prints: a report, a row for each input, JSON or CSV."""

import sys
from collections.abc import Sequence

from fastrng._cli.output import columns, show_error, show_json, show_verdict
from fastrng._report.entry import INTERRUPTED, Entry
from fastrng._report.listing import Listing
from fastrng._report.report import Report
from fastrng._report.spreadsheet import as_csv, as_nist_csv
from fastrng._report.terminal import as_text, flagged_tests
from fastrng._wording import COLUMNS, printable, pvalue_text


class Printer:
    """Hears of a run as it goes. Errors go to standard error, whatever the form."""

    def __init__(self, names: Sequence[str]) -> None:
        self._many = len(names) > 1

    def look(self, report: Report, seconds: float) -> None:
        """One of the reports of `--until-failure`."""

    def entry(self, entry: Entry) -> None:
        """An input is done."""
        self._show(entry)
        if entry.error and entry.error != INTERRUPTED:
            unnamed = self._many and entry.name not in entry.error
            show_error(f"{entry.name}: {entry.error}" if unnamed else entry.error)

    def finish(self, entries: Sequence[Entry]) -> None:
        """The run is over, or was interrupted after these."""

    def _show(self, entry: Entry) -> None:
        pass


class JsonPrinter(Printer):
    def _show(self, entry: Entry) -> None:
        show_json(entry.to_dict())


class CsvPrinter(Printer):
    form = staticmethod(as_csv)

    def finish(self, entries: Sequence[Entry]) -> None:
        if not sys.stdout.isatty() and (reconfigure := getattr(sys.stdout, "reconfigure", None)):
            reconfigure(encoding="utf-8")
        print(self.form(entries), end="")


class NistCsvPrinter(CsvPrinter):
    form = staticmethod(as_nist_csv)


class RowPrinter(Printer):
    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(names)
        self._listing = Listing(names, columns(COLUMNS))
        print(self._listing.header, flush=True)

    def _show(self, entry: Entry) -> None:
        show_verdict(self._listing.row(entry))

    def finish(self, entries: Sequence[Entry]) -> None:
        print(f"\n{self._listing.footer(entries)}")


class ReportPrinter(Printer):
    def __init__(self, names: Sequence[str], *, everything: bool) -> None:
        super().__init__(names)
        self._everything = everything
        self._gap = ""

    def look(self, report: Report, seconds: float) -> None:
        pvalue = pvalue_text(report.log10_pvalue)
        line = f"{report.bits:>19,} bits {seconds:>8.1f} s  {report.verdict:<7}  p = {pvalue:<11}"
        print(f"{line}  {flagged_tests(report, 32)}".rstrip(), flush=True)
        self._gap = "\n"

    def _show(self, entry: Entry) -> None:
        if entry.report is None:
            return
        print(self._gap + (f"==> {printable(entry.name)} <==\n" if self._many else ""), end="")
        show_verdict(as_text(entry.report, everything=self._everything, columns=columns(COLUMNS)))
        self._gap = "\n"


def choose_printer(
    names: Sequence[str], *, json: bool, csv: bool, nist_csv: bool, verbose: bool
) -> Printer:
    if nist_csv:
        return NistCsvPrinter(names)
    if json or csv:
        return JsonPrinter(names) if json else CsvPrinter(names)
    if len(names) > 1 and not verbose:
        return RowPrinter(names)
    return ReportPrinter(names, everything=verbose)
