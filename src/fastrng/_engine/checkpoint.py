"""Saves a run's counts as it goes, and resumes from them."""

import hashlib
import time
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastrng._engine.checkpoint_file import CheckpointFile, Saved, SavedTest, is_array
from fastrng._engine.contract import Counts, Outcome, Test
from fastrng._engine.counter import Counter, can_split
from fastrng._engine.plan import Plan, Tally
from fastrng._engine.saving import owing_a_save
from fastrng._errors import InputError
from fastrng._sources.layout import Layout
from fastrng._sources.reader import Reader
from fastrng._sources.segment import Segment

_SECONDS_BETWEEN_SAVES = 2.0
# A slow disk, or large counts, may take this share of the time and no more.
_SHARE_SPENT_SAVING = 0.05
# Segments of two releases differ in size by less than this factor.
_SEGMENT_LEEWAY = 16


@dataclass(frozen=True)
class _Checksum(Test):
    """Counted like a test, so that workers do it too. Odd weights show any one changed word."""

    title = "checksum"

    def bits_needed(self, layout: Layout) -> int:
        return 0

    def count(self, segment: Segment) -> Counts:
        weights = np.arange(1, 2 * len(segment.stream), 2, dtype=np.uint64)
        return {"sum": int(segment.stream @ weights) * (2 * segment.index + 1)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        return []


def _digest(counts: Counts) -> str:
    digest = hashlib.sha256()
    for key, value in sorted(counts.items()):
        if is_array(value):
            digest.update(f"{key} {value.dtype.str} {value.shape} ".encode() + value.tobytes())
        else:
            digest.update(f"{key} {value} ".encode())
    return digest.hexdigest()


class SavingCounter:
    """A `Counter` that keeps a checkpoint. `suite` is the suite's name, or those of its tests.

    A saved test is known by its name, its version and what it counts in the first segment. So where
    a release has changed the suite, the tests that are as they were resume, and the others catch
    up from the start.
    """

    def __init__(
        self,
        path: Any,
        suite: str | list[str],
        reader: Reader,
        plan: Plan,
        workers: int,
        executor: Any,
    ) -> None:
        self._file = CheckpointFile(path)
        self._saved = self._file.read()
        self._suite = suite
        self._reader = reader
        self._tests = plan.tests
        if self._saved:
            self._check_settings(self._saved, plan)
        self._segment_bits = (self._saved or plan).segment_bits
        plan = replace(plan, tests=(*plan.tests, _Checksum()), segment_bits=self._segment_bits)
        self.counter = Counter(reader, plan, workers, executor)
        self._first_checksum = 0
        self._probes: list[str] = []
        # What the file holds, and when it is next to be written.
        self.saved_bits = self._saved.bits if self._saved else 0
        self._due = 0.0

    @property
    def tally(self) -> Tally:
        return self.counter.tally

    def until(self, stop: float) -> Generator[Tally, None, None]:
        """As `Counter.until`. Until past `saved_bits`, a tally may lack some tests' counts."""
        if self.saved_bits > stop:
            raise self._file.refusal(f"is already past the {int(stop):,} bits of this run")
        if not self.tally.bits:
            first = self.counter.reach(min(stop, self._segment_bits))
            self._first_checksum = self._checksum(first)
            self._probes = [_digest(first.counts.get(n, {})) for n in range(len(self._tests))]
            if self._saved:
                yield from self._resume(self._saved)
        unsaved = None
        with owing_a_save():
            try:
                with closing(self._onwards(stop)) as tallies:
                    for tally in tallies:
                        if tally.bits > self.saved_bits and tally.bits % self._segment_bits == 0:
                            unsaved = tally
                        if unsaved and time.monotonic() >= self._due:
                            self._save(unsaved)
                            unsaved = None
                        yield tally
            finally:
                if unsaved:
                    self._save(unsaved)

    def _onwards(self, stop: float) -> Generator[Tally, None, None]:
        yield self.tally
        if self.tally.bits >= self._segment_bits:
            yield from self.counter.until(stop)

    def _check_settings(self, saved: Saved, plan: Plan) -> None:
        if (saved.range, saved.is_bytes) != (plan.layout.range, plan.layout.is_bytes):
            raise self._file.refusal("comes from words of another width")
        if saved.suite != self._suite or any(saved.segment_bits % t.block_bits for t in plan.tests):
            raise self._file.refusal("comes from another suite of tests")
        if not 1 / _SEGMENT_LEEWAY <= saved.segment_bits / plan.segment_bits <= _SEGMENT_LEEWAY:
            raise self._file.refusal("is damaged (no release has its size of segment)")

    def _resume(self, saved: Saved) -> Generator[Tally, None, None]:
        self._check_data(saved, self._segment_bits, saved.first_checksum)
        known = {(test.name, test.version, test.probe): test.counts for test in saved.tests}
        keys = [
            (t.name, t.version, probe) for t, probe in zip(self._tests, self._probes, strict=True)
        ]
        kept = {number: known[key] for number, key in enumerate(keys) if known.get(key)}
        for number, counts in kept.items():
            test, first = self._tests[number], self.tally.counts.get(number, {})
            self._file.check_counts(test, counts, first, saved.bits, self._reader.layout)
        behind = [number for number, key in enumerate(keys) if key not in known]
        checksum = len(self._tests)
        if behind:
            yield from self.counter.until(saved.bits, [*behind, checksum])
        elif self._can_jump(saved):
            self.counter.tally = Tally(saved.bits, {checksum: {"sum": saved.checksum}})
        else:
            self.counter.reach(saved.bits, [checksum])
        self._check_data(saved, saved.bits, saved.checksum)
        self.counter.tally = Tally(saved.bits, self.tally.counts | kept)

    def _can_jump(self, saved: Saved) -> bool:
        """Whether a stream that starts as it did is sure to go on as it did."""
        is_untouched = saved.stamp is not None and saved.stamp == self._reader.stamp
        return can_split(self._reader) and (self._reader.endless or is_untouched)

    def _check_data(self, saved: Saved, bits: int, checksum: int) -> None:
        if self.tally.bits < bits:
            raise InputError(
                f"the source ended before the checkpoint's {saved.bits:,} bits; "
                "give the same stream again, from its start"
            )
        if self._checksum(self.tally) != checksum:
            raise self._file.refusal("comes from other data")

    def _checksum(self, tally: Tally) -> int:
        return tally.counts.get(len(self._tests), {"sum": 0})["sum"] % 2**64

    def _save(self, tally: Tally) -> None:
        start, layout = time.monotonic(), self._reader.layout
        tests = [
            SavedTest(test.name, test.version, self._probes[number], tally.counts.get(number, {}))
            for number, test in enumerate(self._tests)
        ]
        saved = Saved(
            suite=self._suite,
            range=layout.range,
            is_bytes=layout.is_bytes,
            segment_bits=self._segment_bits,
            bits=tally.bits,
            first_checksum=self._first_checksum,
            checksum=self._checksum(tally),
            stamp=self._reader.stamp,
            tests=tests,
        )
        self._file.write(saved)
        took = time.monotonic() - start
        self.saved_bits = tally.bits
        self._due = start + max(_SECONDS_BETWEEN_SAVES, took / _SHARE_SPENT_SAVING)
