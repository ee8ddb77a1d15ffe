"""Rules seen through a small range."""

import itertools

import numpy as np
import pytest
from scipy import stats as scipy_stats

from fastrng import battery, generators, read
from fastrng._native import lib
from fastrng.stats._sketches import sketch_table
from fastrng.stats._structure.lagged_residues import LaggedResidues, lagged_residues
from fastrng.stats._structure.linear_residues import linear_residues
from fastrng.stats._structure.residues import Combination


def lagged(short, long, signs, modulus, count, constant=0):
    x = np.random.default_rng(long).integers(0, modulus, long).tolist()
    for _ in range(count):
        x.append((signs[0] * x[-short] + signs[1] * x[-long] + constant) % modulus)
    return np.array(x[long:])


def shown(values, modulus, m, how):
    return read(values * m // modulus if how == "scaled" else values % m, range=(0, m - 1))


@pytest.mark.parametrize("quartets", [False, True])
@pytest.mark.parametrize(("count", "size"), [(2, 1), (13, 64), (37, 300)])
def test_the_closest_sketches(backend, count, size, quartets):
    rows = np.random.default_rng(size).integers(0, 256, (2 * count, size), np.uint8)
    table, best = sketch_table(rows), np.empty((count, 2), np.int64)
    kernel = lib.fr_closest_quartets if quartets else lib.fr_closest_sketches
    kernel(table, *table.shape, count, 4 * size - 1, best)
    for j in range(count):
        gaps = {0: 0}
        for k in range(quartets, j):
            xor = rows[j] ^ (rows[j + k] ^ rows[0] ^ rows[2 * k] if quartets else rows[k])
            gaps[k] = abs(int(np.unpackbits(xor).sum()) - 4 * size + 1)
        assert best[j].tolist() == [max(gaps.values()), max(gaps, key=gaps.get)]


@pytest.mark.parametrize(
    ("short", "long", "signs", "modulus", "m", "how"),
    [
        (21, 55, (-1, 1), 10**9, 6, "scaled"),
        (5, 17, (1, 1), 2**31, 100, "remainder"),
        (37, 100, (1, -1), 2**30, 3, "scaled"),
        (168, 521, (-1, -1), 2**31 - 1, 7, "remainder"),
        (1029, 2281, (1, 1), 2**32, 20, "scaled"),
        (38, 89, (1, 1), 2**40, 10**6, "remainder"),
        (30, 127, (1, -1), 2**24, 1000, "scaled"),
    ],
)
def test_a_lagged_rule_is_found_and_counted(short, long, signs, modulus, m, how):
    values = lagged(short, long, signs, modulus, 6000, constant=modulus // 7)
    result = lagged_residues(shown(values, modulus, m, how))
    counts = result.counts
    assert (counts["lags"], counts["factors"]) == ((0, short, long), (1, -signs[0], -signs[1]))

    x = (values * m // modulus if how == "scaled" else values % m).tolist()
    step, favoured = -(-m // 2048), set(counts["residues"])
    matches = sum(
        (x[i] - signs[0] * x[i - short] - signs[1] * x[i - long]) % m // step * step in favoured
        for i in range(len(x) - counts["checked"], len(x))
    )
    exact = scipy_stats.binom.logsf(matches - 1, counts["checked"], len(favoured) * step / m)
    assert counts["matches"] == matches
    assert result.log10_pvalue < -50
    assert exact < -700 or result.log10_pvalue == pytest.approx(exact / np.log(10))


def test_coin_flips_need_four_terms():
    flips = lagged(24, 55, (1, 1), 2**32, 20_000) >> 31
    result = lagged_residues(flips)
    assert (len(result.counts["lags"]), result.log10_pvalue < -30) == (4, True)


def test_an_even_remainder_keeps_a_rule_of_xors():
    words = generators.LaggedFibonacci(32, 521, 2**32, op="^").raw(4000)
    result = lagged_residues(read(words % 10, range=(0, 9)))
    assert result.counts["lags"] == (0, 32, 521)
    assert result.counts["matches"] == result.counts["checked"]


def test_the_top_bytes_of_a_lagged_rule_in_a_file():
    data = (lagged(24, 55, (1, 1), 2**32, 4000) >> 24).astype(np.uint8).tobytes()
    assert lagged_residues(data).counts["lags"] == (0, 24, 55)


def test_floats_whose_low_bits_are_sound():
    tops = lagged(24, 55, (1, 1), 2**32, 4000) >> 20
    result = lagged_residues((tops + np.random.default_rng(0).random(4000)) / 2**12)
    assert (result.counts["lags"], result.log10_pvalue < -99) == ((0, 24, 55), True)
    assert "top 8 bits" in result.finding


def test_the_diagnosis_states_the_rule():
    rolls = lagged(34, 55, (-1, 1), 2**31 - 1, 3000) * 6 // (2**31 - 1) + 1
    [cause] = battery(rolls, suite=[LaggedResidues()]).diagnoses
    assert cause.kind == "rule"
    assert "x[i] + x[i−34] − x[i−55] (mod 6)\nis 0 or 5 at all 375 places" in cause.text


@pytest.mark.parametrize(
    ("a", "c", "modulus", "dropped", "m", "how"),
    [
        (39373, 0, 2**31 - 1, 0, 10, "scaled"),
        (69621, 0, 2**31 - 1, 0, 1000, "remainder"),
        (1664525, 1013904223, 2**32, 0, 8, "scaled"),
        (22695477, 1, 2**31, 16, 6, "remainder"),
        (44485709377909, 1, 2**48, 17, 100, "scaled"),
    ],
)
def test_a_congruential_rule_is_found(a, c, modulus, dropped, m, how):
    values = (generators.LCG(a, c, modulus, 1).raw(60_000) >> dropped).astype(np.int64)
    assert linear_residues(shown(values, modulus >> dropped, m, how)).log10_pvalue < -12


@pytest.mark.parametrize("factors", [(1, -1, 2), (2, 3, 1), (3, 1, 0), (4, 2, 2)])
def test_the_chance_is_the_worst_over_every_past(factors):
    rule, cells = Combination((0, 1, 2), factors, 12), np.array([0, 1, 4, 8, 11])
    hits = [
        sum(np.dot(factors, (x, *past)) % 12 in cells for x in range(12))
        for past in itertools.product(range(12), repeat=2)
    ]
    assert rule.chance(cells) == pytest.approx(max(hits) / 12)


def test_a_window_is_put_in_lowest_terms():
    assert Combination.of_window([2, 0, 8, 10, 12], 12) == Combination((0, 1, 3), (1, 2, -1), 6)


@pytest.mark.parametrize("m", [2, 3, 6, 100, 10**9])
def test_fair_dice_pass(m):
    rolls = np.random.default_rng(m).integers(0, m, (3, 2000))
    tests = [lagged_residues, linear_residues][: 1 + (m > 2)]
    assert min(t(read(row, range=(0, m - 1))).pvalue for row in rolls for t in tests) > 1e-4
