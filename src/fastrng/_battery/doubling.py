"""`until_failure`: the battery at each doubling of the length."""

import math
import os
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any

from fastrng._battery.reporting import Judge
from fastrng._battery.run import Progress, bits_held, checked_length, checked_progress
from fastrng._battery.suites import resolve
from fastrng._checks import positive, probability, worker_count
from fastrng._engine.checkpoint import SavingCounter
from fastrng._engine.counter import Counter, can_split, unwatched
from fastrng._engine.plan import Plan, Tally
from fastrng._errors import NotEnoughDataError
from fastrng._report.report import Report
from fastrng._sources.opening import open_source
from fastrng._sources.reader import Reader
from fastrng._sources.replay import Replay

# The first look is at a segment, halved for as long as it holds this many bits.
_FIRST_LOOK_BITS = 30_000
_LONGEST_BITS = 1 << 56


def _lengths(segment_bits: int, limit: float) -> list[int]:
    limit = int(min(limit, _LONGEST_BITS))
    halvings = (segment_bits // _FIRST_LOOK_BITS).bit_length() - 1
    doubled = (segment_bits << look >> halvings for look in range(64))
    return [length for length in doubled if length < limit] + [limit]


def _short_counters(
    reader: Reader, replay: Replay, plan: Plan, lengths: list[int], workers: int
) -> Generator[Counter, None, None]:
    """A new counter for each of these lengths, which lie within the first segment."""
    used = 0
    try:
        for length in lengths:
            used = -(-length // plan.layout.width)
            yield Counter(replay.rewound(keep=True), plan, workers)
        used = 0
    finally:
        if can_split(reader) and used:
            reader.mark_used(used)
    replay.rewound(keep=False)


def until_failure(
    source: Any,
    n: float | None = None,
    *,
    seconds: float | None = None,
    suite: Any = "default",
    width: int | None = None,
    alpha: float = 1e-9,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Iterator[Report]:
    """Yields a report at each doubling of the length; the last is the outcome.

    Each p-value is corrected for every look that the limits allow, so `alpha` bounds the chance
    that a sound source fails at any of them.

    Parameters
    ----------
    source : source
        As in `battery`.
    n, seconds : float, optional
        It stops at the first failure, at `n` bits, after `seconds`, or at the end of the source.
    suite, width, alpha, workers, executor, progress
        As in `battery`.
    checkpoint : path, optional
        Saves the counts as it goes. A run that resumes leaves out the looks that it has passed.

    Yields
    ------
    Report

    Examples
    --------
    >>> from fastrng import generators, until_failure
    >>> *_, last = until_failure(generators.RANDU(1), seconds=60)
    >>> last.verdict
    'fail'
    """
    name, tests = resolve(suite)
    alpha, threads = probability("alpha", alpha), worker_count(workers)
    limit, tell = checked_length(n) or math.inf, checked_progress(progress)
    allowed = math.inf if seconds is None else positive("seconds", seconds)
    source, listeners = unwatched(source)

    def count(
        counter: Counter, saving: SavingCounter | None, length: int, deadline: float
    ) -> Tally:
        if not counter.tally.bits:
            counter.listeners += listeners
        resumed_at = saving.saved_bits if saving else 0
        with closing((saving or counter).until(length)) as tallies:
            for tally in tallies:
                tell(tally.bits, None if limit == math.inf else int(limit))
                if time.monotonic() > deadline and tally.bits > resumed_at:
                    break
        return counter.tally

    def reports() -> Iterator[Report]:
        deadline = time.monotonic() + allowed
        with open_source(source, width) as reader:
            judge = Judge.of(name, tests, alpha, reader.layout)
            plan = judge.to_count(limit if checkpoint is None else math.inf)
            replay = Replay(reader.part(0, plan.segment_bits) if can_split(reader) else reader)
            onward, saving = reader if can_split(reader) else replay, None
            if checkpoint is not None:
                known = (
                    suite if isinstance(suite, str) else sorted(t.name for t in judge.plan.tests)
                )
                saving = SavingCounter(checkpoint, known, onward, plan, threads, executor)
            main = saving.counter if saving else Counter(onward, plan, threads, executor)
            lengths = _lengths(main.plan.segment_bits, min(limit, bits_held(reader)))
            resumed_at = saving.saved_bits if saving else 0
            left = [length for length in lengths[:-1] if length >= resumed_at] + lengths[-1:]
            short = [length for length in left if resumed_at <= length < main.plan.segment_bits]
            reported = -1
            with closing(_short_counters(reader, replay, plan, short, threads)) as counters:
                for length in left:
                    counter = next(counters, main)
                    tally = count(counter, saving if counter is main else None, length, deadline)
                    is_last = length == lengths[-1] or tally.bits < length
                    if tally.bits == reported:  # the source ended exactly at the last look
                        return
                    try:
                        report = judge.report(counter, reader.notes, len(lengths))
                    except NotEnoughDataError:
                        if is_last:
                            raise
                        continue
                    reported = tally.bits
                    yield report
                    if is_last or not report.passed or time.monotonic() > deadline:
                        return

    return reports()
