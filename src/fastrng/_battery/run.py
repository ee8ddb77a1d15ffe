"""`battery`: one suite over one source."""

import math
import os
from collections.abc import Callable
from contextlib import closing
from typing import Any

from fastrng._battery.reporting import Judge
from fastrng._battery.suites import resolve
from fastrng._checks import probability, whole
from fastrng._engine.checkpoint import SavingCounter
from fastrng._engine.counter import Counter, unwatched, worker_count
from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng._report.report import Report
from fastrng._sources.opening import open_source
from fastrng._sources.reader import DEFAULT_BITS, Reader

Progress = Callable[[int, int | None], object]


def checked_length(n: float | None) -> float | None:
    return n if n is None or n == math.inf else whole("n", n, 1)


def checked_progress(progress: Progress | None) -> Progress:
    if progress is not None and not callable(progress):
        raise InputTypeError("progress must be a function of (bits_done, bits_in_all)")
    return progress or (lambda done, total: None)


def bits_held(reader: Reader) -> float:
    """The length of the stream, or infinity if that is not known before reading."""
    if reader.size is None or reader.layout.is_converted:
        return math.inf
    return reader.size * reader.layout.width


def bits_to_read(reader: Reader, n: float | None) -> float:
    """Where to stop. Infinity stands for the end of the source."""
    if n is None:
        if reader.size is None:
            return DEFAULT_BITS if reader.endless else reader.default_bits
        n = math.inf
    if n == math.inf and reader.endless:
        raise InputError("this source has no end; give n, a number of bits")
    held = bits_held(reader)
    if math.inf > n > held:
        raise NotEnoughDataError(
            f"{n:,} bits were asked for, but the source holds only {held:,}; "
            "ask for fewer, or leave n out"
        )
    return min(n, held)


def battery(
    source: Any,
    n: float | None = None,
    *,
    suite: Any = "default",
    width: int | None = None,
    alpha: float = 1e-9,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Report:
    """Runs a suite of tests on `n` bits of `source`.

    Parameters
    ----------
    source : source
        A generator, an array, bytes, a path, a binary file, an iterator, a function, or `read`
        of one of these.
    n : int, optional
        The bits to test. By default, all of a finite source and 10⁸ of an endless one.
    suite : str or list, optional
        "default", "deep", "core", "classic", "nist", "fips" or "ent"; or a list of tests.
    width : int, optional
        The bits in each word.
    alpha : float, optional
        The verdict is "fail" if the corrected p-value is below this.
    workers, executor : optional
        The work goes to so many threads (one a core by default), or to a `concurrent.futures`
        executor or a Dask client. The report is the same either way.
    progress : callable, optional
        Is called with the bits done and the bits in all, which is None if that is unknown.
    checkpoint : path, optional
        A file in which the counts are saved. The same call resumes from it.

    Returns
    -------
    Report

    Raises
    ------
    NotEnoughDataError
        If the source ends before `n` bits. Its `report` is on the data that did arrive.

    Examples
    --------
    >>> from fastrng import battery, generators
    >>> report = battery(generators.RANDU(1), 10**5)
    >>> report.verdict, report.diagnoses[0].details["multiplier"]
    ('fail', 65539)
    """
    name, tests = resolve(suite)
    alpha, threads = probability("alpha", alpha), worker_count(workers)
    n, progress = checked_length(n), checked_progress(progress)
    source, listeners = unwatched(source)
    with open_source(source, width) as reader:
        judge = Judge.of(name, tests, alpha, reader.layout)
        stop = bits_to_read(reader, n)
        may_end_first = n is None and reader.size is None and not reader.endless
        total = None if may_end_first or stop == math.inf else int(stop)
        if checkpoint is None:
            counter = Counter(reader, judge.to_count(stop), threads, executor)
            counting = counter.until(stop)
        else:
            named = suite if isinstance(suite, str) else sorted(t.name for t in judge.plan.tests)
            saving = SavingCounter(checkpoint, named, reader, judge.to_count(), threads, executor)
            counter, counting = saving.counter, saving.until(stop)
        counter.listeners += listeners
        with closing(counting):
            for tally in counting:
                progress(tally.bits, total)

        bits, notes = counter.tally.bits, list(reader.notes)
        if may_end_first and bits == stop:
            notes.append(f"With no length given, reading stopped at {bits:,} bits; n sets another.")
        if n is None or n == math.inf or bits == n:
            return judge.report(counter, notes)
        try:
            report = judge.report(counter, notes)
        except NotEnoughDataError:
            report = None
    message = f"{n:,} bits were asked for, but the source ended after {bits:,}"
    raise NotEnoughDataError(f"{message}; ask for fewer, or leave n out", report)
