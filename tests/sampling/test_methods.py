import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

from fastrng import generators
from fastrng import sampling as s

COV = [[2, 0.9, -0.3], [0.9, 1, 0], [-0.3, 0, 0.5]]


def hump(x):
    return 6 * x * (1 - x)


def irwin_hall(x):
    terms = ((-1) ** k * math.comb(12, k) * (x + 6 - k).clip(0) ** 12 for k in range(12))
    return sum(terms) / math.factorial(12)


def two_normals(x):
    return 0.3 * stats.norm.cdf(x) + 0.7 * stats.norm.cdf(x, 4, 2)


LOWER_AND_UPPER = [(hump, (0, 0.25), 1.125), (hump, (0.25, 1), 1.5)]
METHODS = {
    "table": (partial(s.discrete, [0.5, 0, 0.499, 0.001]), [0.5, 0, 0.499, 0.001]),
    "named table": (partial(s.discrete, {"a": 0.25, "b": 0.75}), {"b": 0.75, "a": 0.25}),
    "inverse cdf": (partial(s.inversion, lambda u: np.tan(np.pi * (u - 0.5))), stats.cauchy()),
    "inverse of a law": (partial(s.inversion, stats.weibull_min(2)), stats.weibull_min(2).cdf),
    "exponential": (partial(s.exponential, 4), stats.expon(scale=1 / 4)),
    "erlang": (partial(s.erlang, 5, 2), stats.gamma(5, scale=1 / 2)),
    **{
        f"poisson {m}": (partial(s.poisson, m), stats.poisson(m))
        for m in (0.1, 3, 256, 257, 800, 1e7)
    },
    "box-muller": (partial(s.box_muller, mean=3, sd=2), stats.norm(3, 2)),
    "twelve": (s.sum_of_twelve, irwin_hall),
    "vectors": (
        partial(s.multivariate_normal, [1, 2, 3], COV),
        stats.multivariate_normal([1, 2, 3], COV),
    ),
    **{f"chi-square {k}": (partial(s.chi_square, k), stats.chi2(k)) for k in (1, 7, 2.5, 10**6)},
    **{
        f"gamma {k}": (partial(s.gamma, k, 3), stats.gamma(k, scale=1 / 3))
        for k in (0.05, 1, 2.5, 1e12)
    },
    **{
        f"beta {a} {b}": (partial(s.beta, a, b), stats.beta(a, b)) for a, b in ((2, 5), (0.05, 0.5))
    },
    **{f"student {k}": (partial(s.student, k), stats.t(k)) for k in (0.5, 1, 7)},
    "rejection": (partial(s.rejection, hump, (0, 1), 1.5), stats.beta(2, 2)),
    "rejection from a law": (
        partial(s.rejection, stats.norm(), stats.cauchy(), 1.53),
        stats.norm(),
    ),
    "mixture": (partial(s.mixture, [0.3, 0.7], [s.box_muller, stats.norm(4, 2)]), two_normals),
    "mixture with rejection": (
        partial(s.mixture_rejection, [5 / 32, 27 / 32], LOWER_AND_UPPER),
        stats.beta(2, 2),
    ),
}
every_method = pytest.mark.parametrize(("method", "law"), METHODS.values(), ids=METHODS)


@every_method
def test_each_method_follows_its_law(method, law):
    assert s.goodness_of_fit(method(50_000, generators.PCG32(1)), law).pvalue > 1e-4


@every_method
def test_sizes_and_seeds(method, law):
    assert np.shape(method((2, 3), 1))[:2] == (2, 3)
    assert len(method(0, 1)) == 0
    assert np.array_equal(method(5, 7), method(5, np.random.default_rng(7)))


@every_method
def test_a_stuck_generator_is_an_error(method, law):
    with pytest.raises(ValueError, match="stuck at 0"):
        method(100, generators.MiddleSquare(1001))


@every_method
def test_unpacked_methods_follow_their_law_on_the_generators_own_uniforms(method, law):
    generator = generators.PCG32(1)
    assert s.goodness_of_fit(method(2000, generator, packed=False), law).pvalue > 1e-4
    assert not generator._feed.filled + generator._feed._refills


def test_unpacked_methods_can_be_checked_by_hand():
    def toy():  # 6, 1, 8, 11, 10, 5, 12, 15
        return generators.LCG(5, 3, 16, seed=7)

    assert s.exponential(1, 3, toy(), packed=False) == pytest.approx(
        [0.47, 0.0645, 0.6931], abs=1e-4
    )
    assert s.discrete([0.25, 0.25, 0.5], 4, toy(), packed=False).tolist() == [1, 0, 2, 2]
    assert s.inversion(lambda u: 16 * u, 2, np.random.Generator(toy()), packed=False).tolist() == [
        6,
        1,
    ]
    assert s.poisson(1, 3, generator := toy(), packed=False).tolist() == [1, 1, 1]
    assert generator.raw(1) == [12]
    kept = s.rejection(lambda x: x, stats.uniform(), 1, 2, toy(), packed=False)
    assert (16 * kept.values).tolist() == [6, 10]


def test_an_unpacked_loop_ends_on_a_stuck_generator():
    with pytest.raises(ValueError, match="stuck"):
        s.poisson(3, 1, generators.LCG(1, 1, 2**50, seed=2**50 - 10**6), packed=False)


