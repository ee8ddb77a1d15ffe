"""Counts a stream's segments, in threads or on an executor, and merges them in order."""

import math
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial, reduce
from typing import Any, TypeVar

from fastrng._battery.plan import Plan, Tally
from fastrng._checks import whole
from fastrng._errors import FastrngError, InputError, InputTypeError
from fastrng._sources.cutting import Cutter
from fastrng._sources.reader import Reader
from fastrng._sources.segment import Segment

T = TypeVar("T")
Job = Callable[[], Tally]
Listener = Callable[[Segment], object]

# A thread's job is short, so that Ctrl-C is heard; a remote one is long, to hide its latency.
_THREAD_SEGMENTS = 8
_REMOTE_SEGMENTS = 256
_REMOTE_JOBS_IN_FLIGHT = 256
# Each thread holds a segment and its scratch; more than this many gain little and cost memory.
_MOST_THREADS = 256


def worker_count(workers: int | None) -> int:
    if workers is not None:
        return min(whole("workers", workers, 1), _MOST_THREADS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def as_executor(executor: Any) -> Executor:
    """A `concurrent.futures` executor, from one or from a Dask client."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise InputTypeError(
            f"executor must be a concurrent.futures executor or a Dask client, "
            f"not {type(executor).__name__}"
        )
    return executor


def run_jobs(
    jobs: Iterable[Callable[[], T]], workers: int, executor: Any = None
) -> Generator[T, None, None]:
    """The jobs' results, in order. Jobs are taken from `jobs` only as they are needed."""
    if executor is not None:
        yield from _in_order(jobs, as_executor(executor), _REMOTE_JOBS_IN_FLIGHT)
    elif workers == 1:
        yield from (job() for job in jobs)
    else:
        with ThreadPoolExecutor(workers, thread_name_prefix="fastrng") as pool:
            yield from _in_order(jobs, pool, 4 * workers + 8)


def _in_order(jobs: Iterable[Callable[[], T]], pool: Executor, in_flight: int) -> Iterator[T]:
    pending: deque[Future[T]] = deque()
    try:
        for job in jobs:
            pending.append(pool.submit(job))
            while len(pending) >= in_flight or (pending and pending[0].done()):
                yield pending[0].result()
                pending.popleft()
        while pending:
            yield pending[0].result()
            pending.popleft()
    except BrokenExecutor as error:
        raise FastrngError(
            "the executor lost a worker and cannot go on; run again, with a checkpoint to keep "
            "the work done, or use Dask, which replaces lost workers"
        ) from error
    finally:
        for future in pending:
            future.cancel()


def _count_part(plan: Plan, part: Reader, start: int, stop: int) -> Tally:
    segments = Cutter(part, plan.segment_bits, start).until(stop)
    return reduce(plan.merge, map(plan.count, segments), Tally(0, {}))


def _count_one_test(plan: Plan, segment: Segment, number: int) -> Tally:
    """The segment's bits are credited with its last test, so that no tally shows it half done."""
    tally = plan.count(segment, [number])
    return tally if number == len(plan.tests) - 1 else replace(tally, bits=0)


class Counter:
    """Counts one reader's stream. `tally` is what has been counted, from its first bit on."""

    def __init__(self, reader: Reader, plan: Plan, workers: int, executor: Any = None) -> None:
        self.tally = Tally(0, {})
        # Each is shown the first segment, once, before anything is counted.
        self.listeners: list[Listener] = []
        self._reader = reader
        self._plan = plan
        self._workers = workers
        self._executor = executor
        self._splits = reader.splits and not reader.layout.is_converted
        self._cutter = Cutter(reader, plan.segment_bits)
        if executor is not None and not self._splits:
            raise InputError(
                "this source cannot be split among an executor's workers, because it can only be "
                "read in order; leave executor out, or save it to a raw file first. Raw files, "
                "arrays and generators that jump ahead can be split"
            )

    def until(self, stop: float) -> Generator[Tally, None, None]:
        """Counts on to bit `stop` or to the end, yielding `tally` each time that it grows."""
        if self._splits and self.listeners:
            end = min(stop, self._plan.segment_bits)
            for segment in Cutter(self._part(0, int(end)), self._plan.segment_bits).until(end):
                self._announce(segment)
        jobs = self._split_jobs(stop) if self._splits else self._ordered_jobs(stop)
        try:
            with closing(run_jobs(jobs, self._workers, self._executor)) as parts:
                tally = self.tally
                for part in parts:
                    tally = self._plan.merge(tally, part)
                    if part.bits:
                        self.tally = tally
                        yield tally
        finally:
            if self._splits:
                self._reader.mark_used(-(-self.tally.bits // self._plan.layout.width))

    def _announce(self, first: Segment) -> None:
        while self.listeners:
            self.listeners.pop(0)(first)

    def _part(self, start: int, end: int) -> Reader:
        width = self._plan.layout.width
        return self._reader.part(start // width, -(-end // width) - start // width)

    def _ordered_jobs(self, stop: float) -> Iterator[Job]:
        resumed_at = self.tally.bits
        for segment in self._cutter.until(stop):
            self._announce(segment)
            # After a checkpoint, what was counted before is read again and dropped.
            if segment.start >= resumed_at:
                yield from self._segment_jobs(segment)
        if self._cutter.position < resumed_at:
            raise InputError(
                f"the source ended before the checkpoint's {resumed_at:,} bits; "
                "give the same stream again, from its start"
            )

    def _segment_jobs(self, segment: Segment) -> Iterator[Job]:
        """The structure tests all search the first segment, so threads share it out by test."""
        if segment.index == 0 and self._plan.tests:
            for number in range(len(self._plan.tests)):
                yield partial(_count_one_test, self._plan, segment, number)
        else:
            yield partial(self._plan.count, segment)

    def _split_jobs(self, stop: float) -> Iterator[Job]:
        plan, width = self._plan, self._plan.layout.width
        start = self.tally.bits
        if self._reader.size is not None:
            stop = min(stop, self._reader.size * width)
        most = _THREAD_SEGMENTS if self._executor is None else _REMOTE_SEGMENTS
        while start < stop:
            # Jobs shrink towards both ends, where the costly tests and the stragglers are.
            room = min(start, stop - start) / plan.segment_bits
            segments = max(1, min(most, math.floor(room / 16)))
            end = int(min(stop, start + segments * plan.segment_bits))
            part = self._part(start, end)
            if start == 0 and self._executor is None:
                for segment in Cutter(part, plan.segment_bits).until(end):
                    yield from self._segment_jobs(segment)
            else:
                yield partial(_count_part, plan, part, start, end)
            start = end
