"""The kernels and null laws of the tests of several streams."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from fastrng._native import lib
from fastrng._sources.layout import View, container
from fastrng.stats._across import agreement, first_outputs
from fastrng.stats._across.copies import Lens
from fastrng.stats._across.evidence import Names, log_winnings

rng = np.random.default_rng


@pytest.mark.parametrize("m", [2, 6, 256, 1000, 2**31 - 1, 2**32, 2**64])
@pytest.mark.parametrize("of_xor", [False, True])
def test_steps_and_their_keys(backend, m, of_xor):
    lens = Lens(View(m), of_xor)
    words = rng(m).integers(0, m, 301, container(lens.view.width))
    steps, expected = lens.steps(words), []
    for a, b in itertools.pairwise(words.tolist()):
        distance = min((a - b) % m, (b - a) % m) >> max(0, lens.view.width - 8)
        expected.append((a ^ b if m <= 256 else (a ^ b).bit_count()) if of_xor else distance)
    assert steps.tolist() == expected

    starts = [0, 100, 300 - lens.window]
    keys = lens.keys(np.array([steps[start : start + lens.window] for start in starts]))
    bloom, hits = np.zeros(256, np.uint64), np.empty((3, 2), np.uint64)
    lib.fr_filter_add(bloom, 8, keys, 3)
    for capacity in (2, 3):
        assert lib.fr_filter_scan(bloom, 8, steps, 300, lens.bits, hits, capacity) == capacity
    assert hits.T.tolist() == [keys.tolist(), [start + lens.window - 1 for start in starts]]


@pytest.mark.parametrize("kinds", [2, 6, 256])
def test_bets_on_first_outputs(backend, kinds):
    cells = rng(kinds).integers(0, kinds, (40, 21), np.uint8)
    cells[:, 1] = np.arange(40) % kinds
    part = first_outputs._Part("", kinds, cells)
    logs, guesses = part.log_winnings(), part.guesses
    for way, column in itertools.product((0, 1, 6), (0, 1, 15)):
        stakes, won = [1] * kinds, Fraction(1)
        for row, guess in zip(cells.tolist(), guesses[:, way, column].tolist(), strict=True):
            left = [(cell - guess) % kinds for cell in row]
            won *= Fraction(stakes[left[column]] * len(row), sum(stakes[each] for each in left))
            stakes[left[column]] += max(2, kinds // 4)
        assert logs[way, column] == pytest.approx(math.log(won))


def test_a_bet_on_places_is_fair_over_every_order():
    fits = rng(0).random((6, 6)) ** 4
    orders = itertools.permutations(range(6))
    assert np.mean([math.exp(log_winnings(fits[:, order])) for order in orders]) == pytest.approx(1)


@pytest.mark.parametrize("size", [9, 2051, 20_000])
def test_the_scores_of_agreement(size):
    one, other = rng(size).integers(0, 256, (2, 3, size), np.uint8)
    scores = agreement._scores(one, other)
    half = size // 2
    used = scores.shape[1] * (half // scores.shape[1])
    a, b, c, d = (
        np.unpackbits(rows[:, first : first + used], axis=1).reshape(*scores.shape, -1)
        for rows in (one, other)
        for first in (0, half)
    )
    gained = (a == c).sum(2) + (b == d).sum(2) - (a == d).sum(2) - (b == c).sum(2)
    assert (2 * scores == gained).all()


def test_names():
    assert Names(range(3, 99))(0, 1, 5) == "seeds 3, 4 and 8"
    assert Names(range(3, 99))(*range(50)) == "seeds 3 to 52"
    assert Names(range(0, 99, 2))(*range(20)).endswith("10, 12 and 13 more")
    assert Names(["a.bin", "b.bin"])(0, 1) == "a.bin and b.bin"
    assert Names(np.random.SeedSequence(1).spawn(2))(1) == "seeds[1]"
