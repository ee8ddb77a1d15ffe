"""Runs the battery on each input in turn. One bad input does not lose the others' results."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from fastrng._battery.doubling import run_until_failure
from fastrng._battery.run import run_battery
from fastrng._cli.inputs import Input
from fastrng._cli.output import explain
from fastrng._cli.printers import Printer
from fastrng._cli.progress import progress_bar
from fastrng._errors import FastrngError, InputError, NotEnoughDataError
from fastrng._report.entry import Entry
from fastrng._results import Report

_CONNECT_SECONDS = 10


@dataclass
class Session:
    """`options` are keywords of `battery`, or of `until_failure` if `doubling`."""

    options: dict[str, Any]
    doubling: bool
    printer: Printer

    def run(self, inputs: Sequence[Input]) -> list[Entry]:
        entries: list[Entry] = []
        try:
            for number, input in enumerate(inputs, 1):
                place = f" ({number}/{len(inputs)})" if len(inputs) > 1 else ""
                entries.append(self._test(input, input.name + place))
                self.printer.entry(entries[-1])
        finally:
            if entries:
                self.printer.finish(entries)
        return entries

    def _test(self, input: Input, label: str) -> Entry:
        report = None
        try:
            with progress_bar(label) as progress:
                for report in self._reports(input, progress=progress):  # noqa: B007
                    pass
        except NotEnoughDataError as error:
            return Entry(input.name, error.report or report, str(error))
        except KeyboardInterrupt:
            if report:  # the usual way to end a run that has no limit
                self.printer.entry(Entry(input.name, report, "interrupted"))
            raise
        except BrokenPipeError:
            raise
        except Exception as error:
            return Entry(input.name, report, explain(error))
        return Entry(input.name, report)

    def _reports(self, input: Input, **hooks: Any) -> Iterator[Report]:
        if not self.doubling:
            yield run_battery(input.open(), **self.options, **hooks)
            return
        start = time.monotonic()
        for report in run_until_failure(input.open(), **self.options, **hooks):
            self.printer.look(report, time.monotonic() - start)
            yield report


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """A client of the Dask scheduler at `address`; or None, with no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise FastrngError(
            "--scheduler needs Dask; install fastrng's extra 'dask', or pip install distributed"
        ) from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler is empty; give an address such as tcp://10.0.0.5:8786")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client
