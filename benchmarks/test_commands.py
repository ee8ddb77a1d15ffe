"""`fastrng test` as a whole command, start-up included, beside PractRand or Y.

So that all this takes under two minutes, PractRand's time on 16 GiB is drawn out from its times on
1 and 2 GiB, and a tenth of the small files are tested. FULL=1 in the environment runs them all.
"""

import math
import os
import resource
import shlex
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import cache, partial
from itertools import islice

import numpy as np
import pytest

from fastrng import _native, generators
from fastrng._battery.default_suite import DEFAULT
from fastrng._battery.reporting import Judge
from fastrng._engine.counter import Counter
from fastrng._engine.plan import Tally
from fastrng._sources.opening import open_source

GIB = 1 << 33
FULL = bool(os.environ.get("FULL"))
FASTRNG = f"{shlex.quote(sys.executable)} -m fastrng"
PRODUCER = f"{FASTRNG} generate splitmix64"


def seconds(line):
    start = time.perf_counter()
    subprocess.run(line, shell=True, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def cpu_seconds(whose):
    return sum(resource.getrusage(whose)[:2])


@cache
def practrand(feed, width, size):
    limits = f"-tlmin {size}GB -tlmax {size}GB"
    return seconds(f"{feed} RNG_test stdin{width or ''} -multithreaded {limits}")


def beside_practrand(race, line, peer, *, goal, rounds):
    if not shutil.which("RNG_test"):
        race.in_yardsticks(partial(seconds, line), rounds=rounds)
        return
    ours, theirs = race.time(partial(seconds, line), rounds), peer()
    race.note(
        f"{ours:.2f} s, {theirs / ours:.1f}× the speed of PractRand's {theirs:.1f} s "
        f"(goal: {goal}×)"
    )


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("commands") / "random.bin"
    # PractRand reads a little past the length that it tests.
    np.random.PCG64(1).random_raw((1 << 27) + (1 << 20)).tofile(path)
    yield shlex.quote(str(path))
    path.unlink()


def width_option(width):
    return f"--width {width}" if width else ""


@pytest.mark.parametrize("width", [64, None])
@pytest.mark.parametrize("source", ["file", "pipe"])
def test_a_gibibyte(race, file, source, width):
    start = f"{FASTRNG} test {file}" if source == "file" else f"cat {file} | {FASTRNG} test -"
    peer = partial(practrand, f"<{file}", width, 1)
    beside_practrand(race, f"{start} -n 1GiB {width_option(width)}", peer, goal=6, rounds=2)


def test_16_gibibytes_from_a_pipe(race, file):
    def peer():
        if FULL:
            return practrand(f"{PRODUCER} |", 64, 16)
        one, two = practrand(f"<{file}", 64, 1), practrand(f"{PRODUCER} |", 64, 2)
        return one + 15 * (two - one)

    line = f"{PRODUCER} | {FASTRNG} test - -n 16GiB --width 64"
    beside_practrand(race, line, peer, goal=10, rounds=1)


@pytest.mark.parametrize("width", [64, None])
def test_a_hundred_million_bits(race, file, width):
    line = f"{FASTRNG} test {file} -n 1e8 {width_option(width)}"
    race.in_yardsticks(partial(seconds, line), goal=2.5, rounds=2)


def test_nist_at_a_prime_length(race, file):
    line = f"{FASTRNG} test {file} --suite nist --length 999983 --sequences 100"
    race.in_yardsticks(partial(seconds, line), goal=3, rounds=2)


def test_files_of_100_kibibytes(race, tmp_path):
    count = 1000 if FULL else 100
    for seed in range(count):
        (tmp_path / f"{seed}.bin").write_bytes(np.random.default_rng(seed).bytes(100 << 10))
    before = cpu_seconds(resource.RUSAGE_CHILDREN)
    wall = race.time(partial(seconds, f"{FASTRNG} test {shlex.quote(str(tmp_path))}/*"), rounds=1)
    busy = (cpu_seconds(resource.RUSAGE_CHILDREN) - before) / wall
    race.note(
        f"{count:,} in {wall:.1f} s, {1000 * wall / count:.0f} ms each; {busy:.2f} cores busy"
    )


def test_peak_memory(race, file):
    call = f"battery({shlex.split(file)[0]!r})"
    race.time(lambda: race.note_peak_memory(call, goal=500), rounds=1)


def after_a_tebibyte(executor=None):
    """The default suite's counter, where a long run spends its time."""
    reader = open_source(generators.get("splitmix64", 1))
    plan = Judge.of("default", DEFAULT, 1e-9, reader.layout).to_count()
    counter = Counter(reader, plan, 1, executor)
    counter.tally = Tally(1024 * GIB // plan.segment_bits * plan.segment_bits, {})
    return counter


def test_serial_share(race, monkeypatch):
    """With threads, all but our kernels: too much, since numpy lets go of Python's lock too. With
    processes, the parent's time."""
    in_kernels = []

    def timed(kernel, *arguments):
        start = time.thread_time()
        result = kernel(*arguments)
        in_kernels.append(time.thread_time() - start)
        return result

    with ProcessPoolExecutor(2) as pool, closing(after_a_tebibyte(pool).until(math.inf)) as tallies:
        marks = [(time.process_time(), tally.bits / GIB) for tally in islice(tallies, 5)]
    parent, gibibytes = np.subtract(marks[-1], marks[0])

    counter = after_a_tebibyte()
    counter.reach(counter.tally.bits + 10 * counter.plan.segment_bits)
    for name, kernel in list(vars(_native.lib).items()):
        if callable(kernel):
            monkeypatch.setattr(_native.lib, name, partial(timed, kernel))
    start = time.thread_time()
    race.time(lambda: counter.reach(counter.tally.bits + GIB), rounds=1)
    cpu = time.thread_time() - start
    race.note(
        f"of {cpu:.2f} s a GiB, {1 - sum(in_kernels) / cpu:.1%} with threads, and "
        f"{parent / gibibytes / cpu:.2%} with processes (goal: under 2%)"
    )
