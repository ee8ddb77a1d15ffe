"""Each C kernel of the default suite against a slow, obvious reference, on every back end."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fastrng._native import lib
from fastrng.stats._costly.matrix_rank import eliminate
from fastrng.stats._costly.points import Grid
from fastrng.stats._structure.complexity import linear_complexity_of
from tests.stats.words import bit_matrix, bits_of, lengths_near_vectors, random_words, seeds

full_widths = st.sampled_from([8, 16, 32, 64])
fewer = settings(max_examples=15)


@given(st.integers(1, 8) | lengths_near_vectors | st.just(1_100_001), seeds)
def test_ones_by_position(backend, size, seed):
    data = random_words(seed, size, 8) | np.uint8(1)
    ones = np.empty(64, np.int64)
    lib.fr_count_positions(data, size, ones)
    whole_words = np.append(data, np.zeros(-size % 8, np.uint8)).view(np.uint64)
    assert ones.tolist() == bit_matrix(whole_words, 64).sum(axis=0).tolist()


@given(full_widths, lengths_near_vectors, seeds, st.sampled_from([2, 1000]))
def test_repeats(backend, width, length, seed, values):
    generator = np.random.default_rng(seed)
    words = generator.choice(random_words(seed, values, width), length)
    repeats = np.empty(4, np.int64)
    lib.fr_count_repeats(words, words.itemsize, length, repeats)
    assert repeats.tolist() == [(words[lag:] == words[:-lag]).sum() for lag in (1, 2, 3, 4)]


@given(full_widths, lengths_near_vectors, seeds, st.sampled_from([1, 4]))
def test_low_bits(backend, width, length, seed, bits):
    words = random_words(seed, length, width)
    packed = np.empty(length * bits // 32, np.uint32)
    lib.fr_low_bits(words, words.itemsize, length, bits, packed)
    expected = bit_matrix(words, bits).ravel()[: 32 * len(packed)]
    assert np.array_equal(bit_matrix(packed, 32).ravel(), expected)


@fewer
@given(lengths_near_vectors, seeds, st.sampled_from([0.5, 0.01]))
def test_pieces(backend, length, seed, density):
    pieces = random_words(seed, length, 16, density)
    cells = np.zeros(1 << 16, np.uint32)
    lib.fr_count_pieces(pieces.view(np.uint8), length, cells)
    assert np.array_equal(cells, np.bincount(pieces, minlength=1 << 16))


@fewer
@given(
    lengths_near_vectors | st.just(30_000), seeds, st.sampled_from([0.5, 0.1]), st.integers(0, 5)
)
def test_gaps(backend, length, seed, density, thinning):
    pieces = random_words(seed, length, 16, density)
    cells, expected, last = np.zeros(256, np.int64), [0] * 192, {}
    ending, scratch = int(pieces[0]), np.empty(1 << 16, np.uint32)
    lib.fr_count_gaps(pieces.view(np.uint8), length, thinning, ending, scratch, cells)
    for place, piece in enumerate(pieces.tolist()):
        if piece in last and (piece - ending) % 2**thinning == 0:
            gap = place - last[piece]
            power = gap.bit_length() - 1
            expected[8 * power + (8 * gap >> power) - 8] += 1
        last[piece] = place
    assert cells[:192].tolist() == expected


@fewer
@given(st.integers(17, 64), lengths_near_vectors | st.just(9001), seeds, st.booleans())
def test_hamming_weights(backend, width, length, seed, of_xor):
    words = random_words(seed, length, width)
    sums, squares = np.zeros((7, 1024), np.int32), np.zeros(7, np.int64)
    lib.fr_count_weights(words, words.itemsize, width, length, of_xor, 7, sums, squares)
    weights = 2 * np.bitwise_count(words[1:] ^ words[:-1] if of_xor else words).astype(int) - width
    for scale, size in enumerate([1, 2, 4, 16, 64, 256, 1024]):
        blocks = weights[: len(weights) // size * size].reshape(-1, size).sum(axis=1).tolist()
        expected, signs = [0] * 1024, 0
        for weight in blocks:
            expected[signs] += weight
            signs = signs // 2 + 512 * (weight < 0)
        assert sums[scale].tolist() == expected
        assert squares[scale] == sum(weight**2 for weight in blocks)


@given(st.integers(16, 64), st.sampled_from([1, 2, 3, 16]), seeds, st.data())
def test_keys_of_points(backend, width, dimension, seed, data):
    grid = Grid(dimension, data.draw(st.integers(1, min(width, 48 // dimension))), seed % 2 == 0)
    words = random_words(seed, data.draw(st.integers(0, 300)), width)
    parts = [x >> width - grid.bits if grid.from_top else x % 2**grid.bits for x in words.tolist()]
    assert grid.keys(words, width).tolist() == [
        int("".join(f"{part:0{grid.bits}b}" for part in parts[start : start + dimension]), 2)
        for start in range(0, len(parts) - dimension + 1, dimension)
    ]


def slow_rank(rows):
    by_top_bit = {}
    for row in rows:
        while row and row.bit_length() in by_top_bit:
            row ^= by_top_bit[row.bit_length()]
        by_top_bit[row.bit_length()] = row
    return len(by_top_bit.keys() - {0})


@pytest.mark.parametrize(
    ("side", "density"), [(256, 0.5), (256, 0.004), (256, 0), (1024, 0.5), (1024, 0.002)]
)
def test_rank(backend, side, density):
    matrix = random_words(side, side * side // 64, 64, density).reshape(side, -1)
    expected = slow_rank([int.from_bytes(row.tobytes()) for row in matrix])
    assert eliminate(matrix.view(np.uint8)) == expected


@pytest.mark.parametrize(("width", "columns", "lag"), [(32, 128, 0), (32, 272, 3), (64, 80, 1)])
def test_pairs_of_bit_planes(backend, width, columns, lag):
    words = random_words(columns, width * columns, width).reshape(width, columns)
    planes, differing = np.empty_like(words), np.empty((width, width), np.int64)
    lib.fr_bit_planes(words, words.itemsize, columns, planes)
    size = (columns - lag) * words.itemsize // 512 * 512
    lib.fr_compare_planes(planes, planes.strides[0], width, lag * words.itemsize, size, differing)

    used = size // words.itemsize
    later, earlier = (bit_matrix(words[:, at : at + used].ravel(), width) for at in (lag, 0))
    expected = (later[:, :, None] != earlier[:, None, :]).sum(axis=0)
    if not lag:
        expected = np.tril(expected) + np.diag(later.sum(axis=0))
    assert np.array_equal(differing, expected)


def slow_berlekamp_massey(bits):
    current, previous, length, shift = 1, 1, 0, 1
    history = 0
    for n, bit in enumerate(bits):
        history = history << 1 | bit
        if (current & history).bit_count() % 2:
            changed = current ^ previous << shift
            if 2 * length <= n:
                previous, length, shift = current, n + 1 - length, 0
            current = changed
        shift += 1
    return length, current


@given(full_widths, lengths_near_vectors, seeds, st.sampled_from([0.5, 0.002]), st.booleans())
def test_linear_complexity(backend, width, length, seed, density, periodic):
    words = np.resize(random_words(seed, 77 if periodic else length, width, density), length)
    mask = seed % 2**width
    polynomial = np.empty(length // 64 + 2, np.uint64)
    degree = linear_complexity_of(words, mask, polynomial)
    bits = [(word & mask).bit_count() % 2 for word in words.tolist()]
    assert (degree, int.from_bytes(polynomial.tobytes(), "little")) == slow_berlekamp_massey(bits)


@fewer
@given(st.integers(0, 3), st.integers(1, 3000), st.integers(1, 3000), seeds, st.booleans())
def test_planted_lags_are_found(backend, operation, j, beyond, seed, carries):
    window, k, tolerance = 6000, j + beyond, 32 * (operation < 3)
    x = random_words(seed, window + 17, 32).tolist()
    for n in range(window, len(x)):
        a, b = x[n - j], x[n - k]
        exact = (a + b, a - b, -a - b, a ^ b)[operation]
        x[n] = (exact + (carries and operation < 3) * (n % 3 - 1)) % 2**32
    best, scratch = np.array([0, 1, 2]), np.empty(2**16 + 1 + 2 * window, np.uint32)
    lib.fr_find_lags(np.array(x, np.uint32), window, operation, tolerance, scratch, best)
    assert (best[0], sorted(best[1:])) == (16, [j, k])


@fewer
@given(st.integers(8, 64), lengths_near_vectors, seeds, st.booleans())
def test_triple_sums_of_weights(backend, width, length, seed, of_changes):
    words, lags = random_words(seed, length + 6, width), 6
    weights, sums = np.empty(len(words), np.int16), np.empty((lags, lags), np.int64)
    lib.fr_centred_weights(words, words.itemsize, width, len(words), of_changes, weights)
    bits = bit_matrix(words, width)
    w = 2 * (bits ^ np.roll(bits, 1, axis=1) if of_changes else bits).sum(axis=1) - width
    assert np.array_equal(weights, w)
    lib.fr_triple_sums(weights, len(words), lags, sums)
    for j, k in itertools.combinations(range(lags), 2):
        assert sums[j, k] == (w[lags:] * w[lags - 1 - j : -1 - j] * w[lags - 1 - k : -1 - k]).sum()


@given(full_widths, st.integers(1, 90), st.integers(16, 200), seeds)
def test_short_period(backend, width, period, length, seed):
    words, window = np.resize(random_words(seed, period, width), length), 16
    x = words.tolist()
    periods = [
        p for p in range(1, min(64, length - window) + 1) if x[-window:] == x[-window - p : -p]
    ]
    assert lib.fr_find_period(words, words.itemsize, length, window, 64) == min(periods, default=0)


def anchors_of(bits, level, start=0):
    stream = np.packbits(np.append(bits, np.zeros(64 * 17 + -len(bits) % 64, np.int8)))
    rows = np.empty((len(bits), 3), np.uint64)
    words = stream.view(">u8").astype(np.uint64)
    return rows[
        : lib.fr_find_anchors(words, 8, 64, len(bits), start, level, rows, len(rows))
    ].tolist()


@fewer
@given(lengths_near_vectors, seeds, st.integers(0, 63), st.integers(1, 10))
def test_anchors(backend, length, seed, shift, level):
    bits = bits_of(random_words(seed, 4 * length + 8, 8), 8)
    text = "".join(map(str, bits.tolist()))
    every = anchors_of(bits, 0)
    places = [at for at in range(len(text) - 135) if text.startswith("10000000", at)]
    assert [row[1:] for row in every] == [[int(text[at + 72 : at + 136], 2), at] for at in places]
    # The same content has the same hash wherever it stands, and a level only thins by the hash.
    moved = anchors_of(bits[shift:], level, start=shift)
    assert moved == [row for row in every if row[0] < 2 ** (64 - level) and row[2] >= shift]


def test_anchors_after_15_zeros_at_every_offset(backend):
    spaced = np.tile(np.append(np.ones(1010, np.int8), np.zeros(15, np.int8)), 1025)
    assert [row[2] for row in anchors_of(spaced, 8)] == [1009 + 1025 * k for k in range(1024)]


@fewer
@given(st.integers(2, 64), seeds)
def test_anchors_do_not_depend_on_the_words(backend, width, seed):
    words, rows = random_words(seed, 20_000, width), np.empty((1 << 14, 3), np.uint64)
    bits = bits_of(words, width)[:-1]
    found = lib.fr_find_anchors(words, words.itemsize, width, len(bits), 0, 0, rows, len(rows))
    assert rows[:found].tolist() == anchors_of(bits, 0)
    assert found == (bits[:-128] + 48).astype(np.uint8).tobytes().count(b"10000000")


@given(st.integers(8, 60), st.integers(0, 4), seeds, st.booleans())
def test_products_with_hidden_bits(backend, width, hidden, seed, planted):
    a, b, product = random_words(seed, 3, width).tolist()
    lows = range(1, 2**hidden, 2) if hidden else [0]
    possible = sorted(
        {((a << hidden | i) * (b << hidden | j) >> hidden) % 2**width for i in lows for j in lows}
    )
    product = possible[seed % len(possible)] if planted else product
    assert lib.fr_is_product(product, a, b, width, hidden) == (product in possible)


@fewer
@given(st.integers(0, 5), st.integers(1, 99), st.integers(1, 99), seeds)
def test_planted_products_are_found(backend, hidden, j, beyond, seed):
    window, k, states = 200, j + beyond, (random_words(seed, 207, 32) | 1).tolist()
    for n in range(window, len(states)):
        states[n] = states[n - j] * states[n - k] % 2**32
    x, lags = np.array(states, np.uint64) >> np.uint64(hidden), np.empty(2, np.int64)
    scratch = np.empty(2**16 + window, np.uint16)
    assert lib.fr_find_product(x, window, 32 - hidden, hidden, scratch, lags)
    assert lags.tolist() == [j, k]


@fewer
@given(st.sampled_from([16, 32, 64]), st.sets(st.integers(1, 9), max_size=4), seeds)
def test_a_planted_biased_xor_is_found(backend, last, optional, seed):
    words = lib.FR_XOR_ROW_WORDS
    rows = random_words(seed, (10 + last) * words, 64).reshape(-1, words)
    planted, noise = [*sorted(optional), 10 + seed % last], random_words(seed + 1, words, 64, 0.3)
    rows[0] = np.bitwise_xor.reduce(rows[planted]) ^ noise
    best = np.zeros(6, np.int64)
    lib.fr_find_biased_xor(rows, 9, last, 4, best)
    assert best[0] == 32 * words - int(np.bitwise_count(noise).sum())
    assert np.trim_zeros(best[1:]).tolist() == planted
