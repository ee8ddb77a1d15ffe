"""Each classical test on its own."""

import math

import numpy as np
import pytest
import scipy.signal
import scipy.stats

from fastrng import generators, order, stats
from fastrng.stats import _classic

FUNCTIONS = [getattr(stats, name) for name in _classic.__all__ if name.islower()]
each_function = pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f.__name__)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def assert_agree(ours, theirs, rel=1e-6):
    assert (ours.statistic, ours.pvalue) == pytest.approx(tuple(theirs)[:2], rel=rel, abs=1e-10)


@pytest.mark.parametrize("n", [3, 20, 1000, 700_000])
def test_agreement_with_scipy_on_floats(rng, n):
    u = rng.random(n)
    assert_agree(stats.kolmogorov_smirnov(u), scipy.stats.kstest(u, "uniform"))
    cramer = scipy.stats.cramervonmises(u, "uniform")
    assert_agree(stats.cramer_von_mises(u), (cramer.statistic, cramer.pvalue))
    assert_agree(stats.serial_correlation(u), scipy.stats.pearsonr(u[:-1], u[1:]))


def test_serial_correlation_at_a_lag_agrees_with_scipy(rng):
    die = rng.integers(1, 7, 5000)
    assert_agree(stats.serial_correlation(die, lag=9), scipy.stats.pearsonr(die[:-9], die[9:]))


def test_chi_square_agrees_with_scipy(rng):
    die = rng.integers(1, 7, 50)
    assert_agree(stats.chi_square(die), scipy.stats.chisquare(np.bincount(die)[1:]))
    u = rng.random(30_000) ** 1.06
    boxes, _ = np.histogramdd(u.reshape(-1, 3), 5, [(0, 1)] * 3)
    ours, theirs = stats.chi_square(u, dimensions=3, cells=5), scipy.stats.chisquare(boxes.ravel())
    assert_agree(ours, theirs)
    assert ours.log10_pvalue == pytest.approx(math.log10(theirs.pvalue))


def test_chi_square_weighs_unequal_cells():
    result = stats.chi_square(np.arange(2560) % 256, width=8, cells=10)
    assert set(result.counts["expected"]) == {250, 260}
    assert result.statistic == 0


def test_sparse_boxes_are_pooled_along_every_axis(rng):
    counts = stats.chi_square(rng.random(1000), dimensions=2).counts
    assert counts["expected"] == (500 / 64,) * 64


def test_periodogram_agrees_with_scipy_and_names_the_period(rng):
    u = (rng.random(4096) + 0.15 * (np.arange(4096) % 16 < 8)) / 1.15
    _, power = scipy.signal.welch(u - 0.5, 1, "boxcar", 1024, 0, detrend=False)
    result = stats.periodogram(u, length=1024)
    assert result.statistic == pytest.approx(6 * power.max(), rel=1e-4)
    assert "period of 16:" in result.finding


def test_permutations_is_the_order_test(rng):
    normal = rng.normal(size=6000)
    result = stats.permutations(normal, d=3)
    assert (result.name, result.pvalue) == ("permutations (d = 3)", order(normal, d=3).pvalue)


def test_worked_examples():
    digits = [1, 2, 9, 8, 5, 3, 6, 7, 0, 4, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 9]
    assert stats.runs_up(digits).counts["observed"] == (2, 1, 1, 0, 0, 0, 0, 0, 1)
    assert stats.gap(digits, low=0.1, high=0.3).counts["observed"][:10] == (3,) + (0,) * 8 + (1,)
    assert stats.coupon_collector(digits).counts["observed"][0] == 2
    assert stats.longest_run(digits).statistic == 7
    assert stats.figures(digits, sets=[{(0, 0)}, {(1, 0)}]).counts["observed"] == (7, 2)


def test_the_fundamental_figures_of_fair_halves_are_binomial(rng):
    counts = stats.figures(rng.random(1007)).counts
    assert (counts["expected"], counts["variance"]) == ((500,) * 128, (250,) * 128)


def test_figures_name_the_rule_of_a_shift_register():
    bits = [1, 0, 0, 0, 0, 0, 0]
    while len(bits) < 1000:
        bits.append(bits[-7] ^ bits[-4])
    assert "x[i], x[i+3], x[i+7] in" in stats.figures(bits).finding


def test_randu_fails_in_three_dimensions_only():
    words = generators.RANDU(seed=1).raw(300_000)
    assert [stats.chi_square(words, 31, dimensions=k).rejects(1e-9) for k in (1, 2, 3)] == [0, 0, 1]


@each_function
@pytest.mark.parametrize("width", [1, 3, 8, 31, 64])
def test_a_constant_fails_with_a_finding(function, width):
    for value in (0, 1 << width - 1, (1 << width) - 1):
        result = function(np.full(4000, value, np.uint64), width)
        if function is stats.maximum_of_t and width == 1 and value:
            assert result.rejects(1e-6)  # the largest of five bits is nearly always 1
        else:
            assert result.rejects(1e-12)
        assert math.isfinite(result.statistic + result.log10_pvalue)
        assert result.finding.endswith(".")


@each_function
def test_any_short_or_degenerate_input_gets_a_pvalue(function, rng):
    for n in (8, 9, 65):
        inputs = [rng.random(n), rng.integers(1, 7, n), np.arange(n) % 2, np.arange(n), [0.5] * n]
        for values in (*inputs, [0] * n, rng.bytes(4 * n), rng.integers(-(10**15), 10**15, n)):
            result = function(values)
            assert 0 <= result.pvalue <= 1
            assert math.isfinite(result.statistic + result.log10_pvalue)


@each_function
def test_no_data_is_an_error(function):
    with pytest.raises(ValueError, match="no data"):
        function([])


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (stats.chi_square, {"cells": 1}, "cells must be"),
        (stats.chi_square, {"cells": 100, "dimensions": 3}, "lower cells or dimensions"),
        (stats.poker, {"cards": 9}, "cards must be"),
        (stats.gap, {"low": 0.5, "high": 0.5}, "must lie within"),
        (stats.gap, {"high": math.nan}, "finite"),
        (stats.longest_run, {"low": 0.01, "high": 0.02}, "does not apply to numbers below 6"),
        (stats.coupon_collector, {"cells": "ten"}, "whole number"),
        (stats.maximum_of_t, {"t": 1}, "t must be"),
        (stats.serial_correlation, {"lag": 600}, "needs more than 600 values"),
        (stats.periodogram, {"length": 3}, "length must be"),
        (stats.figures, {"sets": [(0, 1)]}, "list of sets of tuples"),
        (stats.figures, {"sets": [{(0, 2)}]}, "a cell must be"),
        (stats.figures, {"sets": [{(0,), (0, 1)}]}, "same length"),
        (stats.figures, {"sets": []}, "give from 1"),
        (stats.figures, {"sets": [{(0,), (1,)}]}, "tests nothing"),
        (stats.figures, {"cells": 3}, "give sets"),
    ],
)
def test_bad_parameters_are_named(function, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        function([1, 2, 3, 4, 5, 6] * 100, **options)
