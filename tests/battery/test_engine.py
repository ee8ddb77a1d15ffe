"""The report depends on the data alone; memory is constant; Ctrl-C is heard."""

import copy
import io
import math
import random
import signal
import threading
import time
import tracemalloc
from dataclasses import dataclass

import numpy as np
import pytest

from fastrng import InputError, InputTypeError, NotEnoughDataError, _native, battery, generators
from fastrng._engine import counter
from fastrng.stats._monobit import Monobit
from tests.battery.conftest import SEGMENT


class Dribble(io.RawIOBase):
    """A pipe that gives odd amounts."""

    def __init__(self, data):
        self.data, self.sizes = io.BytesIO(data), random.Random(1)

    def readable(self):
        return True

    def readinto(self, buffer):
        return self.data.readinto(memoryview(buffer)[: self.sizes.randint(1, 70_001)])


def test_merged_counts_are_those_of_the_whole_stream(data):
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    n, ones, changes = len(bits), np.count_nonzero(bits), np.count_nonzero(bits[1:] != bits[:-1])
    monobit, runs = battery(data, suite=["monobit", "runs"], workers=3).results
    spread = ones / n * (1 - ones / n)
    assert monobit.pvalue == pytest.approx(math.erfc(abs(2 * ones - n) / math.sqrt(2 * n)))
    assert runs.pvalue == pytest.approx(
        math.erfc(abs(changes + 1 - 2 * n * spread) / (2 * math.sqrt(2 * n) * spread))
    )


def test_any_workers_and_any_size_of_read(data, file):
    expected = battery(data, suite="core", workers=1)
    for workers in (1, 2, 7):
        for source in (data, file, Dribble(data)):
            assert battery(source, suite="core", workers=workers) == expected


@pytest.mark.parametrize(
    ("generator", "width", "draw"),
    [
        (generators.RANDU(1), 31, generators.RANDU.raw),
        (generators.MT19937(1), 32, generators.MT19937.raw),
        (np.random.PCG64(1), 64, np.random.PCG64.random_raw),
        (random.Random(1), 32, lambda source, k: [source.getrandbits(32) for _ in range(k)]),
    ],
)
def test_a_generator_ends_where_reading_in_order_would_leave_it(generator, width, draw):
    alone, shared = copy.deepcopy(generator), copy.deepcopy(generator)
    n = 3 * SEGMENT + 1001
    first = battery(alone, n, suite="core", workers=1)
    assert battery(shared, n, suite="core", workers=4) == first
    expected = draw(copy.deepcopy(generator), -(-n // width) + 1)[-1]
    assert draw(alone, 1)[0] == draw(shared, 1)[0] == expected


def test_the_default_suite_on_any_workers_and_back_end():
    def report(workers):
        return battery(generators.get("pcg32"), 2 * SEGMENT + 999, workers=workers)

    expected, chosen = report(1), _native.backend()
    try:
        for workers, backend in enumerate(_native.available_backends()[:2], 2):
            _native.use_backend(backend)
            assert report(workers) == expected
    finally:
        _native.use_backend(chosen)


def test_long_jobs_count_as_short_ones_do(monkeypatch):
    n = 70 * SEGMENT
    expected = battery(generators.MinStd(1), n, suite="core")
    monkeypatch.setattr(counter, "_THREAD_SEGMENTS", 1)
    assert battery(generators.MinStd(1), n, suite="core") == expected


def test_progress_rises_to_the_total(data):
    known, unknown = [], []
    battery(data, suite="core", progress=lambda *call: known.append(call))
    battery(Dribble(data), suite="core", progress=lambda *call: unknown.append(call))
    done = [*range(SEGMENT, 8 * len(data), SEGMENT), 8 * len(data)]
    assert known == [(bits, 8 * len(data)) for bits in done]
    assert unknown == [(bits, None) for bits in done]


def test_a_pipe_that_ends_early_carries_the_report_so_far(data):
    with pytest.raises(NotEnoughDataError, match=f"ended after {8 * len(data):,}") as caught:
        battery(Dribble(data), 10**9, suite="core")
    assert caught.value.report == battery(data, suite="core")


@pytest.mark.parametrize("name", ["randu", "mt19937"])
def test_memory_does_not_grow_with_the_length(name):
    tracemalloc.start()
    try:
        battery(generators.get(name), 150 * SEGMENT, suite="core", workers=2)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    # At least one segment is held; at most 16 jobs, each with its words and their bit stream.
    assert 1 < peak / (SEGMENT // 8) < 40


@pytest.mark.parametrize("name", ["randu", "mt19937"])
def test_ctrl_c_waits_only_for_the_segments_in_hand(name):
    late, signalled = [], threading.Lock()

    @dataclass(frozen=True)
    class Slow(Monobit):
        def count(self, segment):
            # By now, a job of a generator that jumps has eight segments.
            if segment.index >= 140 and signalled.acquire(blocking=False):
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            if signalled.locked():
                late.append(segment.index)
                time.sleep(0.2)
            return super().count(segment)

    with pytest.raises(KeyboardInterrupt):
        battery(generators.get(name), 10**15, suite=[Slow()], workers=2)
    assert len(late) <= 4
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("fastrng")]


def test_an_error_in_a_job_reaches_the_caller(file):
    def truncate(done, total):
        file.write_bytes(b"short")

    with pytest.raises(InputError, match="became shorter"):
        battery(file, suite="core", workers=1, progress=truncate)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"workers": 0}, InputError),
        ({"workers": "2"}, InputTypeError),
        ({"progress": True}, InputTypeError),
        ({"executor": "tcp://127.0.0.1"}, InputTypeError),
    ],
)
def test_bad_arguments(data, options, error):
    with pytest.raises(error, match=next(iter(options))):
        battery(data, suite="core", **options)
