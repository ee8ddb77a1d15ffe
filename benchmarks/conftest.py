"""Every speed is a ratio to a peer, or to the yardstick Y, timed in the same run."""

import subprocess
import sys
import time

import numpy as np
import pytest

ROWS = pytest.StashKey[list]()


def best_time(work, rounds):
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def draw_one_gibibyte():
    generator = np.random.PCG64(1)
    for _ in range(1 << 12):
        generator.random_raw(1 << 15)


class Race:
    """Times our code under pytest-benchmark, and reports it beside a baseline."""

    def __init__(self, benchmark, request):
        self.benchmark = benchmark
        self.name = request.node.name.removeprefix("test_")
        self.rows = request.config.stash.setdefault(ROWS, [])

    def time(self, ours, rounds=3):
        self.benchmark.pedantic(ours, rounds=rounds, iterations=1)
        return self.benchmark.stats.stats.min

    def against(self, peer_name, ours, peer, *, goal=None, rounds=3, peer_scale=1.0):
        """`peer_scale` is how many times more work `ours` does than `peer`."""
        peer_seconds = best_time(peer, rounds) * peer_scale
        seconds = self.time(ours, rounds)
        wanted = f" (goal: {goal}×)" if goal else ""
        self.note(
            f"{seconds:.4g} s, {peer_seconds / seconds:.2f}× the speed of {peer_name}{wanted}"
        )

    def in_yardsticks(self, ours, *, goal=None, rounds=3):
        yardstick = best_time(draw_one_gibibyte, 3)
        seconds = self.time(ours, rounds)
        wanted = f" (goal: within {goal} Y)" if goal else ""
        self.note(
            f"{seconds:.4g} s, {seconds / yardstick:.2f} Y with Y = {yardstick:.3f} s{wanted}"
        )

    def note_peak_memory(self, call, *, goal):
        """Runs `call` in a new process, whose peak Linux keeps in /proc."""
        program = f"from fastrng import *; {call}; print(open('/proc/self/status').read())"
        status = subprocess.check_output([sys.executable, "-c", program], text=True)
        peak = int(status.partition("VmHWM:")[2].split()[0]) * 1024
        self.note(f"{peak / 1e6:.0f} MB at the peak (goal: under {goal} MB)")

    def note(self, text):
        self.benchmark.extra_info.setdefault("figures", []).append(text)
        self.rows.append(f"{self.name}: {text}")


@pytest.fixture
def race(benchmark, request):
    return Race(benchmark, request)


def pytest_collection_modifyitems(config, items):
    if not config.getoption("benchmark_only"):
        items[:] = [item for item in items if "benchmark" not in item.fixturenames]


def pytest_terminal_summary(terminalreporter, config):
    if rows := config.stash.get(ROWS, []):
        terminalreporter.section("beside the baselines")
        for row in rows:
            terminalreporter.line(row)
