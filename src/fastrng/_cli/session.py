"""Runs the battery on each input in turn. One bad input does not lose the others' results."""

import math
import sys
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Any

from fastrng._battery.doubling import until_failure
from fastrng._battery.run import Progress, battery
from fastrng._checks import worker_count
from fastrng._cli.inputs import Input
from fastrng._cli.law import Sample
from fastrng._cli.output import explain
from fastrng._cli.printers import Printer
from fastrng._cli.processes import in_processes, is_long, is_small_file, processes
from fastrng._cli.progress import progress_bar
from fastrng._cli.seeds import Streams
from fastrng._cli.streams import is_text_lost
from fastrng._engine.counter import Watched
from fastrng._errors import FastrngError, InputError, NotEnoughDataError
from fastrng._report.entry import INTERRUPTED, Entry
from fastrng._report.pictures import Picture
from fastrng._report.report import Report
from fastrng._sources.segment import Segment

_CONNECT_SECONDS = 10
# Each input's pictures take a second to draw.
_MOST_ILLUSTRATED = 12
_FEWEST_FOR_PROCESSES = 4


@dataclass
class Session:
    """`options` are keywords of `battery`, or of `until_failure` if `doubling`."""

    options: dict[str, Any]
    doubling: bool
    printer: Printer
    illustrated: bool

    def run(self, inputs: Sequence[Input]) -> list[Entry]:
        entries: list[Entry] = []
        try:
            with closing(self._entries(inputs)) as tested:
                for entry in tested:
                    entries.append(entry)
                    _ration_pictures(entries)
                    self.printer.entry(entries[-1])
                    if entry.error == INTERRUPTED:
                        raise KeyboardInterrupt
        finally:
            if entries:
                self.printer.finish(entries)
        return entries

    def _entries(self, inputs: Sequence[Input]) -> Generator[Entry, None, None]:
        """The first is tested here in any case, so that other processes inherit what it imports."""
        workers = worker_count(self.options["workers"])
        is_plain = not (self.doubling or self.illustrated or self.options["executor"])
        is_small = [False] + [is_plain and is_small_file(input.source) for input in inputs[1:]]
        if workers == 1 or sum(is_small) < _FEWEST_FOR_PROCESSES:
            is_small = [False] * len(inputs)
        alone = Session(self.options | {"workers": 1}, False, Printer([]), False)
        jobs = [partial(alone._test_apart, input) for input in compress(inputs, is_small)]
        with closing(in_processes(jobs, workers)) as ready:
            for number, input in enumerate(inputs):
                place = f" ({number + 1}/{len(inputs)})" if len(inputs) > 1 else ""
                entry = next(ready, None) if is_small[number] else None
                yield entry or self._test(input, input.name + place)

    def _test_apart(self, input: Input) -> Entry:
        return self._test(input, None).without_pictures()

    def _test(self, input: Input, label: str | None) -> Entry:
        report = error = None
        firsts: list[Segment] = []
        source = input.source
        if self.illustrated and not isinstance(source, Streams | Sample):
            source = Watched(source, firsts.append)
        try:
            bar = progress_bar(label) if label else nullcontext()
            with self._executor(input) as executor, bar as progress:
                for latest in self._reports(source, progress, executor):
                    report = latest
        except NotEnoughDataError as shortage:
            report, error = shortage.report or report, str(shortage)
        except KeyboardInterrupt:  # also the usual end of a doubling that has no limit
            if report is None:
                raise
            error = INTERRUPTED
        except BrokenPipeError:
            raise
        except Exception as fault:
            error = explain(fault)
        pictures: Sequence[Picture] = ()
        if report and firsts:
            from fastrng.plot._overview import pictures_of

            pictures = pictures_of(firsts[-1])
        return Entry(input.name, report, error, pictures)

    def _executor(self, input: Input) -> AbstractContextManager[Any]:
        given, workers = self.options["executor"], worker_count(self.options["workers"])
        n = self.options["n"] or (math.inf if self.doubling else None)
        if given is None and is_long(input.source, n, workers):
            return processes(workers)
        return nullcontext(given)

    def _reports(self, source: Any, progress: Progress | None, executor: Any) -> Iterator[Report]:
        if isinstance(source, Streams):
            options = {key: self.options[key] for key in ("n", "alpha", "workers")}
            from fastrng._battery.independence import independence

            yield independence(source.factory, source.seeds, progress=progress, **options)
            return
        if isinstance(source, Sample):
            options = {key: self.options[key] for key in ("suite", "alpha", "workers")}
            yield source.report(progress=progress, **options)
            return
        options = self.options | {"executor": executor, "progress": progress}
        if not self.doubling:
            yield battery(source, **options)
            return
        start = time.monotonic()
        for report in until_failure(source, **options):
            self.printer.look(report, time.monotonic() - start)
            yield report
            if is_text_lost():
                return


def _ration_pictures(entries: list[Entry]) -> None:
    """Past the limit, the pictures go to the inputs with the smallest p-values."""
    holders = [
        (e.report.log10_pvalue, i) for i, e in enumerate(entries) if e.report and e.is_illustrated
    ]
    if len(holders) > _MOST_ILLUSTRATED:
        _, index = max(holders)
        entries[index] = entries[index].without_pictures()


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
        if not client.nthreads():
            print("fastrng: the cluster has no workers yet; waiting for one", file=sys.stderr)
        yield client
