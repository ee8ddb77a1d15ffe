"""The default suite's null laws. `make calibrate` is the long form of the first test."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.calibrate import Calibration, calibrate
from fastrng import InputError, _native, battery, stats
from fastrng._battery.default_suite import DEFAULT
from fastrng.stats._costly.collisions import expected_collisions
from fastrng.stats._counting import gaps
from fastrng.stats._rank_law import log_deficit_chances
from fastrng.stats._structure.complexity import log_chance
from tests.stats.default.test_kernels import slow_berlekamp_massey, slow_rank
from tests.stats.words import random_words, seeds


def test_sound_generators_pass():
    calibration = calibrate(40, longest=10**7)
    assert calibration.verdicts.total() == 40
    assert calibration.problems() == []


def test_the_calibration_notices_pvalues_that_are_too_small():
    calibration = Calibration()
    for pvalue in np.linspace(0, 1, 2000) ** 1.3:
        calibration.add("", 1000, "pass", [("eager", pvalue)])
    assert "eager" in calibration.problems()[0]


@pytest.mark.parametrize("width", [2, 3, 7, 12, 16, 17, 24, 33, 48, 63])
def test_every_width_works(width):
    words = np.random.default_rng(width).integers(0, 1 << width, 10**6 // width, np.uint64)
    report = battery(words, width=width)
    assert report.verdict == "pass"
    assert len(report.results) >= 20


def test_the_law_of_linear_complexity_by_enumeration():
    length = 10
    degrees = [slow_berlekamp_massey(bits)[0] for bits in itertools.product((0, 1), repeat=length)]
    for degree in range(length // 2 + 1):
        exact = sum(each <= degree for each in degrees) / 2**length
        assert math.exp(log_chance(degree, length)) == pytest.approx(exact)


def test_the_law_of_rank_by_enumeration():
    ranks = Counter(map(slow_rank, itertools.product(range(8), repeat=3)))
    exact = [ranks[3 - deficit] / 512 for deficit in range(4)]
    assert np.exp(log_deficit_chances(3, 3)) == pytest.approx(exact)


@pytest.mark.parametrize(("points", "cells"), [(50, 2**32), (600, 2**16), (700, 2**16), (900, 16)])
def test_the_mean_number_of_collisions(points, cells):
    exact = points - cells * (1 - (1 - Fraction(1, cells)) ** points)
    assert expected_collisions(points, cells) == pytest.approx(float(exact), rel=1e-9)


@pytest.mark.parametrize("pieces", [4200, 537_600])
def test_the_mean_numbers_of_gaps(pieces):
    lengths, chance = np.arange(1, pieces), 2.0**-16
    means = (pieces - lengths) * chance * (1 - chance) ** (lengths - 1)
    exact = np.bincount(np.searchsorted(gaps._EDGES, lengths, "right") - 1, means, 192)
    assert gaps._expected(pieces) * gaps._UNIT == pytest.approx(exact, abs=2 * gaps._UNIT)


@pytest.mark.parametrize("width", [None, pytest.param(24, marks=pytest.mark.kernel)])
def test_the_report_is_the_same_on_every_back_end(width):
    generator = np.random.default_rng(0)
    source = generator.bytes(300_001) if width is None else generator.integers(0, 2**width, 9001)
    chosen, reports = _native.backend(), []
    try:
        for name in _native.available_backends():
            _native.use_backend(name)
            reports.append(battery(source, width=width))
    finally:
        _native.use_backend(chosen)
    assert all(report == reports[0] for report in reports)


@pytest.mark.kernel
@settings(max_examples=12)
@given(
    st.integers(1, 64),
    st.integers(1, 40) | st.integers(1, 3000),
    st.sampled_from([0.5, 0.0, 0.03, 1.0]),
    seeds,
)
@pytest.mark.parametrize(
    "name", sorted({test.title for test in DEFAULT} & set(stats.__all__) - {"order"})
)
def test_each_test_alone_ends_cleanly_on_any_input(name, width, length, density, seed):
    try:
        result = getattr(stats, name)(random_words(seed, length, width, density), width)
    except InputError as error:
        reason = str(error)
    else:
        assert 0 <= result.pvalue <= 1
        assert math.isfinite(result.log10_pvalue)
        assert density != 0.5 or result.pvalue > 1e-6 or name == "runs"
        return
    assert "needs" in reason or "does not apply" in reason
