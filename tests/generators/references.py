"""Each generator as its definition reads: an endless iterator over Python's own integers."""

import operator
from itertools import islice

M32, M64 = 2**32 - 1, 2**64 - 1
OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "^": operator.xor}
# Uneven lengths, so that calls end inside vectors, blocks and histories.
PIECES = [1, 0, 7, 64, 33, 255, 2049, 4100, 3]


def take(iterator, count):
    return list(islice(iterator, count))


def assert_same_stream(generator, reference, pieces=PIECES):
    for count in pieces:
        assert generator.raw(count).tolist() == take(reference, count)


def rotate(x, by):
    return (x << by | x >> 64 - by) & M64


def lcg(a, c, m, x, shift=0):
    while True:
        x = (a * x + c) % m
        yield x >> shift


def splitmix64(x):
    for z in lcg(1, 0x9E3779B97F4A7C15, 2**64, x):
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & M64
        z = (z ^ z >> 27) * 0x94D049BB133111EB & M64
        yield z ^ z >> 31


def spread(seed, count, m, low=0):
    return [low + word * (m - low) // 2**64 for word in take(splitmix64(seed), count)]


def pcg32(seed, stream=54):
    for x in lcg(6364136223846793005, 2 * stream + 1, 2**64, seed + 2 * stream + 1):
        word, by = (x ^ x >> 18) >> 27 & M32, x >> 59
        yield (word >> by | word << 32 - by) & M32


def mwc_states(a, bits, s):
    while True:
        s = a * (s % 2**bits) + s // 2**bits
        yield s


def mwc1616(z, w):
    for high, low in zip(mwc_states(36969, 16, z), mwc_states(18000, 16, w), strict=True):
        yield (high << 16) + low & M32


def xorshift32(x):
    while True:
        x ^= x << 13 & M32
        x ^= x >> 17
        x ^= x << 5 & M32
        yield x


def xorshift64star(x):
    while True:
        x ^= x >> 12
        x ^= x << 25 & M64
        x ^= x >> 27
        yield x * 2685821657736338717 & M64


def xorshift128plus(x, y):
    while True:
        yield x + y & M64
        x ^= x << 23 & M64
        x, y = y, x ^ y ^ x >> 18 ^ y >> 5


def xoroshiro128plus(x, y):
    while True:
        yield x + y & M64
        y ^= x
        x, y = rotate(x, 24) ^ y ^ (y << 16 & M64), rotate(y, 37)


def xoshiro256starstar(a, b, c, d):
    while True:
        yield rotate(b * 5 & M64, 7) * 9 & M64
        shifted = b << 17 & M64
        c ^= a
        d ^= b
        b ^= c
        a ^= d
        c ^= shifted
        d = rotate(d, 45)


def lagged(j, k, m, op, history, shift=0):
    x = list(history)
    while True:
        x.append(OPERATIONS[op](x[-j], x[-k]) % m)
        yield x[-1] >> shift


def subtract_with_borrow(j, k, m, history):
    x, borrow = list(history), 0
    while True:
        difference = x[-j] - x[-k] - borrow
        borrow = difference < 0
        x.append(difference % m)
        yield x[-1]
