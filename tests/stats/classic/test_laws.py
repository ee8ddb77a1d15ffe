"""The null laws, against enumeration, published values and high precision."""

import itertools
import math
from collections import Counter

import mpmath
import numpy as np
import pytest
from scipy import stats

from fastrng.stats._classic._distribution_tails import cramer_upper, kolmogorov_upper
from fastrng.stats._classic._figure_law import chernoff, moments
from fastrng.stats._classic._longest_run import stay_tails
from fastrng.stats._classic._maximum import MaximumOfT
from fastrng.stats._classic._poker import Poker, _code, _shape_chances
from fastrng.stats._classic._waits import CouponCollector, Gap, RunsUp, _coupon_survival
from tests.stats.classic import references


def everything(range_, length):
    return list(itertools.product(range(range_), repeat=length))


def test_poker_on_decimal_digits_has_the_classical_chances(judged):
    counts = judged(Poker(), 10, np.ravel(everything(10, 5))).counts
    assert dict(zip(counts["kinds"], counts["observed"], strict=True)) == {
        "all different": 30240,
        "one pair": 50400,
        "two pairs": 10800,
        "three of a kind": 7200,
        "full house": 900,
        "four of a kind": 450,
        "five of a kind": 10,
    }
    assert counts["expected"] == pytest.approx(counts["observed"])


@pytest.mark.parametrize(
    ("test", "range_", "length"),
    [(Poker(4, 3), 7, 4), (Poker(8), 3, 8), (MaximumOfT(4), 6, 4), (MaximumOfT(2), 300, 2)],
)
def test_every_tuple_once_fits_exactly_even_in_unequal_cells(judged, test, range_, length):
    result = judged(test, range_, np.ravel(everything(range_, length)))
    assert result.counts["freedom"] > 1
    assert result.statistic < 1e-12


@pytest.mark.parametrize("cards", range(2, 9))
def test_no_two_kinds_of_hand_share_a_code(cards):
    law = _shape_chances([1 / 8] * 8, cards)
    assert len({_code(shape) for shape in law}) == len(law)
    assert sum(law.values()) == pytest.approx(1)


def test_coupon_law_is_that_of_stirlings_numbers():
    survival = _coupon_survival(10, 10)
    for t in (9, 10, 25, 100, 300):
        onto = math.factorial(10) * int(mpmath.stirling2(t, 10, exact=True))
        assert survival[t] == pytest.approx((10**t - onto) / 10**t, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("test", "range_", "length"),
    [(Gap(), 3, 6), (CouponCollector(3), 4, 5), (RunsUp(), 4, 5), (RunsUp(), 2, 9)],
)
def test_cuts_add_no_bias_at_all(judged, test, range_, length):
    """Over every possible segment, the counts with the unfinished waits fit exactly."""
    result = judged(test, range_, *everything(range_, length))
    assert result.counts["unfinished"] > 100
    assert result.counts["freedom"] >= 1
    assert result.statistic < 1e-12


def chance_of_no_stay(length, n, p):
    step = mpmath.zeros(length)
    for held in range(length):
        step[held, 0] = 1 - mpmath.mpf(p)
        if held + 1 < length:
            step[held, held + 1] = p
    return sum((step**n)[0, :])


@pytest.mark.parametrize("p", [0.5, 1 / 6, 0.9, 0.999])
@pytest.mark.parametrize("n", [1, 7, 40, 1000, 2**40])
def test_longest_stay_has_the_law_of_its_markov_chain(n, p):
    for length in (1, 2, 3, 7) + (15,) * (p < 0.5):
        if length <= n:
            with mpmath.workdps(50):
                none = chance_of_no_stay(length, n, p)
                expected = float(mpmath.log(none)), float(mpmath.log(1 - none))
            assert stay_tails(length, n, p) == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("length", [30, 36, 37, 39, 45, 80, 5000])
def test_long_stays_in_a_long_stream_are_poisson(length):
    log_mean = (39 - length) * math.log(2)
    some = math.log(-math.expm1(-math.exp(log_mean))) if length < 100 else log_mean
    expected = -math.exp(log_mean), some
    assert stay_tails(length, 2**40, 0.5) == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("statistic", [0.5, 1.5, 5.5, 30, 1000])
def test_cramer_tail_matches_smirnovs_integral_far_out(statistic):
    def density(r):
        decay = mpmath.exp(-statistic * (r * r - mpmath.pi**2) / 2)
        return 2 / mpmath.pi * decay / mpmath.sqrt(abs(r * mpmath.sin(r)))

    ends = [mpmath.pi * k for k in (1, 1.001, 1.03, 2)]
    log_p = mpmath.log(mpmath.quad(density, ends)) - statistic * math.pi**2 / 2
    assert cramer_upper(statistic, 10**15) == pytest.approx(float(log_p), abs=1e-6)


def test_kolmogorov_tail_for_many_values_is_close_and_never_too_small():
    n = 100_001
    for z in (0.6, 1.2, 4.0):
        excess = kolmogorov_upper(z / math.sqrt(n), n) - stats.kstwo.logsf(z / math.sqrt(n), n)
        assert -1e-6 < excess < 2e-3


@pytest.mark.parametrize("members", [[0], [0, 7], [2], [1, 2, 4, 7], [0, 1, 3]])
@pytest.mark.parametrize("n", [4, 12])
def test_figure_moments_are_exact_and_the_bound_holds(members, n):
    chances, figure = np.array([0.6, 0.4]), np.isin(np.arange(8), members).astype(float)
    law = Counter()
    for cells in everything(2, n):
        found = references.boxes(cells, 2, 3, 1)
        law[sum(found[code] for code in members)] += 0.4 ** sum(cells) * 0.6 ** (n - sum(cells))
    mean = sum(count * chance for count, chance in law.items())
    variance = sum((count - mean) ** 2 * chance for count, chance in law.items())
    assert np.ravel(moments(figure[None], chances, 3, n - 2)) == pytest.approx([mean, variance])
    for count in law:
        tail = sum(chance for other, chance in law.items() if (other - count) * (count - mean) >= 0)
        assert tail <= math.exp(chernoff(figure, chances, 3, n - 2, count)) * (1 + 1e-9) < 10 * tail


@pytest.mark.parametrize("tuples", [1000, 2**40])
def test_the_bound_on_a_parity_figure_stays_close_to_its_binomial_tail(tuples):
    figure = 1.0 - np.bitwise_count(np.arange(256) & 0b10010011) % 2
    count = tuples // 2 + round(3.5 * math.sqrt(tuples))
    exact = stats.binom.logsf(count - 1, tuples, 0.5)
    assert 0 < chernoff(figure, np.array([0.5, 0.5]), 8, tuples, count) - exact < 3
