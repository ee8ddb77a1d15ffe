import itertools
import json
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from fastrng import generators, theory
from tests.theory.brute_force import least_period, orbit


def small_generators(m):
    if m < 10:
        return itertools.product(range(1, m), range(m), range(m))
    source = random.Random(m)
    radical = math.prod(p for p in (2, 3, 5, 7) if m % p == 0)
    multipliers = [*range(1, m), *list(range(1, m, radical)) * radical]
    return [
        (source.choice(multipliers), source.choice([0, source.randrange(m)]), source.randrange(m))
        for _ in range(60)
    ]


def correlation(x, y):
    n = len(x)
    return Fraction(n * int(np.dot(x, y)) - sum(x) * sum(y), n * int(np.dot(x, x)) - sum(x) ** 2)


@pytest.mark.parametrize("m", [*range(2, 10), 64, 81, 97, 100, 256, 360, 1001, 1024])
def test_everything_is_what_running_it_shows(m):
    for a, c, seed in small_generators(m):
        once, cycle = orbit(lambda x, a=a, c=c: (a * x + c) % m, seed)
        assert theory.period(a, c, m, seed) == theory.Cycle(len(once), len(cycle))
        assert bool(theory.hull_dobell(a, c, m)) == (len(cycle) == m)
        low_bits = [[x >> bit & 1 for x in cycle] for bit in range(11) if m % (2 << bit) == 0]
        assert theory.bit_periods(a, c, m, seed) == tuple(map(least_period, low_bits))
        rises = int(np.sum(np.array(cycle) <= np.roll(cycle, -1)))
        assert theory.rise_probability(a, c, m, seed) == Fraction(rises, len(cycle))
        for lag in (1, 3) if len(cycle) > 1 else ():
            expected = correlation(cycle, np.roll(cycle, -lag).tolist())
            assert theory.serial_correlation(a, c, m, seed, lag=lag) == expected
        orders = (t for t in range(1, m) if pow(a, t, m) == 1)
        assert theory.effective_period(a, m) == next(orders, None)


@pytest.mark.parametrize(
    ("a", "c", "m", "period"),
    [
        (3**15, 0, 2**32, 2**30),
        (65539, 0, 2**31, 2**29),
        (13**13, 0, 2**59, 2**57),
        (24298, 99991, 199017, 199017),
        (16807, 0, 2**31 - 1, 2**31 - 2),
        (13891176665706064842, 0, 2**64 - 59, 2**64 - 60),
        (18000690696906969069, 1, 2**128, 2**128),
    ],
)
def test_known_periods(a, c, m, period):
    assert theory.period(a, c, m, 12345) == theory.Cycle(0, period)


@pytest.mark.parametrize(
    ("a", "c", "m", "failure"),
    [
        (5, 6, 16, "c and m are not coprime: they share the factor 2"),
        (5, 1, 12, "the prime 3 divides m but not a − 1"),
        (3, 1, 16, "4 divides m but not a − 1"),
    ],
)
def test_hull_dobell_names_the_condition(a, c, m, failure):
    assert theory.hull_dobell(a, c, m).failures == (failure,)


def test_knuths_formula_for_falls():
    # P(X[n+1] < X[n]) = 1/2 + (2·(c mod d) − d) / 2m, with d = gcd(m, a − 1).
    a, c, m = 6364136223846793005, 1442695040888963407, 2**64
    d = math.gcd(m, a - 1)
    assert theory.rise_probability(a, c, m) == Fraction(1, 2) - Fraction(2 * (c % d) - d, 2 * m)


def test_sums_refuse_what_they_cannot_know():
    with pytest.raises(ValueError, match="no closed form"):
        theory.serial_correlation(16807**2, 0, 2**31 - 1)
    with pytest.raises(ValueError, match="constant"):
        theory.serial_correlation(2, 0, 16)
    assert theory.analyse(16807**2, 0, 2**31 - 1).rise_probability is None


def test_continued_fraction_rebuilds_the_ratio():
    *terms, value = theory.continued_fraction(16807, 2**31 - 1)
    for term in reversed(terms):
        value = term + Fraction(1, value)
    assert (terms[:2], value) == ([0, 127773], Fraction(16807, 2**31 - 1))


@pytest.mark.parametrize(
    ("a", "m", "expected"),
    [
        (16807, 2**31 - 1, [282475250, 408197, 21682, 4439, 895]),
        (65539, 2**31, [2147221514, 118, 116, 116, 116]),
        (
            6364136223846793005,
            2**64,
            [8810664174654508192, 6398304806574, 4112636266, 45662836, 1846368],
        ),
    ],
)
def test_published_spectra(a, m, expected):
    assert [s.nu_squared for s in theory.spectral_test(a, m, range(2, 7))] == expected


def test_published_merits():
    # Fishman and Moore's figures for the minimal standard.
    merits = [s.merit for s in theory.spectral_test(16807, 2**31 - 1, range(2, 7))]
    assert merits == pytest.approx([0.3375, 0.4412, 0.5752, 0.7361, 0.6454], abs=1e-4)


@pytest.mark.parametrize(("t", "reach"), [(2, 35), (3, 12), (4, 7), (5, 5), (6, 4), (7, 3), (8, 2)])
def test_spectrum_is_the_shortest_of_all_vectors(t, reach):
    tails = np.indices([2 * reach + 1] * (t - 1)).reshape(t - 1, -1).T - reach
    tails = tails[tails.any(axis=1)]
    lengths = (tails**2).sum(axis=1)
    for m, a in itertools.product([256, 1009], range(2, 250, 13)):
        heads = tails @ [pow(a, i, m) for i in range(1, t)] % m
        shortest = (lengths + np.minimum(heads, m - heads) ** 2).min()
        (spectrum,) = theory.spectral_test(a, m, t)
        assert spectrum.nu_squared == shortest < (reach + 1) ** 2
        assert sum(h * a**i for i, h in enumerate(spectrum.vector)) % m == 0


def test_the_search_improves_on_a_poor_basis():
    from fastrng.theory._spectral import _shortest_vector

    assert sorted(map(abs, _shortest_vector([[5, 3, 0], [8, 5, 0], [1, 1, 9]]))) == [0, 0, 1]


def test_analysis_of_randu():
    analysis = theory.analyse(65539, 0, 2**31)
    assert "15 planes, as 9·x[i] − 6·x[i+1] + x[i+2] ≡ 0 (mod 2^31)" in str(analysis)
    assert json.loads(json.dumps(analysis.to_dict())) == analysis.to_dict()
    x = generators.RANDU(1).raw(100_000).astype(int)
    assert len(np.unique(9 * x[:-2] - 6 * x[1:-1] + x[2:])) == analysis.spectral_test[1].planes


def test_a_good_generator_has_no_findings():
    assert theory.analyse(13891176665706064842, 0, 2**64 - 59).findings == ()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.period(0, 1, 16), "a must be from 1 to 15"),
        (lambda: theory.period(5, 1, 2**129), "m must be from 2"),
        (lambda: theory.period(5, 1, 16, -1), "seed must be at least 0"),
        (lambda: theory.hull_dobell(5.5, 1, 16), "whole number"),
        (lambda: theory.spectral_test(5, 16, 33), "from 2 to 32"),
        (lambda: theory.spectral_test(5, 16, []), "empty"),
    ],
)
def test_bad_parameters(call, message):
    with pytest.raises(ValueError, match=message):
        call()
