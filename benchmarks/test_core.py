"""Monobit, runs and order beside numpy, and the core suite on a long stream."""

import numpy as np
import pytest

from fastrng import battery, monobit, order, runs
from fastrng.generators import RANDU


@pytest.fixture(scope="module")
def gibibyte():
    return np.random.PCG64(1).random_raw(1 << 27)


@pytest.mark.parametrize("test", [monobit, runs])
def test_counting_bits(race, gibibyte, test):
    race.against(
        "np.bitwise_xor.reduce",
        lambda: test(gibibyte),
        lambda: np.bitwise_xor.reduce(gibibyte),
        goal=0.95,
        rounds=5,
    )


def test_order(race, gibibyte):
    values = gibibyte.view(np.uint32)[: 1 << 24]
    race.against(
        "argsort and bincount",
        lambda: order(values),
        lambda: np.bincount(values.reshape(-1, 4).argsort(axis=1) @ [64, 16, 4, 1]),
        goal=20,
    )


def core_suite(workers):
    return lambda: battery(RANDU(1), n=10**10, suite="core", workers=workers)


def test_core_suite_on_one_thread(race):
    race.in_yardsticks(core_suite(1), goal=2)
    race.note_peak_memory("battery(generators.RANDU(1), n=10**10, suite='core')", goal=200)


def test_core_suite_on_two_threads(race):
    race.against("one thread", core_suite(2), core_suite(1), goal=1.6, rounds=5)
