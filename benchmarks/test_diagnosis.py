"""What diagnosis costs a stream that passes, and one that fails."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.conftest import best_time, draw_one_gibibyte
from fastrng import battery, generators
from fastrng._battery.reporting import Judge
from fastrng.stats._structure.late import LateRules
from tests.diagnosis.faults import FAULTS, Stream


def with_faults(bits, *names, size=2**32):
    stream = Stream.sound(np.random.default_rng(3), size, bits)
    for name in names:
        FAULTS[name][0](stream)
    return stream.words


FAILING = {
    "bias": lambda n: with_faults(n, "bias", size=256),
    "bell": lambda n: with_faults(n, "bell", size=256),
    "narrow": lambda n: with_faults(n, "narrow"),
    "dropout": lambda n: with_faults(n, "dropout"),
    "drift": lambda n: with_faults(n, "drift"),
    "late rule": lambda n: with_faults(n, "late_rule"),
    "two faults": lambda n: with_faults(n, "frequent_value", "stale"),
    "mt19937": lambda n: generators.MT19937(1).raw(n // 32),
    "lcg": lambda n: generators.get("lcg69069", 1).raw(n // 32),
}


@pytest.mark.parametrize("bits", [10**8, 10**9])
@pytest.mark.parametrize("width", [32, None])
@pytest.mark.parametrize("name", FAILING)
def test_naming_the_cause(race, monkeypatch, name, width, bits):
    data, diagnoses, calls = FAILING[name](bits).tobytes(), Judge._diagnoses, []

    def timed(*arguments):
        calls.append(arguments)
        return diagnoses(*arguments)

    monkeypatch.setattr(Judge, "_diagnoses", timed)
    assert battery(data, width=width).verdict == "fail"
    seconds = race.time(lambda: diagnoses(*calls[0]), rounds=1)
    race.note(f"{seconds / best_time(draw_one_gibibyte, 1):.2f} Y (goal: within 3 Y)")


@pytest.mark.parametrize("bits", [10**8, 2**31])
@pytest.mark.parametrize("suite", ["default", "core", "classic", "fips"])
def test_a_pass(race, monkeypatch, suite, bits):
    """Against the same suite with no timeline and no search for late rules."""
    words = np.random.PCG64(1).random_raw(bits // 64).view(np.uint32)

    def bare(judge, stop):
        tests = tuple(test for test in judge.plan.tests if not isinstance(test, LateRules))
        object.__setattr__(judge, "plan", replace(judge.plan, tests=tests))
        return judge.plan

    def without():
        with monkeypatch.context() as patch:
            patch.setattr(Judge, "to_count", bare)
            battery(words, suite=suite)

    race.against("a run without", lambda: battery(words, suite=suite), without, goal=0.95, rounds=5)
