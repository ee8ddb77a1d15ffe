"""The classic suite: merging, calibration and power."""

import json
from collections import defaultdict
from functools import partial

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from fastrng import battery, generators, stats
from fastrng.stats._classic._distribution import KolmogorovSmirnov
from fastrng.stats._classic._figures import Figures
from fastrng.stats._classic._longest_run import LongestRun
from fastrng.stats._classic._serial import SerialCorrelation

BLIND_TO_CUTS = [
    LongestRun(0, 0.8),
    SerialCorrelation(),
    SerialCorrelation(7),
    Figures(),
    Figures(dimensions=1),
    Figures([{(0, 2, 1)}], 3),
    KolmogorovSmirnov(sorted_up_to=40),
]


@pytest.mark.parametrize("test", BLIND_TO_CUTS, ids=lambda test: test.name)
@given(st.sampled_from([6, 10**6, 2**64]), st.integers(1, 80), st.lists(st.integers(0, 80)))
def test_counts_are_the_same_wherever_the_stream_is_cut(counted, test, range_, n, cuts):
    values = np.random.default_rng(n).integers(range_, size=n, dtype=np.uint64)
    _, whole = counted(test, range_, values)
    _, pieces = counted(test, range_, *np.split(values, sorted(cuts)))
    np.testing.assert_equal(pieces, whole)


def test_the_report_does_not_depend_on_the_workers():
    data = np.random.default_rng(0).bytes(9_500_001)  # three segments
    one, two = (battery(data, suite="classic", workers=workers) for workers in (1, 2))
    assert one == two
    assert (one.verdict, len(one.results), one.skipped) == ("pass", 30, ())


SOUND = {
    "bits": lambda rng, n: (rng.integers(2, size=n), None),
    "width 3": lambda rng, n: (rng.integers(8, size=n), 3),
    "width 31": lambda rng, n: (rng.integers(2**31, size=n), 31),
    "width 64": lambda rng, n: (rng.bit_generator.random_raw(n), None),
    "bytes": lambda rng, n: (rng.bytes(4 * n), None),
    "floats": lambda rng, n: (rng.random(n, np.float32), None),
    "die": lambda rng, n: (rng.integers(1, 7, n), None),
    "digits": lambda rng, n: (rng.integers(10, size=n), None),
    "three digits": lambda rng, n: (rng.integers(1000, size=n), None),
}


@pytest.mark.parametrize("kind", SOUND)
def test_a_long_sound_stream_passes(kind):
    source, width = SOUND[kind](np.random.default_rng(0), 3_000_000)
    assert battery(source, suite="classic", width=width).verdict == "pass"


def test_pvalues_are_uniform_or_conservative():
    rng, pvalues = np.random.default_rng(0), defaultdict(list)
    for make in list(SOUND.values()) * 10:
        source, width = make(rng, 6000)
        for result in battery(source, suite="classic", width=width, workers=1).results:
            pvalues[result.name.partition(" (")[0]].append(result.pvalue)
    assert len(pvalues) == 16
    for name, sample in pvalues.items():
        assert scipy.stats.kstest(sample, "uniform", alternative="greater").pvalue > 1e-4, name


@pytest.mark.parametrize("width", [None, 8, 32, 64])
@pytest.mark.parametrize("byte", [0x00, 0xFF, 0x55])
def test_degenerate_streams_fail_every_test(byte, width):
    report = battery(bytes([byte]) * 1_200_000, suite="classic", width=width)
    assert report.failures == report.results
    assert all(result.finding for result in report.results)
    json.dumps(report.to_dict(), allow_nan=False)


def test_a_whole_period_is_too_even():
    report = battery(generators.LCG(69069, 1, 2**20, seed=1), 20 << 20, suite="classic")
    assert "more evenly than chance" in report.failures[0].finding
    assert "69069·x + 1" in report.findings[0]


def test_a_test_goes_into_a_suite_with_its_parameters():
    suite = [partial(stats.gap, high=0.1), partial(stats.figures, sets=[{(0, 0)}]), "poker"]
    report = battery(np.random.default_rng(0), 10**6, suite=suite)
    names = ["gap (high = 0.1)", "figures (1 given, of 2 values in 2 cells)", "poker"]
    assert [result.name for result in report.results] == names
