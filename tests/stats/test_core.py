"""Monobit, runs, run lengths and order, against slow references and published examples."""

import itertools
import math
from collections import Counter

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats as scipy_stats

from fastrng import InputError, NotEnoughDataError, battery, monobit, order, runs
from fastrng._sources.layout import Layout
from fastrng.stats import _order, run_lengths
from tests.stats.words import bits_of, lengths_near_vectors, random_words, seeds


def run_histogram(bits):
    ends = np.flatnonzero(np.diff(bits, prepend=2, append=2))
    return np.bincount(np.minimum(np.diff(ends), 64) - 1, minlength=64).tolist()


def assert_counts_of(bits, count):
    """`count` runs one test on the source that `bits` came from."""
    assert count(monobit)["ones"] == count(runs)["ones"] == bits.sum()
    assert count(runs)["runs"] == 1 + np.count_nonzero(np.diff(bits))
    assert list(count(run_lengths)["lengths"]) == run_histogram(bits)


@given(st.integers(1, 64), lengths_near_vectors, seeds, st.sampled_from([0.5, 0.02, 0.999]))
def test_bit_counts_at_every_width(backend, width, length, seed, density):
    words = random_words(seed, length, width, density)
    assert_counts_of(bits_of(words, width), lambda test: test(words, width).counts)


@pytest.mark.parametrize(("width", "beyond"), [(1, 1), (8, -1), (31, 0), (31, 1), (64, 9)])
def test_runs_carry_over_the_end_of_a_segment(backend, width, beyond):
    boundary = Layout.of_width(width).segment_bits // width
    words = random_words(width, boundary + beyond, width)
    words[boundary - 20 : boundary + 3] = 0
    report = battery(words, width=width, suite=[monobit, runs, run_lengths])
    by_name = {result.name: result.counts for result in report.results}
    assert_counts_of(bits_of(words, width), lambda test: by_name[test.__name__])


@pytest.mark.parametrize("bits", [1001, 1023, 1024, 1025, 4099])
def test_a_length_may_end_inside_a_word(backend, bits):
    words = random_words(bits, 200, 31)
    report = battery(words, bits, width=31, suite=[monobit, runs, run_lengths])
    by_name = {result.name: result.counts for result in report.results}
    assert_counts_of(bits_of(words, 31)[:bits], lambda test: by_name[test.__name__])


def test_counts_go_past_32_bits():
    block, blocks = np.full(1 << 20, 0xFD, np.uint8), 2100
    report = battery(
        itertools.repeat(block, blocks), 8 * len(block) * blocks, suite=[monobit, runs]
    )
    ones, changes = report.results
    assert ones.counts["ones"] == 7 * len(block) * blocks > 2**32
    assert changes.counts["runs"] == 2 * len(block) * blocks + 1 > 2**32


def test_the_worked_examples_of_sp_800_22():
    frequency = monobit([0b1011010101], width=10)
    assert (frequency.statistic, frequency.pvalue) == pytest.approx((0.632456, 0.527089), abs=5e-7)
    changes = runs([0b1001101011], width=10)
    assert changes.counts["runs"] == 7
    assert changes.pvalue == pytest.approx(0.147232, abs=5e-7)


@pytest.mark.parametrize(("ones", "passes"), [(69, True), (70, False), (30, False), (31, True)])
def test_the_pretest_of_runs_is_two_over_root_n(ones, passes):
    result = runs(np.random.default_rng(0).permutation(100) < ones)
    assert result.counts["pretest_passed"] == passes
    assert (result.pvalue > 0) == passes
    assert math.isfinite(result.log10_pvalue)


def test_a_battery_does_not_fail_a_sequence_for_the_pretest_alone():
    unlucky = np.random.default_rng(0).permutation(10_000) < 5_210
    assert runs(unlucky).pvalue == 0
    assert battery(unlucky, suite="core").passed


def test_a_tiny_pvalue_keeps_its_logarithm():
    result = monobit(np.zeros(10**6, bool))
    assert result.pvalue == 0
    assert result.log10_pvalue == pytest.approx(float(mpmath.log10(mpmath.erfc(1000 / 2**0.5))))


