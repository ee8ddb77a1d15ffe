import copy
import itertools

import numpy as np
import pytest

from fastrng import generators as g
from fastrng import theory
from tests.theory.brute_force import orbit


def middle_square(x):
    digits = str(x * x)
    while len(digits) > 4:
        digits = digits[1:-1]
    return int(digits)


def test_middle_square_from_1315():
    generator = g.MiddleSquare(1315)
    assert theory.find_cycle(generator) == theory.Cycle(transient=37, period=9)
    assert theory.find_cycle(middle_square, 1315) == theory.Cycle(transient=37, period=9)
    assert generator.raw(1)[0] == 292


def test_numpys_reading_ahead_does_not_move_the_cycle():
    generator = g.MiddleSquare(1315)
    np.random.default_rng(generator).random()
    drawn = g.MiddleSquare(1315).raw(37).tolist().index(copy.copy(generator).raw(1)[0])
    assert theory.find_cycle(generator) == theory.Cycle(37 - drawn, 9)


def test_the_fate_of_every_middle_square_seed():
    fates, basins = theory.middle_square_fates(), {}
    for seed in range(10_000):
        once, cycle = orbit(middle_square, seed)
        assert (fates.transients[seed], fates.periods[seed]) == (len(once), len(cycle))
        key = tuple(orbit(middle_square, min(cycle))[1])
        basins[key] = basins.get(key, 0) + 1
    assert fates.cycles == basins


@pytest.mark.parametrize(
    ("a", "c", "m"), [(24298, 99991, 199017), (6, 1, 2**10 * 101), (2, 0, 2**20), (21, 1, 2**16)]
)
def test_running_an_lcg_agrees_with_number_theory(a, c, m):
    assert theory.find_cycle(g.LCG(a, c, m, 7)) == theory.period(a, c, m, 7)


@pytest.mark.parametrize(
    ("generator", "period"),
    [
        (g.Recurrence([1, 1], 1000, [0, 1]), 1500),  # Pisano's period
        (g.MatrixCongruential([[0, 1], [1, 1]], 10, [0, 1]), 2 * 60),
        (g.LaggedFibonacci(3, 7, 2**8), 2**7 * 127),
        (g.Tausworthe([3, 17], width=8), 2**17 - 1),
        (g.Combined(g.LCG(5, 1, 64), g.LCG(4, 1, 81)), 64 * 81),
    ],
)
def test_known_periods_of_other_families(generator, period):
    assert theory.find_cycle(generator) == theory.Cycle(0, period)


def test_primitive_means_the_longest_period():
    for taps in itertools.product([0, 1], repeat=7):
        lags = [lag for lag, tap in enumerate(taps, 1) if tap] or [8]
        mask, top = sum(1 << lag - 1 for lag in lags), 2 ** max(lags)
        _, cycle = orbit(lambda x, k=mask, top=top: (2 * x + (x & k).bit_count() % 2) % top, 1)
        assert theory.is_primitive(lags) == (len(cycle) == top - 1)
    assert all(map(theory.is_primitive, [[103, 250], [24, 55], [273, 607]]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.find_cycle(g.MT19937(), limit=10**5), "within 100,000 steps"),
        (lambda: theory.find_cycle(lambda x: x + 1, 0, limit=100), "within 100 steps"),
        (lambda: theory.find_cycle(g.LCG(1, 1, 2**64, width=8)), "hidden state"),
        (lambda: theory.find_cycle(g.DigitTable("123")), "no cycle"),
        (lambda: theory.find_cycle(g.MiddleSquare, 1315), "give a fastrng generator"),
        (lambda: theory.find_cycle(lambda x: x[::-1], [0, 1]), "a number or a tuple"),
        (lambda: theory.fates(lambda x: x + 1, 10), "from 0 to 9"),
    ],
)
def test_a_search_that_cannot_end_says_so(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
