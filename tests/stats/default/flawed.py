"""Flawed generators that are not in the catalogue, and faults of hardware.

Each is a function of a numpy generator and a number of words, and gives (words, width).
"""

from functools import partial

import numpy as np

from fastrng.generators import LCG, LaggedFibonacci

FLAWED = {}
WORD = {32: np.uint32, 64: np.uint64}


def family(members):
    """Registers a maker under several names: each has the expected test, then the parameters."""

    def register(make):
        for name, (test, *parameters) in members.items():
            FLAWED[name] = test, partial(make, *parameters)
        return make

    return register


def sound(rng, bits, width):
    return rng.integers(0, 1 << width, bits // width, WORD[32 if width <= 32 else 64])


def by_steps(step, state, count, width):
    """For generators that only a loop can run. `step` gives the next state and an output."""
    words = []
    for _ in range(count):
        state, word = step(state)
        words.append(word)
    return np.array(words, np.uint64).astype(WORD[32 if width <= 32 else 64]), width


def in_blocks(rng, bits, width, lags, combine, odd=0):
    """x[n] = combine(x[n − j], x[n − k]), for j < k."""
    j, k = lags
    x = np.append(sound(rng, k * width, width) | odd, sound(rng, bits, width))
    for n in range(k, len(x), j):
        size = min(j, len(x) - n)
        x[n : n + size] = combine(x[n - j : n - j + size], x[n - k : n - k + size])
    return x[k:]


def rotate(x, by, width):
    return (x << by | x >> width - by) & (1 << width) - 1


@family(
    {
        "LCG 2^40, top 16": ("lattice", 2**40, 16),
        "LCG 2^64, top 8": ("lattice", 2**64, 8),
        "LCG 2^128, top 16": ("lattice", 2**128, 16),
        "LCG 2^64, top 24": ("lattice", 2**64, 24),
        "LCG 2^96, top 32": ("lattice", 2**96, 32),
        "LCG 2^128, top 32": ("lattice", 2**128, 32),
        "LCG 2^61 - 1": ("lattice", 2**61 - 1, None),
        "LCG 10^15 + 37": ("lattice", 10**15 + 37, None),
    }
)
def congruential(m, width, rng, bits):
    a, seed = (int.from_bytes(rng.bytes(16)) % (m - 8) for _ in range(2))
    generator = LCG(a & ~7 | 5, 12345, m, seed, **({"width": width} if width else {}))
    return generator, None


@family(
    {
        "MWC, 64-bit base": ("lattice", 64, 1, False),
        "MWC, lag 3": ("lattice", 32, 3, False),
        "MWC, 64-bit base, lag 3": ("carry", 64, 3, False),
        "MWC, lag 256": ("carry", 32, 256, False),
        "CMWC, lag 4096": ("carry", 32, 4096, True),
    }
)
def multiply_with_carry(width, lag, complementary, rng, bits):
    base = 2**width - complementary
    a, x = (
        int(rng.integers(1 << 14, 1 << width, dtype=np.uint64)),
        sound(rng, lag * width, width).tolist(),
    )

    def step(carry):
        carry, word = divmod(a * x[-lag] + carry, base)
        x.append(base - 1 - word if complementary else word)
        return carry, x[-1]

    return by_steps(step, 1, bits // width, width)


@family(
    {
        "MRG of order 3": ("lattice", 2**31 - 1, (1, 2, 3)),
        "MRG of order 5": ("lattice", 2**31 - 1, (1, 5)),
        "MRG of order 47": ("recurrence", 2**31 - 1, (1, 24, 47)),
    }
)
def multiple_recursive(m, lags, rng, bits):
    factors, x = rng.integers(1, m, len(lags)).tolist(), rng.integers(1, m, max(lags)).tolist()

    def step(_):
        x.append(sum(a * x[-lag] for a, lag in zip(factors, lags, strict=True)) % m)
        return None, x[-1]

    return by_steps(step, None, bits // 31, 31)


@family(
    {
        "Fibonacci 607 +, top 32": ("lagged", 273, 607, "+", 64, 32),
        "Fibonacci 127 -, top 16": ("lagged", 97, 127, "-", 48, 16),
        "Fibonacci 44497 +, top 32": ("lagged", 21034, 44497, "+", 64, 32),
        "Fibonacci 23209 -, top 53": ("lagged", 9739, 23209, "-", 64, 53),
        "Fibonacci 9689 xor": ("lagged", 4187, 9689, "^", 64, 64),
    }
)
def lagged_fibonacci(j, k, op, state, width, rng, bits):
    return LaggedFibonacci(j, k, 2**state, int(rng.integers(2**32)), op=op, width=width), None


@family(
    {
        "Fibonacci 17 ×": ("products", (5, 17), 32, 32),
        "Fibonacci 17 ×, top 24 of 32": ("products", (5, 17), 32, 24),
        "Fibonacci 55 ×, top 31 of 32": ("products", (24, 55), 32, 31),
        "Fibonacci 1279 ×, top 30 of 32": ("products", (418, 1279), 32, 30),
    }
)
def multiplicative_fibonacci(lags, state, width, rng, bits):
    x = in_blocks(rng, bits * state // width + state, state, lags, np.multiply, odd=1)
    return (x & (1 << state) - 1) >> state - width, width


@family(
    {
        "RANROT 17": ("rotations", (10, 17), 32, 13, 9),
        "RANROT 17, 64 bits": ("rotations", (10, 17), 64, 21, 43),
        "RANROT 55": ("rotations", (24, 55), 32, 5, 19),
    }
)
def rotate_and_add(lags, width, one, other, rng, bits):
    def combine(a, b):
        return rotate(a, one, width) + rotate(b, other, width)

    return in_blocks(rng, bits, width, lags, combine), width


@family(
    {
        "two words, rotate and add": ("rotated_sums", 32, 13, 7),
        "two long words, rotate and add": ("rotated_sums", 64, 24, 37),
    }
)
def small_rotate_and_add(width, one, other, rng, bits):
    def step(state):
        a = (rotate(state[0], one, width) + state[1]) % 2**width
        return (a, rotate(state[1], other, width) ^ a), a

    return by_steps(step, sound(rng, 2 * width, width).tolist(), bits // width, width)


@family(
    {
        "counter, one round": ("avalanche", 64, 64, 1, 1),
        "counter, one round, top 32": ("avalanche", 64, 32, 1, 1),
        "counter, two rounds": ("avalanche", 64, 64, 2, 1),
        "Weyl sequence, one round": ("avalanche", 64, 64, 1, 0x9E3779B97F4A7C15),
        "32-bit counter, two rounds": ("avalanche", 32, 32, 2, 1),
        "32-bit Weyl sequence, three rounds": ("collisions", 32, 32, 3, 0x9E3779B9),
    }
)
def hashed_counter(state, width, rounds, step, rng, bits):
    x = np.arange(bits // width, dtype=WORD[state]) * step + sound(rng, state, state)
    for factor in sound(rng, rounds * state, state) | 1:
        x *= factor
        x ^= x >> state // 2
    return x >> state - width, width


@family(
    {"xorshift, 96 bits": ("bit_complexity", 3), "xorshift, 4096 bits": ("bit_complexity", 128)}
)
def xorshift(words, rng, bits):
    def combine(a, b):
        b = b ^ b << 17
        return a ^ a >> 15 ^ b ^ b >> 12

    return in_blocks(rng, bits, 32, (max(1, words * 3 // 4), words), combine), 32


@family(
    {
        "bit 13 biased by 0.5%": ("bit_positions", 32, 13),
        "bit 60 biased by 0.5%": ("bit_positions", 64, 60),
    }
)
def biased_bit(width, bit, rng, bits):
    words = sound(rng, bits, width)
    words[rng.random(len(words)) < 0.01] |= 1 << bit
    return words, width


@family({"a buffer of 3 MB": ("cycles", 3_000_001), "a buffer of 11 MB": ("cycles", 11 << 20)})
def repeating_buffer(size, rng, bits):
    return np.resize(np.frombuffer(rng.bytes(size), np.uint8), bits // 8).tobytes(), None


@family({"4 KB given twice": ("cycles", 4096)})
def one_block_twice(size, rng, bits):
    data = bytearray(rng.bytes(bits // 8))
    first, second = rng.integers(0, bits // 16 - size, 2) + np.array([0, bits // 16])
    data[second : second + size] = data[first : first + size]
    return bytes(data), None


@family(
    {"a word in 100,000 twice": ("repeats", 32), "a long word in 100,000 twice": ("repeats", 64)}
)
def stutter(width, rng, bits):
    words = sound(rng, bits, width)
    return np.repeat(words, 1 + (rng.random(len(words)) < 1e-5))[: len(words)], width


@family({"sticky bits": ("runs", 0.001)})
def sticky_bits(chance, rng, bits):
    words = sound(rng, bits, 64)
    copied = np.packbits(rng.random(64 * len(words), np.float32) < 2 * chance).view(np.uint64)
    return words & ~copied | words >> 1 & copied, 64


@family({"crosstalk": ("bit_pairs", 3, 20)})
def crosstalk(source, target, rng, bits):
    words = sound(rng, bits, 32)
    copied = words & ~np.uint32(1 << target) | (words >> source & 1) << target
    return np.where(rng.random(len(words)) < 0.01, copied, words), 32


@family({"a byte that never comes": ("piece_frequencies", 0x11)})
def lost_byte(byte, rng, bits):
    return rng.bytes(bits // 7).replace(bytes([byte]), b"")[: bits // 8], None


@family(
    {
        "two words, only sums": ("rotated_sums", 32),
        "two long words, only sums": ("rotated_sums", 64),
    }
)
def sums_alone(width, rng, bits):
    def step(state):
        a = (rotate(state[0], 11, width) + state[1]) % 2**width
        return (a, (rotate(state[1], 19, width) + a) % 2**width), a

    return by_steps(step, sound(rng, 2 * width, width).tolist(), bits // width, width)


@family({"rotate and add a counter": ("rotated_sums", 32)})
def rotate_and_add_counter(width, rng, bits):
    def step(state):
        a = (rotate(state[0], 17, width) + state[1]) % 2**width
        return (a, (state[1] + 0x9E3779B9) % 2**width), a

    return by_steps(step, sound(rng, 2 * width, width).tolist(), bits // width, width)