def order_histogram(values, d):
    tuples = values[: len(values) // d * d].reshape(-1, d)
    seen = Counter(map(tuple, tuples.argsort(axis=1).argsort(axis=1).tolist()))
    return [seen[ranks] for ranks in itertools.permutations(range(d))]


@given(
    st.integers(2, 7),
    lengths_near_vectors,
    seeds,
    st.sampled_from(["u2", "u4", "u8", "i2", "i4", "i8", "f4", "f8", ">u4"]),
)
def test_order_counts(backend, d, tuples, seed, dtype):
    distinct = np.random.default_rng(seed).permutation(d * tuples + seed % d)
    values = (distinct if "u" in dtype else distinct - len(distinct) // 2).astype(dtype)
    result, expected = order(values, d), order_histogram(values, d)
    assert list(result.counts["orders"]) == expected
    assert result.statistic == pytest.approx(scipy_stats.chisquare(expected).statistic)


@pytest.mark.parametrize(("d", "dtype"), [(4, "u4"), (8, "u4"), (7, "u8")])
def test_order_counts_over_segments(backend, d, dtype):
    values = np.random.default_rng(d).permutation(270_001).astype(dtype)
    values *= np.iinfo(dtype).max // 270_001
    assert list(order(values, d).counts["orders"]) == order_histogram(values, d)


def test_order_has_pearsons_pvalue():
    values = np.random.default_rng(0).random(4000)
    assert order(values).pvalue == pytest.approx(
        scipy_stats.chisquare(order_histogram(values, 4)).pvalue
    )


@pytest.mark.parametrize("faces", [2, 6])
def test_ties_leave_the_pvalues_of_a_fair_die_uniform(backend, faces):
    generator = np.random.default_rng(faces)
    pvalues = [order(generator.integers(1, faces + 1, 4000)).pvalue for _ in range(200)]
    assert scipy_stats.kstest(pvalues, "uniform").pvalue > 1e-3


@given(st.integers(2, 6), st.integers(2, 7), seeds, st.sampled_from(["u1", "u4", "u8"]))
def test_tuples_with_ties_have_a_cell_for_each_order(backend, d, faces, seed, dtype):
    tuples = np.random.default_rng(seed).integers(0, faces, (600, d), dtype)
    seen = Counter(map(tuple, scipy_stats.rankdata(tuples, "min", axis=1).tolist()))
    cells = [
        seen[ranks]
        for pattern in range(1 << d - 1)
        for ranks in sorted(set(itertools.permutations(_order._ranks(pattern, d))))
    ]
    assert _order._count_orders(tuples.ravel(), d).tolist() == cells
    assert sum(cells) == 600


def test_the_order_of_pairs_with_ties_is_the_sign_test():
    flips = np.random.default_rng(0).integers(0, 2, (5000, 2))
    changes = np.diff(flips)
    expected = scipy_stats.chisquare([(changes > 0).sum(), (changes < 0).sum()])
    assert order(flips, 2).pvalue == pytest.approx(expected.pvalue)


@pytest.mark.parametrize(("law", "parameter"), [("poisson", 0.05), ("geometric", 0.8)])
def test_order_takes_values_of_unequal_chances(law, parameter):
    samples = getattr(np.random.default_rng(0), law)(parameter, (200, 8000))
    assert scipy_stats.kstest([order(each).pvalue for each in samples], "uniform").pvalue > 1e-3


def test_order_finds_a_pattern_among_ties():
    flips = np.random.default_rng(0).integers(0, 2, (3000, 4))
    flips[::5].sort()
    result = order(flips)
    assert result.pvalue < 1e-20
    assert "(1, 1, 3, 3)" in result.finding


def test_order_finds_values_that_stick_in_pairs():
    pairs = np.random.default_rng(0).integers(0, 100, (3000, 2))
    pairs[::5, 1] = pairs[::5, 0]
    result = order(pairs, 2)
    assert result.pvalue < 1e-20
    assert "stick" in result.finding


def test_order_takes_a_width():
    words = np.random.default_rng(0).integers(0, 2**64, 999, np.uint64)
    assert order(words.tobytes(), 3, width=64) == order(words, 3)
    with pytest.raises(InputError, match="width"):
        order(words, width=32)


def test_order_fails_a_constant_source():
    result = order(np.full(1000, 7))
    assert result.pvalue < 1e-100
    assert "stick" in result.finding


def test_order_as_randtoolbox_groups_by_quarters_and_drops_ties():
    values = np.random.default_rng(0).integers(0, 30, 2400)
    tuples = values.reshape(4, -1).T
    untied = np.array([each for each in tuples if len(set(each)) == 4])
    expected = len(tuples) / 24
    statistic = (
        sum((seen - expected) ** 2 for seen in order_histogram(untied.ravel(), 4)) / expected
    )
    assert order(values, randtoolbox=True).pvalue == pytest.approx(
        scipy_stats.chi2.sf(statistic, 23)
    )
    with pytest.raises(InputError, match="must divide"):
        order(values[:-1], randtoolbox=True)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: order([1, 2, 3, 4], d=9), InputError, "d must"),
        (lambda: order([0.1, math.nan, 0.3, 0.4]), InputError, "NaN"),
        (lambda: order([1, 2, 3]), NotEnoughDataError, "order"),
        (lambda: monobit([]), InputError, "no data"),
        (lambda: monobit([4], width=2), InputError, "width"),
        (lambda: monobit(np.random.default_rng(0)), InputError, "finite"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
