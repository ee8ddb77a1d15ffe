"""`until_failure`: the battery at each doubling of the length."""

import math
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any

import numpy as np

from fastrng._battery.reporting import Judge
from fastrng._battery.run import Progress, bits_held, checked_length, checked_progress
from fastrng._battery.suites import resolve
from fastrng._checks import positive, probability
from fastrng._engine.counter import Counter, can_split, unwatched, worker_count
from fastrng._engine.plan import Plan, Tally
from fastrng._errors import NotEnoughDataError
from fastrng._report.report import Report
from fastrng._sources.layout import Words
from fastrng._sources.opening import open_source
from fastrng._sources.reader import Reader

# The first look is at a segment, halved for as long as it holds this many bits.
_FIRST_LOOK_BITS = 30_000
_LONGEST_BITS = 1 << 56


class _Replay(Reader):
    """Keeps what it reads until told not to, so that each short look can start from the top."""

    def __init__(self, reader: Reader) -> None:
        self.layout, self.origin = reader.layout, reader.origin
        self._reader = reader
        self._kept = reader.read(0)
        self._position = 0
        self._keeping = True

    def rewound(self, *, keep: bool) -> Reader:
        self._position, self._keeping = 0, keep
        return self

    def read(self, count: int) -> Words:
        words = self._kept[self._position : self._position + count]
        if len(words) < count:
            fresh = self._reader.read(count - len(words))
            words = np.concatenate([words, fresh]) if len(words) else fresh
            if self._keeping:
                self._kept = np.concatenate([self._kept, fresh])
        self._position += len(words)
        return words


def _lengths(segment_bits: int, limit: float) -> list[int]:
    limit = int(min(limit, _LONGEST_BITS))
    halvings = (segment_bits // _FIRST_LOOK_BITS).bit_length() - 1
    doubled = (segment_bits << look >> halvings for look in range(64))
    return [length for length in doubled if length < limit] + [limit]


def _counters(
    reader: Reader, plan: Plan, lengths: list[int], workers: int, executor: Any
) -> Generator[Counter, None, None]:
    """A counter for each length: a new one while within the first segment, then one for all."""
    splits = can_split(reader)
    replay = _Replay(reader.part(0, plan.segment_bits) if splits else reader)
    counter = Counter(reader if splits else replay, plan, workers, executor)
    short = [length for length in lengths if length < plan.segment_bits]
    used = 0
    try:
        for length in short:
            used = -(-length // plan.layout.width)
            yield Counter(replay.rewound(keep=True), plan, workers)
        used = 0
    finally:
        if splits and used:
            reader.mark_used(used)
    replay.rewound(keep=False)
    yield from [counter] * (len(lengths) - len(short))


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
) -> Iterator[Report]:
    """Yields a report at each doubling of the length; the last is the outcome.

    It stops at the first failure, at `n` bits, after `seconds`, or at the end of the source. Each
    p-value is corrected for every look that the limits allow, so `alpha` bounds the chance that a
    sound source fails at any of them. The other arguments are those of `battery`.
    """
    name, tests = resolve(suite)
    alpha, threads = probability("alpha", alpha), worker_count(workers)
    limit, tell = checked_length(n) or math.inf, checked_progress(progress)
    allowed = math.inf if seconds is None else positive("seconds", seconds)
    source, listeners = unwatched(source)

    def count(counter: Counter, length: int, deadline: float) -> Tally:
        if not counter.tally.bits:
            counter.listeners += listeners
        with closing(counter.until(length)) as tallies:
            for tally in tallies:
                tell(tally.bits, None if limit == math.inf else int(limit))
                if time.monotonic() > deadline:
                    break
        return counter.tally

    def reports() -> Iterator[Report]:
        deadline = time.monotonic() + allowed
        with open_source(source, width) as reader:
            judge = Judge.of(name, tests, alpha, reader.layout)
            plan = judge.to_count(limit)
            lengths = _lengths(plan.segment_bits, min(limit, bits_held(reader)))
            counters = _counters(reader, plan, lengths, threads, executor)
            reported = -1
            with closing(counters):
                for length, counter in zip(lengths, counters, strict=True):
                    tally = count(counter, length, deadline)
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
