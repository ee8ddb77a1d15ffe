import ctypes
import random

import numpy as np
import pytest

from fastrng import generators
from tests.generators import references as slow


def with_odd_start(words):
    return [words[0] | 1, *words[1:]]


REFERENCES = {
    "lcg69069": lambda s: slow.lcg(69069, 12345, 2**32, s),
    "drand48": lambda s: slow.lcg(0x5DEECE66D, 11, 2**48, s, 16),
    "lcg64": lambda s: slow.lcg(6906969069, 1, 2**64, s, 32),
    "lcg128": lambda s: slow.lcg(18000690696906969069, 1, 2**128, s, 64),
    "lcg64prime": lambda s: slow.lcg(13891176665706064842, 0, 2**64 - 59, s),
    "mwc1616": lambda s: slow.mwc1616(*slow.spread(s, 2, 18000 * 2**16 - 1, low=1)),
    "mwc64": lambda s: (
        x % 2**32
        for x in slow.mwc_states(0xFF676488, 32, *slow.spread(s, 1, 0xFF676488 * 2**32 - 1))
    ),
    "xorshift32": lambda s: slow.xorshift32(*slow.spread(s, 1, 2**32)),
    "xorshift64star": lambda s: slow.xorshift64star(*slow.spread(s, 1, 2**64)),
    "xorshift128plus": lambda s: slow.xorshift128plus(*slow.spread(s, 2, 2**64)),
    "xoroshiro128plus": lambda s: slow.xoroshiro128plus(*slow.spread(s, 2, 2**64)),
    "xoshiro256starstar": lambda s: slow.xoshiro256starstar(*slow.spread(s, 4, 2**64)),
    "r250": lambda s: slow.lagged(250, 103, 2**32, "^", with_odd_start(slow.spread(s, 250, 2**32))),
    "fibonacci55": lambda s: slow.lagged(
        55, 24, 2**64, "+", with_odd_start(slow.spread(s, 55, 2**64)), 32
    ),
    "swb43": lambda s: slow.subtract_with_borrow(22, 43, 2**32 - 5, slow.spread(s, 43, 2**32 - 5)),
    "splitmix64": slow.splitmix64,
    "pcg32": slow.pcg32,
}
CANNOT_WORK = {("minstd", 0), ("lcg64prime", 0), ("randu", 0), ("randu", 2**32), ("randu", 2**200)}


@pytest.mark.parametrize("name", REFERENCES)
def test_stream_is_the_definition(backend, name):
    seed, two_rounds_of_lanes = 2**64 - 1, 2**15 + 5
    pieces = [two_rounds_of_lanes, *slow.PIECES]
    slow.assert_same_stream(generators.get(name, seed), REFERENCES[name](seed), pieces)


@pytest.mark.parametrize(
    ("generator", "published"),
    [
        (generators.PCG32(42), [0xA15C02B7, 0x7B47F409, 0xBA1D3330, 0x83D2F293]),
        (generators.SplitMix64(1234567), [6457827717110365317, 3203168211198807973]),
        (generators.Xorshift32([2463534242]), [723471715]),
        (generators.Xoshiro256StarStar([1, 2, 3, 4]), [11520, 0, 1509978240, 1215971899390074240]),
        (generators.Xoroshiro128Plus([1, 2]), [3, 412333834243, 2360170716294286339]),
    ],
)
def test_published_values(generator, published):
    assert generator.raw(len(published)).tolist() == published


def test_drand48_is_the_c_librarys():
    libc = ctypes.CDLL(None)
    libc.srand48(ctypes.c_long(2024))
    expected = [libc.mrand48() % 2**32 for _ in range(100)]
    assert generators.get("drand48", 2024 << 16 | 0x330E).raw(100).tolist() == expected


def test_a_long_mt19937_seed_is_pythons():
    peer = random.Random(2**64 - 1)
    assert generators.MT19937(2**64 - 1).raw(700).tolist() == [
        peer.getrandbits(32) for _ in range(700)
    ]


@pytest.mark.parametrize("seed", [0, 1, 2**32, 2**64 - 1, 2**200])
@pytest.mark.parametrize("name", sorted(set(generators.names()) - {"middle-square"}))
def test_any_seed_fills_the_state_or_says_why_not(name, seed):
    if (name, seed) in CANNOT_WORK:
        with pytest.raises(ValueError, match="cannot work"):
            generators.get(name, seed)
    else:
        values = generators.get(name, seed).random(2000)
        assert len(np.unique(values)) > 1990
        assert values.mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("name", generators.names())
def test_long_jumps_add_up(name):
    if generators.get(name)._jumps_fast:
        once, twice = generators.get(name).jump(10**25 + 5), generators.get(name).jump(10**25)
        assert once.raw(300).tolist() == twice.raw(305)[5:].tolist()


@pytest.mark.parametrize(
    ("name", "period"),
    [("xorshift32", 2**32 - 1), ("xoshiro256**", 2**256 - 1), ("r250", 2**250 - 1)],
)
def test_a_jump_by_the_period_comes_back(name, period):
    assert generators.get(name).jump(period).raw(9).tolist() == generators.get(name).raw(9).tolist()


@pytest.mark.parametrize("spelling", ["xoshiro256**", "Xoshiro256StarStar", "xoshiro256_star_star"])
def test_spellings(spelling):
    assert isinstance(generators.get(spelling), generators.Xoshiro256StarStar)