def test_a_small_multiplier_spoils_the_product_of_uniforms():
    # Each uniform is 131 times the last, so a tiny one is never followed by a large one.
    flawed, sound = generators.LCG(131, 1, 2**64), generators.get("xoshiro256**")
    assert s.goodness_of_fit(s.poisson(3, 3 * 10**6, flawed), stats.poisson(3)).pvalue < 1e-9
    assert s.goodness_of_fit(s.poisson(3, 3 * 10**6, sound), stats.poisson(3)).pvalue > 1e-3


def test_the_sum_of_twelve_is_only_approximate():
    assert s.goodness_of_fit(s.sum_of_twelve(2 * 10**6, 1), stats.norm()).pvalue < 1e-6


@pytest.mark.parametrize("count", [1, 15, 16, 17, 40_001])
def test_box_muller_is_the_formula(backend, count):
    u, v = np.random.default_rng(1).random((count, 2)).T
    pairs = np.sqrt(-2 * np.log(1 - u)) * np.exp(2j * np.pi * v)
    assert np.abs(s.box_muller(count, 1) - pairs.view(float)[:count]).max() < 1e-14


def test_discrete_is_a_search_of_the_table(backend):
    chances = np.random.default_rng(2).dirichlet(np.full(3000, 0.05))
    expected = np.searchsorted(chances.cumsum(), np.random.default_rng(1).random(20_000), "right")
    assert np.array_equal(s.discrete(chances, 20_000, 1), expected)


def test_poisson_is_the_product_of_successive_uniforms(backend):
    rng, expected = np.random.default_rng(1), []
    for _ in range(500):
        count, product = 0, rng.random()
        while product > math.exp(-4):
            count, product = count + 1, product * rng.random()
        expected.append(count)
    assert s.poisson(4, 500, 1).tolist() == expected
    assert s.poisson(0, 3).tolist() == [0, 0, 0]


def test_the_acceptance_rate_is_the_ratio_of_areas():
    assert s.rejection(hump, (0, 1), 3, 10**5, 1).acceptance_rate == pytest.approx(1 / 3, abs=0.004)
    pieces = s.mixture_rejection([5 / 32, 27 / 32], LOWER_AND_UPPER, 10**5, 1)
    assert pieces.acceptance_rate == pytest.approx(1 / (1.125 / 4 + 1.5 * 3 / 4), abs=0.005)


def test_functions_of_single_numbers_are_accepted():
    assert s.inversion(lambda u: -math.log(1 - u), 9, 1) == pytest.approx(s.exponential(1, 9, 1))
    assert s.rejection(lambda x: 1 if x > 0.5 else 0, (0, 1), 1, 99, 1).values.min() > 0.5


def test_a_singular_covariance_gives_a_line():
    law = stats.multivariate_normal([0, 1], [[1, 2], [2, 4]], allow_singular=True)
    points = s.multivariate_normal(law.mean, law.cov, 1000, 1)
    assert points[:, 1] == pytest.approx(2 * points[:, 0] + 1, abs=1e-12)
    assert not s.goodness_of_fit(points, law).rejects()
    assert s.goodness_of_fit(points + np.array([0.2, -0.1]), law).name == "support"


@pytest.mark.parametrize("tiny", [1e-3, 1e-320])
def test_extreme_shapes_give_no_nan(tiny):
    for sample in (s.beta(tiny, tiny, 999, 1), s.student(tiny, 999, 1), s.gamma(tiny, 1, 999, 1)):
        assert not np.isnan(sample).any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: s.rejection(hump, (0, 1), 1, 1), "too low.*at least 1.49"),
        (lambda: s.rejection(stats.cauchy(), stats.norm(), 5, 1), "too low"),
        (lambda: s.rejection(lambda x: 1 + (x < 1e-4), (0, 1), 1, 10**5, 1), "too low"),
        (lambda: s.rejection(lambda x: 0 * x, (0, 1), 1, 1), "only 0 of"),
        (lambda: s.rejection(hump, (0, 2), 2, 1), "negative"),
        (lambda: s.rejection(hump, (1, 0), 2, 1), "low to high"),
        (lambda: s.rejection(hump, 1, 2, 1), "an interval"),
        (lambda: s.inversion(lambda u: u * np.nan, 1), "NaN"),
        (lambda: s.discrete([1, 2], 1), "add up to 1"),
        (lambda: s.discrete([1.5, -0.5], 1), "negative"),
        (lambda: s.discrete(["a"], 1), "real numbers"),
        (lambda: s.exponential(0, 1), "rate must be above 0"),
        (lambda: s.erlang(2.5, 1, 1), "k must be a whole number"),
        (lambda: s.poisson(-1, 1), "mean must be from 0"),
        (lambda: s.box_muller(-1), "size must be at least 0"),
        (lambda: s.multivariate_normal([0, 0], [[1, 2], [2, 1]], 1), "semi-definite"),
        (lambda: s.multivariate_normal([0, 0], [[1, 0], [0.5, 1]], 1), "symmetric"),
        (lambda: s.multivariate_normal([0], np.eye(2), 1), "shapes"),
        (lambda: s.mixture([1], [s.box_muller] * 2, 1), "1 weights for 2"),
        (lambda: s.mixture([1], [lambda size, rng: 0.5], 3), "gave shape"),
        (lambda: s.mixture_rejection([1], [hump], 1), "density, proposal, bound"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
