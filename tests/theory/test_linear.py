"""Periods by algebra against running the generator; the Markov alternative against enumeration."""

import itertools
import math

import numpy as np
import pytest

from fastrng import markov, stats, theory


def test_known_periods():
    assert theory.matrix_period([[2, 1], [1, 1]], 10**12, [1, 0]) == theory.Cycle(0, 75 * 10**10)
    assert theory.recurrence_period([1, 1], 2**64, [0, 1]) == theory.Cycle(0, 3 * 2**63)
    assert theory.recurrence_period({24: 1, 55: 1}, 2**32).period == 2**31 * (2**55 - 1)
    m = 2**32 - 209  # the first component of MRG32k3a
    assert theory.recurrence_period([0, 1403580, -810728], m).period == m**3 - 1


@pytest.mark.parametrize("m", [2, 7, 8, 12, 27])
def test_periods_against_running(m):
    rng = np.random.default_rng(m)
    for side in [1, 2, 3] * 5:
        matrix, (seed, b) = rng.integers(0, m, (side, side)), rng.integers(1, m, (2, side))
        ran = theory.find_cycle(lambda x, a=matrix, b=b: tuple((a @ x + b) % m), tuple(seed))
        assert theory.matrix_period(matrix.tolist(), m, seed.tolist(), b=b.tolist()) == ran
        c = int(matrix[0, 0])
        ran = theory.find_cycle(lambda x, b=b, c=c: (*x[1:], (b[::-1] @ x + c) % m), tuple(seed))
        assert theory.recurrence_period(b.tolist(), m, seed.tolist(), c=c) == ran


def test_a_period_that_needs_hard_factors_is_an_error():
    with pytest.raises(ValueError, match="too hard"):
        theory.recurrence_period({1: 3, 47: 5}, 2**61 - 1)


def test_the_spectral_test_beyond_hermites_constants():
    ninth, tenth = theory.spectral_test(16807, 2**31 - 1, [9, 10])
    assert (ninth.nu_squared, tenth.nu_squared) == (79, 64)
    assert math.isnan(ninth.merit)


def test_the_markov_alternative_known_answers():
    sticky = theory.MarkovAlternative(0.6)
    assert sticky.gap_probability([0, 1, 4]) == pytest.approx([0.6, 0.16, 0.16 * 0.6**3])
    assert sticky.run_probability(10, 100) == pytest.approx(0.173349, abs=5e-7)
    assert theory.MarkovAlternative(0.5).run_probability(10, 100) == pytest.approx(
        0.044137, abs=5e-7
    )


def test_runs_against_every_sequence():
    chain, steps = theory.MarkovAlternative(0.7, 0.9), [[0.9, 0.1], [0.3, 0.7]]
    total = sum(
        (0.75, 0.25)[x[0]] * math.prod(steps[a][b] for a, b in itertools.pairwise(x))
        for x in itertools.product((0, 1), repeat=8)
        if "111" in "".join(map(str, x))
    )
    assert chain.run_probability(3, 8) == pytest.approx(total)


@pytest.mark.parametrize(("test", "stay"), [("gap", 0.55), ("longest_run", 0.7)])
def test_the_power_is_that_of_the_tests(test, stay):
    n, runs, rng = 1000, 200, np.random.default_rng(1)
    sides = markov.Chain([[stay, 1 - stay], [1 - stay, stay]]).sample_path(n * runs - 1, seed=rng)
    samples = ((sides + rng.random(len(sides))) / 2).reshape(runs, n)
    seen = np.mean([getattr(stats, test)(sample).rejects(0.05) for sample in samples])
    power = getattr(theory.MarkovAlternative(stay), f"{test}_power")(n, 0.05)
    assert seen == pytest.approx(power, abs=3 * math.sqrt(0.25 / runs))
