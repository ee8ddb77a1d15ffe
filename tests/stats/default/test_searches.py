"""The general searches: kernels beside slow references, null laws, power and findings."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import hadamard

from fastrng import battery, generators, stats
from fastrng._battery.default_suite import DEEP, DEFAULT
from fastrng._native import lib
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats._costly import byte_sums, neighbours
from fastrng.stats._costly.points import Grid
from fastrng.stats._readings import derived, readings
from fastrng.stats._structure import parities
from fastrng.stats._structure.biased_xor import SERIES
from fastrng.stats._structure.bit_relations import find_relation
from fastrng.stats._structure.differences import last_differences
from tests.stats.default.test_kernels import slow_rank
from tests.stats.words import random_words, seeds

full_widths = st.sampled_from([8, 16, 32, 64])
fewer = settings(max_examples=10)


def segment_of(words, width, start=0):
    return Segment(Layout.of_width(width), 0, start, len(words) * width, words, 0, words)


@pytest.mark.parametrize("density", [0.5, 0.45, 0.0])
def test_the_most_biased_xor_of_sixteen_rows(backend, density):
    size = lib.FR_PARITY_BLOCK
    planes = random_words(1, 20 * 4 * size, 8, density)
    offsets = np.random.default_rng(2).permutation(20)[:16] * 4 * size + np.arange(16)
    scratch = np.empty(lib.FR_PARITY_SCRATCH + 1, np.uint16)[1:]
    mask, ones = np.empty(1, np.uint16), np.empty(1, np.int64)
    lib.fr_find_parities(planes, offsets, 1, size, size, 2 * size, scratch, mask, ones)
    bits = np.array([np.unpackbits(planes[at : at + 3 * size]) for at in offsets])
    samples = (bits.T.astype(int) << np.arange(16)).sum(axis=1)
    cells = np.bincount(samples[: 8 * size], minlength=1 << 16).reshape(256, 256)
    sums = (hadamard(256, float) @ cells @ hadamard(256, float)).ravel()
    assert mask[0] == 1 + np.abs(sums[1:]).argmax()
    assert ones[0] == (np.bitwise_count(samples[8 * size :] & mask[0]) & 1).sum()


@pytest.mark.parametrize("width", [8, 9, 16, 31, 64])
def test_no_xor_of_a_windows_rows_is_trivial(width):
    for batch in range(8):
        for rows, lags in zip(*parities.draw_windows(batch, width), strict=True):
            rows, lags = rows.tolist(), lags.tolist()
            vectors = [
                (1 << row if row < width else 3 << row - width >> 1) << width * lag
                for row, lag in zip(rows, lags, strict=True)
                if row < 2 * width
            ]
            assert slow_rank(vectors) == len(vectors) >= 13
            assert max(lags) <= parities._LONGEST_LAG


@pytest.mark.parametrize("width", [8, 24, 32, 64])
def test_the_reported_xor_is_counted_on_the_words_after_the_samples(width):
    """With the checked words counted again by plain arithmetic, wherever the window ends."""
    segment = segment_of(random_words(width, 1 << 19, width), width)
    for batch in range(8):
        found = parities._search(segment, batch, 1)
        reading, masks = readings(segment.layout)[found["reading"]], found["masks"]
        if found["flip_period"] > 1:
            continue
        side, room = 64 if reading.width > 32 else 32, parities._LONGEST_LAG + 1
        checked = found["checked"] // side
        columns = checked // 4 + checked + 2 * room
        x = derived(
            reading.words(segment, side * columns + 1), reading.width, SERIES[found["series"]]
        )
        x = x[: side * columns].reshape(side, columns)[:, -checked - room :].astype(np.uint64)
        joined = sum(
            np.bitwise_count(x[:, len(masks) - 1 - lag : x.shape[1] - lag] & mask)
            for lag, mask in enumerate(masks)
        )
        ones = np.append(0, (joined & 1).sum(axis=0, dtype=int).cumsum())
        assert found["ones"] in ones[checked:] - ones[:-checked]


@pytest.mark.kernel
@fewer
@given(full_widths, st.integers(6, 3000), st.integers(1, 4), st.booleans(), seeds)
def test_pairs_of_windows(width, length, dimension, from_top, seed):
    words, key = random_words(seed, length, width), Grid(dimension, 3, from_top)
    fields = (words >> (width - 3) * from_top & 7).tolist()
    last, expected = {}, []
    for start in range(1, length - dimension):
        value = int("".join(map(str, fields[start : start + dimension])), 8)
        slot = value % (1 << (length - 1).bit_length())
        if slot in last and last[slot][0] == value:
            expected.append([last[slot][1], start])
        last[slot] = value, start
    assert neighbours.pair_windows(words, width, key).tolist() == expected


@pytest.mark.parametrize("width", [16, 33])
def test_the_xor_that_differs_most_within_pairs(backend, width):
    words = random_words(width, 6000, width)
    pairs = np.random.default_rng(0).integers(1, len(words) - 2, (700, 2))
    differing = neighbours.count_differing(words, width, pairs, 2)
    found = neighbours._most_biased(differing, len(pairs), width)
    before, after = (words[pairs[:, 0] + k] ^ words[pairs[:, 1] + k] for k in (-1, 2))

    def count(one, other):
        return int((np.bitwise_count(before & one ^ after & other) & 1).sum())

    assert found["differing"] == count(*found["masks"].tolist())
    single = [0, *(bits << place for bits in (1, 3) for place in range(width - 1))]
    furthest = max(abs(count(a, b) - 350) for a in single for b in single if a or b)
    assert abs(found["differing"] - 350) >= furthest


@fewer
@given(full_widths, st.integers(1, 5000), st.sampled_from([(3, 7), (5, 2), (17, 3)]), seeds)
def test_windows_of_residues(backend, width, count, shape, seed):
    (modulus, length), words = shape, random_words(seed, count, width, 0.9)
    cells = np.zeros((modulus,) * length, np.uint32)
    lib.fr_count_residues(words, words.itemsize, count, modulus, length, cells)
    x = [word % modulus for word in words.tolist()]
    expected = Counter(tuple(x[i : i + length]) for i in range(count - length + 1))
    assert {cell: number for cell, number in np.ndenumerate(cells) if number} == expected


@fewer
@given(st.integers(1, 9), seeds)
def test_the_nearest_echo(backend, blocks, seed):
    places, size = 64 * blocks, lib.FR_ECHO_BYTES
    x = random_words(seed, places + size, 8)
    windows = np.lib.stride_tricks.sliding_window_view(x, size)
    distances = np.abs((windows[:places] - windows[-1]).view(np.int8).astype(int)).sum(axis=1)
    assert lib.fr_find_echo(x, places, x[places:]) == places - 1 - distances[::-1].argmin()


@pytest.mark.parametrize(("columns", "density"), [(200, 0.5), (700, 0.5), (300, 0.01)])
def test_elimination_finds_a_relation(backend, columns, density):
    generator = np.random.default_rng(columns)
    bits = generator.random((columns + 30, columns)) < density
    bits[:, -5] = bits[:, :-5][:, generator.random(columns - 5) < 0.5].sum(axis=1) % 2
    rows = np.packbits(np.pad(bits, ((0, 0), (0, -columns % 256))), axis=1, bitorder="little")
    numbers = [int.from_bytes(row, "little") for row in rows]
    mask = find_relation(rows, columns)
    assert 0 < mask.bit_length() <= columns - 4
    assert not any((number & mask).bit_count() % 2 for number in numbers)


def test_differences_at_a_stride():
    x = random_words(0, 800, 16)
    assert (
        last_differences(x, 7, 8, 160) == np.diff(x.reshape(-1, 8), 7, axis=0).ravel()[-160:]
    ).all()


def test_the_likelihood_ratio_has_a_mean_of_one():
    ratios = [math.comb(90, k) * math.exp(neighbours.log_evidence(k, 90)) for k in range(91)]
    assert sum(ratios) / 2**90 == pytest.approx(1)


def test_the_bound_on_a_sum_of_cube_roots_is_above_the_exact_tail():
    n, chances = 120, (86 / 256, 85 / 256)
    cells = [(a, b, n - a - b) for a in range(n + 1) for b in range(n + 1 - a)]
    lengths = np.abs(np.array(cells) @ np.exp(2j * np.pi * np.arange(3) / 3))
    law = np.array(
        [
            math.comb(n, a) * math.comb(n - a, b) * chances[0] ** a * chances[1] ** (n - a)
            for a, b, _ in cells
        ]
    )
    for total in range(10, n, 10):
        assert math.log(law[lengths >= total].sum()) <= byte_sums.log_chance(total, n, 8)


@pytest.mark.parametrize("deep", [False, True])
def test_no_turn_comes_twice_and_none_is_left_out(deep):
    test, bits = parities.Parities(deep), Layout.of_width(8).segment_bits
    words = np.empty(bits // 8, np.uint8)
    turns = [turn for k in range(300) for _, turn in test.turns(segment_of(words, 8, k * bits))]
    assert turns == list(range(540 if deep else 12))


def in_lanes(step, dtype, words):
    """Many short runs of a generator, one after another, from random states."""
    state = random_words(5, 3 * 2048, 8 * np.dtype(dtype).itemsize).reshape(3, -1)
    outputs = np.empty((words // 2048, 2048), dtype)
    for row in outputs:
        state = step(*state)
        row[:] = state[0]
    return outputs.T.ravel()


def rotl(x, by):
    return x << by | x >> 8 * x.itemsize - by


def adding_and_rotating(a, b, c):
    a = a + rotl(b - c, 9)
    b = b + rotl(c + a, 20)
    return a, b, c - rotl(a + b, 5)


def mixing_slowly(a, b, c):
    return a + b ^ c, rotl(b, 11) + a, b


def multiplying(a, b, c):
    return b * 0x5B35 + a, rotl(b, 9) ^ c, a + c


def in_pairs_high_first(x):
    return x[::2].astype(np.uint32) << 16 | x[1::2]


def iterated(step, state, count):
    return list(itertools.accumulate(range(count - 1), lambda x, _: step(x), initial=state))


def buffer_given_backwards(length=19, tap=6):
    x = random_words(0, length, 32).tolist()
    for _ in range(150_000 - length):
        turned = (x[-tap] << 13 | x[-tap] >> 19) + (x[-length] << 4 | x[-length] >> 28)
        x.append((turned ^ x[-1]) % 2**32)
    return np.array(x[: len(x) // length * length], np.uint32).reshape(-1, length)[:, ::-1].ravel()


def top_halves(states):
    return np.array([state >> 32 for state in states], np.uint32)


def lcg_plus_a_cycle():
    words = generators.LCG(0xD1342543DE82EF95, 1, 2**64).raw(1 << 17) >> 32
    return words.astype(np.uint32) + np.resize(random_words(0, 20_011, 32), len(words))


def fibonacci_plus_a_counter():
    words = generators.LaggedFibonacci(38, 89, 2**32).raw(9000).astype(np.uint32)
    return words + np.arange(len(words), dtype=np.uint32) * 0x6A09E667


def carry_in_base_below_a_power(lag=40, base=2**32 - 1):
    x, carry = random_words(0, lag, 31).tolist(), 1
    for _ in range(2000):
        carry, word = divmod(987_654_366 * x[-lag] + carry, base)
        x.append(word)
    return np.array(x, np.uint32)


def modulo_a_prime(step, p=2**61 - 1):
    return np.array(iterated(lambda x: step(x, p) % p, 2**40 + 5, 64), np.uint64)


# For each flaw: its test, its words and their width, and what the finding must say.
FLAWS = {
    "a slow mix": ("parities", lambda: in_lanes(mixing_slowly, np.uint32, 1 << 20), 32, "xor"),
    "a slow mix, packed": (
        "parities",
        lambda: in_pairs_high_first(in_lanes(mixing_slowly, np.uint16, 1 << 21)),
        32,
        "xor",
    ),
    "products": ("near_neighbours", lambda: in_lanes(multiplying, np.uint16, 1 << 21), 16, "pairs"),
    "sums and rotations": (
        "byte_sums",
        lambda: in_lanes(adding_and_rotating, np.uint32, 1 << 18),
        32,
        "modulo",
    ),
    "a buffer given backwards": (
        "bit_relations",
        buffer_given_backwards,
        32,
        "57 words apart",
    ),
    "a quadratic, top half": (
        "differences",
        lambda: top_halves(iterated(lambda x: (6 * x * x + 3 * x + 7) % 2**64, 3**40, 1 << 15)),
        32,
        "order 7",
    ),
    "an LCG plus a cycle": ("differences", lcg_plus_a_cycle, 32, "the one 20,011 before"),
    "a lagged sum plus a counter": (
        "lagged",
        fibonacci_plus_a_counter,
        32,
        "x[i−38] + x[i−89] + a counter",
    ),
    "a carry in base 2³² − 1": ("carry", carry_in_base_below_a_power, 32, "987654366·x[i−40]"),
    "a cubic": (
        "polynomial_map",
        lambda: modulo_a_prime(lambda x, p: 77 * x**3 + x + 1),
        61,
        "32 are a cubic function of the one before, modulo 2⁶¹ − 1",
    ),
    "an inverse": (
        "polynomial_map",
        lambda: modulo_a_prime(lambda x, p: 3**30 * pow(x, -1, p) + 11),
        61,
        "32 are an inversive function",
    ),
}


@pytest.mark.parametrize("name", FLAWS)
def test_each_flaw_is_caught_and_its_shuffle_is_not(name):
    title, make, width, sentence = FLAWS[name]
    test, words = getattr(stats, title), make()
    options = {"deep": True} if title == "bit_relations" else {}
    result = test(words, width, **options)
    assert result.pvalue < 1e-12
    assert sentence in result.finding
    assert test(np.random.default_rng(0).permutation(words), width, **options).pvalue > 1e-4


def test_the_deep_suite_has_the_default_tests_and_tries_more():
    assert [test.title for test in DEEP] == [test.title for test in DEFAULT]
    words, seen = random_words(0, 1 << 15, 32), []
    deep = battery(words, suite="deep", progress=lambda done, _: seen.append(done))
    tried = [
        next(result for result in report.results if result.test == "parities").counts["candidates"]
        for report in (battery(words), deep)
    ]
    assert (deep.verdict, seen[-1]) == ("pass", 1 << 20)
    assert tried[1] > 8 * tried[0]
