import json
import math

import numpy as np
import pytest
from scipy import stats

from fastrng.sampling import goodness_of_fit
from fastrng.sampling._fit.goodness import fit

PLANE = stats.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]])


@pytest.mark.parametrize(("n", "shift"), [(1, 0), (30, 0.5), (5000, 0.02), (100_000, 0.02)])
def test_continuous_laws_agree_with_scipy(n, shift):
    sample = np.random.default_rng(1).normal(shift, size=n)
    ours, theirs = goodness_of_fit(sample, stats.norm), stats.kstest(sample, "norm")
    assert ours.statistic == pytest.approx(theirs.statistic, rel=1e-12)
    spent_on_the_tails = min(theirs.pvalue, 1e-3)
    assert ours.pvalue == pytest.approx(theirs.pvalue + spent_on_the_tails, rel=1e-3, abs=0)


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
        (lambda rng: rng.zipf(1.05, 10**4), stats.zipf(1.05)),
        (lambda rng: rng.zipf(1.3, 1000), stats.zipf(1.3).cdf),
        (lambda rng: np.rint(2 * rng.normal(size=10**4)) / 2, stats.norm),
        (lambda rng: rng.normal(1e6, 0.1, 10**4).astype("f4").tolist(), stats.norm(1e6, 0.1)),
        (lambda rng: rng.beta(0.1, 0.1, 10**4).astype("f4"), stats.beta(0.1, 0.1)),
        (lambda rng: rng.beta(0.1, 0.1, 10**4).astype("f4").tolist(), stats.beta(0.1, 0.1)),
        (
            lambda rng: rng.beta(0.1, 0.1, 10**4).astype("f4").astype(str).astype(float),
            stats.beta(0.1, 0.1),
        ),
        (lambda rng: [float(f"{x:.3g}") for x in rng.beta(0.1, 0.1, 10**4)], stats.beta(0.1, 0.1)),
        (lambda rng: rng.normal(size=10**5).astype("f2"), stats.norm),
        (lambda rng: rng.exponential(size=10**5).round(1), stats.expon),
        (lambda rng: rng.normal(170, 8, 10**5).round().astype(int), stats.norm(170, 8)),
        (lambda rng: rng.integers(0, 256, 10**6) / 256, stats.uniform),
        (lambda rng: [0, *rng.random(10**4, "f4") * np.float32(0.1)], stats.uniform(0, 0.1)),
        (lambda rng: rng.integers(0, 6, 1000), lambda x: np.clip(np.floor(x + 1) / 6, 0, 1)),
        (lambda rng: rng.binomial(10, 0.5, 1000) - 5, stats.binom(10, 0.5, loc=-5).cdf),
        (lambda rng: rng.poisson(3, 1000) + 0.1, stats.poisson(3, loc=0.1)),
        (lambda rng: rng.choice(np.float32([0.1, 0.7]), 100), {0.1: 0.5, 0.7: 0.5}),
        (lambda rng: rng.gamma(0.001, 1000, 10**5), stats.gamma(0.001, scale=1000)),
        (lambda rng: rng.chisquare(0.01, 10**5), stats.chi2(0.01)),
        (lambda rng: 2 * rng.beta(0.1, 0.1, 10**5) - 1, stats.beta(0.1, 0.1, loc=-1, scale=2)),
        (lambda rng: rng.beta(0.1, 0.1, 10**5) - 1, stats.beta(0.1, 0.1, loc=-1)),
        (lambda rng: rng.vonmises(2, 1, 10**4), stats.vonmises(1, loc=2)),
        (lambda rng: PLANE.rvs(10**4, rng).round(1), PLANE),
    ],
)
def test_rounding_jumps_and_heavy_tails_raise_no_false_alarm(sample, law):
    assert goodness_of_fit(sample(np.random.default_rng(1)), law).pvalue > 1e-3


def test_the_pvalues_of_the_tails_hold():
    samples = np.random.default_rng(1).random((200, 200))
    pvalues = np.array([fit(sample, lambda x: x).tails.pvalue for sample in samples])
    assert 0 < (pvalues < 0.1).mean() < 0.1


@pytest.mark.parametrize("kind", ["f8", "f4"])
def test_a_tail_that_is_cut_off_is_seen(kind):
    x = np.random.default_rng(1).normal(size=10**5).astype(kind)
    result = goodness_of_fit(x := x[abs(x) < 3.33], stats.norm)
    inside = stats.norm.cdf(x.max()) - stats.norm.cdf(x.min())
    exact = stats.binom.logcdf(1, len(x), 1 - inside) / math.log(10)
    assert exact < result.log10_pvalue < exact + 3
    assert result.finding.startswith("No value lies below -3.3")


@pytest.mark.parametrize(
    ("draw", "law", "stray"),
    [
        (lambda rng: rng.normal(size=10**4), stats.norm, lambda rng: 3.44 + rng.random(40)),
        (lambda rng: rng.exponential(size=10**4), stats.expon, lambda rng: [45]),
        (lambda rng: rng.poisson(3, 10**4), stats.poisson(3), lambda rng: [20, 22]),
        (lambda rng: rng.integers(0, 2, 1000), [0.5, 0.5 - 1e-8, 1e-8], lambda rng: [2, 2]),
    ],
)
def test_a_few_values_too_far_out_are_seen(draw, law, stray):
    rng = np.random.default_rng(1)
    result = goodness_of_fit(np.append(draw(rng), stray(rng)), law)
    assert (result.name, result.rejects(1e-9)) == ("tails", True)


@pytest.mark.parametrize(
    ("sample", "law"),
    [
        (lambda rng: rng.integers(0, 2, 100), stats.uniform),
        (lambda rng: rng.normal(0.1, 1, 10**4).round(1), stats.norm),
        (lambda rng: rng.pareto(0.021, 10**5) + 1, stats.pareto(0.02)),
        (lambda rng: rng.zipf(1.25, 10**4), stats.zipf(1.2)),
    ],
)
def test_precision_excuses_no_more_than_itself(sample, law):
    assert goodness_of_fit(sample(np.random.default_rng(1)), law).rejects(1e-6)


def test_a_slow_function_is_called_on_few_of_the_values():
    points = []
    goodness_of_fit(np.random.default_rng(1).random(10**6), lambda x: points.append(len(x)) or x)
    assert sum(points) < 20_000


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
