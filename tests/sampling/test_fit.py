import json
import math

import numpy as np
import pytest
from scipy import stats

from fastrng.sampling import goodness_of_fit

PLANE = stats.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]])


@pytest.mark.parametrize(("n", "shift"), [(1, 0), (30, 0.5), (5000, 0.02), (100_000, 0.02)])
def test_continuous_laws_agree_with_scipy(n, shift):
    sample = np.random.default_rng(1).normal(shift, size=n)
    ours, theirs = goodness_of_fit(sample, stats.norm), stats.kstest(sample, "norm")
    assert (ours.statistic, ours.pvalue) == pytest.approx(
        (theirs.statistic, theirs.pvalue), rel=1e-3, abs=0
    )


def test_a_table_agrees_with_scipy():
    ours = goodness_of_fit(np.repeat([0, 1, 2], [45, 35, 20]), [0.5, 0.25, 0.25])
    assert ours.pvalue == pytest.approx(stats.chisquare([45, 35, 20], [50, 25, 25]).pvalue)


@pytest.mark.parametrize("law", [stats.poisson(3), stats.geom(0.01), stats.randint(-3, 4)])
def test_discrete_pvalues_are_uniform(law):
    samples = law.rvs((200, 1000), random_state=1)
    pvalues = [goodness_of_fit(sample, law).pvalue for sample in samples]
    assert stats.kstest(pvalues, "uniform").pvalue > 1e-3


@pytest.mark.parametrize(
    ("sample", "law"),
    [
        (lambda rng: rng.beta(0.1, 0.1, 10**5), stats.beta(0.1, 0.1)),
        (lambda rng: rng.gamma(0.001, size=10**4), stats.gamma(0.001)),
        (lambda rng: rng.poisson(3, 10**4), stats.poisson(3).cdf),
        (lambda rng: [0, *rng.random(999) ** 2], math.sqrt),
        (lambda rng: [0, *rng.random(999) ** 2], np.sqrt),
        (lambda rng: rng.poisson(1e11, 10**3), stats.poisson(1e11)),
        (lambda rng: rng.zipf(1.5, 10**4), stats.zipf(1.5)),
    ],
)
def test_rounding_jumps_and_heavy_tails_raise_no_false_alarm(sample, law):
    assert goodness_of_fit(sample(np.random.default_rng(1)), law).pvalue > 1e-3


def test_a_constant_is_not_excused_as_rounding():
    assert goodness_of_fit(np.zeros(100), stats.norm).statistic == 0.5


@pytest.mark.parametrize(
    ("truth", "claim"),
    [
        (stats.t(10), stats.norm()),
        (stats.norm(5), stats.norm()),
        (stats.binom(30, 0.1), stats.poisson(3)),
        (stats.poisson(1e6 + 100), stats.poisson(1e6)),
        (stats.multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]]), PLANE),
    ],
)
def test_a_near_miss_is_rejected_and_explained(truth, claim):
    result = goodness_of_fit(truth.rvs(50_000, random_state=1), claim)
    assert result.rejects(1e-6)
    assert result.finding
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("sample", "law"),
    [([1, -1], stats.expon()), ([1, 1.5], stats.poisson(1)), ([0, 1], [1, 0]), (["x"], {"y": 1})],
)
def test_one_impossible_value_is_enough(sample, law):
    result = goodness_of_fit(sample, law)
    assert result.pvalue < 1e-300
    assert "never gives" in result.finding


@pytest.mark.parametrize(
    ("sample", "law", "message"),
    [
        ([], stats.norm(), "empty"),
        ([np.nan], stats.norm(), "finite"),
        ([1, 2], stats.poisson(1), "too few"),
        ([1, 2], stats.poisson, "needs its parameters"),
        (np.ma.array([1, 2], mask=[0, 1]), stats.norm, "masked"),
        ([[1, 2], [3]], stats.norm, "same length"),
        (np.zeros((4, 2)), stats.multivariate_t([0, 0]), "only multivariate_normal"),
        ([1, 2], "norm", "must be a scipy distribution"),
        ([1, 2], stats.norm(0, -1), "not valid"),
        ([1, 2], stats.norm.pdf, "density"),
        (np.zeros((4, 3)), PLANE, "2 columns"),
    ],
)
def test_bad_arguments(sample, law, message):
    with pytest.raises((TypeError, ValueError), match=message):
        goodness_of_fit(sample, law)
