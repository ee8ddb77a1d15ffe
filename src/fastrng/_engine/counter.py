"""Counts a stream's segments, in threads or on an executor, and merges them in order."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from fastrng._checks import worker_count as worker_count
from fastrng._engine.jobs import run_jobs, unless_halted
from fastrng._engine.plan import Plan, Tally
from fastrng._errors import InputError
from fastrng._sources.cutting import Cutter
from fastrng._sources.layout import Layout, Words, container
from fastrng._sources.reader import Reader
from fastrng._sources.segment import Segment

Job = Callable[[], Tally]
Listener = Callable[[Segment], object]

# A remote job is long, to hide its latency and the cost of sending its counts back.
_THREAD_SEGMENTS = 8
_REMOTE_SEGMENTS = 256
# What diagnosis gets of a stream's start: all of 16 MiB, and so of 10⁸ bits at the usual widths.
_OPENING_BYTES = 1 << 24


def opening_numbers(layout: Layout) -> int:
    return _OPENING_BYTES // container((layout.range - 1).bit_length()).itemsize


@dataclass(frozen=True)
class Watched:
    """A source whose first segment is shown to whoever draws pictures, each time that it grows."""

    source: Any
    listener: Listener


def unwatched(source: Any) -> tuple[Any, list[Listener]]:
    return (source.source, [source.listener]) if isinstance(source, Watched) else (source, [])


def can_split(reader: Reader) -> bool:
    """Whether jobs can read for themselves, each from its own place in the stream."""
    return reader.splits and not reader.layout.is_converted


def _count_part(plan: Plan, part: Reader, start: int, stop: int, only: Sequence[int]) -> Tally:
    cutter = Cutter(part, plan.segments_at_once * plan.segment_bits, start)
    segments = unless_halted(cutter.until(stop))
    return reduce(plan.merge, (plan.count(segment, only) for segment in segments), Tally(0, {}))


def _count_one_test(plan: Plan, segment: Segment, number: int, is_last: bool) -> Tally:
    """The segment's bits are credited with its last test, so that no tally shows it half done."""
    tally = plan.count(segment, [number])
    return tally if is_last else replace(tally, bits=0)


class Counter:
    """Counts one reader's stream. `tally` is what has been counted, from its first bit on."""

    def __init__(self, reader: Reader, plan: Plan, workers: int, executor: Any = None) -> None:
        self.tally = Tally(0, {})
        # Each is shown the first segment, once, before anything is counted.
        self.listeners: list[Listener] = []
        self._splits = can_split(reader)
        if executor is not None and not self._splits:
            raise InputError(
                "this source cannot be split among an executor's workers, because it can only be "
                "read in order; leave executor out, or save it to a raw file first. Raw files, "
                "arrays and generators that jump ahead can be split"
            )
        self._reader = reader
        # Parts come from a copy that stays at the start: a generator cannot jump back to the
        # word that two stretches share.
        self._start = reader.part(0, reader.size or 0) if self._splits else reader
        self.plan = plan
        self.workers = workers
        self.origin = reader.origin
        # Of a stream that cannot be read again: its opening, and how many numbers it has given.
        self._kept: list[Words] = []
        self._given = 0
        self._executor = executor
        self._cutter = Cutter(reader, plan.segment_bits)

    def until(self, stop: float, only: Sequence[int] | None = None) -> Generator[Tally, None, None]:
        """Counts on to bit `stop` or to the end, yielding `tally` each time that it grows.

        `only` has the numbers of the tests to count, if not all.
        """
        if self._splits and self.listeners:
            end = min(stop, self.plan.segment_bits)
            for segment in Cutter(self._part(0, int(end)), self.plan.segment_bits).until(end):
                self._announce(segment)
        only = range(len(self.plan.tests)) if only is None else only
        jobs = self._split_jobs(stop, only) if self._splits else self._ordered_jobs(stop, only)
        try:
            with closing(run_jobs(jobs, self.workers, self._executor)) as parts:
                tally = self.tally
                for part in parts:
                    tally = self.plan.merge(tally, part)
                    if part.bits:
                        self.tally = tally
                        yield tally
        finally:
            if self._splits:
                self._reader.mark_used(-(-self.tally.bits // self.plan.layout.width))

    def reach(self, stop: float, only: Sequence[int] | None = None) -> Tally:
        deque(self.until(stop, only), maxlen=0)
        return self.tally

    @property
    def numbers(self) -> int:
        """How many have been counted."""
        layout = self.plan.layout
        return self._given if layout.is_converted else self.tally.bits // layout.width

    def opening(self) -> Words:
        """The first of the numbers that have been counted."""
        count = min(self.numbers, opening_numbers(self.plan.layout))
        if self._splits:
            return self._start.part(0, count).read(count)
        return np.concatenate(self._kept)[:count]

    def _announce(self, first: Segment) -> None:
        while self.listeners:
            self.listeners.pop(0)(first)

    def _part(self, start: int, end: int) -> Reader:
        width = self.plan.layout.width
        return self._start.part(start // width, -(-end // width) - start // width)

    def _ordered_jobs(self, stop: float, only: Sequence[int]) -> Iterator[Job]:
        for segment in self._cutter.until(stop):
            self._announce(segment)
            if self._given < opening_numbers(segment.layout):
                self._kept.append(segment.numbers)
            self._given += len(segment.numbers)
            yield from self._segment_jobs(segment, only)

    def _segment_jobs(self, segment: Segment, only: Sequence[int]) -> Iterator[Job]:
        """The structure tests all search the first segment, so threads share it out by test."""
        if segment.index == 0 and only:
            for number in only:
                yield partial(_count_one_test, self.plan, segment, number, number == only[-1])
        else:
            yield partial(self.plan.count, segment, only)

    def _split_jobs(self, stop: float, only: Sequence[int]) -> Iterator[Job]:
        plan, width = self.plan, self.plan.layout.width
        start = self.tally.bits
        if self._reader.size is not None:
            stop = min(stop, self._reader.size * width)
        # An array's parts carry their data; those of a file or a generator do not.
        is_light = self._executor is not None and (self._reader.endless or self._reader.stamp)
        most = _REMOTE_SEGMENTS if is_light else _THREAD_SEGMENTS
        taper = 16 if self._executor is None and plan.segments_at_once == 1 else 4
        if self._executor is None:
            most *= min(4, plan.segments_at_once)
        while start < stop:
            # Jobs shrink towards both ends, where the costly tests and the stragglers are.
            room = min(start, stop - start) / plan.segment_bits
            segments = max(1, min(most, math.floor(room / taper)))
            end = int(min(stop, start + segments * plan.segment_bits))
            part = self._part(start, end)
            if start == 0 and self._executor is None:
                for segment in Cutter(part, plan.segment_bits).until(end):
                    yield from self._segment_jobs(segment, only)
            else:
                yield partial(_count_part, plan, part, start, end, only)
            start = end
