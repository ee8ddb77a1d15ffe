import math

import numpy as np
import pytest
from scipy import stats

from fastrng._errors import InputError, InputTypeError
from fastrng._native import lib
from fastrng._stochastic.draws import uniforms
from fastrng.markov import poisson_process


@pytest.mark.parametrize("count", [5, 2048, 2049, 5001])
def test_uniforms_are_numpys_own(backend, count):
    ours, theirs = np.random.default_rng(3), np.random.default_rng(3)
    for rng in (ours, theirs):
        rng.integers(10, dtype=np.uint32)  # leaves half a word in hand
    np.testing.assert_array_equal(uniforms(ours, count), theirs.random(count))
    assert ours.bit_generator.state == theirs.bit_generator.state


def test_exponentials_are_the_inverse_of_their_law(backend):
    near = 2.0 ** -np.arange(1, 54)
    values = np.concatenate([[0], near, 1 - near, np.random.default_rng(1).random(9999)])
    expected = -3 * np.log1p(-values)
    lib.fr_invert_exponential(values, len(values), 3.0)
    np.testing.assert_allclose(values, expected, rtol=1e-15)
    assert not np.signbit(values).any()


def test_a_steady_process_has_exponential_gaps_and_poisson_counts():
    dates = poisson_process(4, 20_000, seed=1)
    assert dates[0] >= 0
    assert dates[-1] < 20_000
    assert stats.kstest(np.diff(dates), stats.expon(scale=1 / 4).cdf).pvalue > 1e-4
    rng = np.random.default_rng(1)
    counts = [len(poisson_process(2, 1.5, seed=rng)) for _ in range(2000)]
    assert (np.mean(counts), np.var(counts)) == pytest.approx((3, 3), abs=0.4)


@pytest.mark.parametrize(
    ("rate", "peak"),
    [
        (lambda t: 50 + 50 * np.sin(t), None),
        (lambda t: 50 + 50 * math.sin(t), 100),
        (lambda t: 50 + 50 * np.sin(t) if t >= 0 else 0, None),
    ],
)
def test_a_varying_process_is_steady_on_the_clock_of_its_mean(rate, peak):
    dates = poisson_process(rate, 200, peak=peak, seed=1)
    clock = 50 * dates + 50 * (1 - np.cos(dates))
    assert stats.kstest(np.diff(clock), "expon").pvalue > 1e-4
    assert abs(len(dates) - 10_026) < 450


def test_a_rate_of_zero_gives_no_events():
    assert len(poisson_process(0, 10)) == len(poisson_process(lambda t: 0, 10)) == 0


@pytest.mark.parametrize(
    ("rate", "options", "message"),
    [
        (lambda t: t, {"peak": 5}, "above the peak"),
        (lambda t: 5 - t, {}, "negative"),
        (lambda t: t * math.nan, {}, "finite"),
        (-1, {}, "negative"),
        (1e30, {}, "memory"),
        ("fast", {}, "real numbers"),
        ([1, 2], {}, "one number"),
    ],
)
def test_bad_rates(rate, options, message):
    with pytest.raises((InputError, InputTypeError), match=message):
        poisson_process(rate, 10, seed=1, **options)
