import itertools
import json
import random

import numpy as np
import pytest

from fastrng import (
    InputError,
    InputTypeError,
    NotEnoughDataError,
    Report,
    generators,
    independence,
    read,
)

rng = np.random.default_rng
SEEDS = range(1, 41)


def words(seed, count=3000):
    return rng(seed).integers(0, 2**32, count, np.uint32)


def floats(seed):
    return rng(seed).random(3000)


def rolls(seed):
    return rng(seed).integers(1, 7, 3000)


def biased(seed):
    return rng(seed).random(9000) < 0.85


def raw(seed):
    return rng(seed).bytes(9001)


def sticky(seed):
    return np.cumsum(rng(seed).random(20_000) < 0.05)[999:] % 2


def stale(seed):
    return np.repeat(words(seed, 99), rng(seed).geometric(0.02, 99))[500:]


def planted(sound, odd_one):
    return independence(lambda seed: odd_one if seed == 33 else sound(seed), SEEDS)


@pytest.mark.parametrize(
    ("sound", "copy", "told"),
    [
        (words, words(7), "seed 33 is a twin of that of seed 7: the same outputs ("),
        (words, np.r_[words(7)[2900:], words(0)], "33 gives the outputs that seed 7 gives 2,900 "),
        (words, np.r_[words(0, 1234), words(7)], "7 gives the outputs that seed 33 gives 1,234 "),
        (words, np.r_[words(0, 999), words(7)[1000:1800], words(99)], "1 place later"),
        (words, ~words(7), "mirrored: x becomes 4294967295 − x"),
        (words, words(7)[::-1], "from 2,999 backwards"),
        (words, words(7)[5:] + np.uint32(999), "5 places later, shifted: x becomes x + 999 "),
        (words, words(7) ^ np.uint32(0xC0FFEE), "xored with 0xc0ffee"),
        (words, words(7).byteswap(), "with the bytes of each reversed"),
        (words, words(7) << 9 | words(7) >> 23, "rotated left by 9"),
        (floats, (floats(7) + 0.3) % 1, "give or take 1"),
        (rolls, 7 - rolls(7)[100:], "100 places later, mirrored: x becomes 5 − x"),
        (biased, biased(7)[777:], "777 places later"),
        (raw, raw(7)[777:], "the bytes that seed 7 gives 777 places later"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_copy_is_named_and_described(sound, copy, told):
    report = planted(sound, copy)
    [cause] = report.diagnoses
    assert (report.verdict, cause.kind, cause.details["seeds"]) == ("fail", "duplicate", (7, 33))
    assert told in cause.text


@pytest.mark.parametrize(
    ("sound", "made", "told"),
    [
        (words, 3 * words(7) - 5 * words(20), "3·x(7) − 5·x(20) − x(33) ≡ 0 (mod 2³²)"),
        (words, words(7) ^ words(20), "x(7) xor x(20) xor x(33) = 0x0"),
        (floats, (floats(7) - floats(20)) % 1, "x(7) − x(20) − x(33) ≈ "),
        (rolls, (rolls(7) + rolls(20) - 2) % 6 + 1, "x(7) + x(20) − x(33) ≡ 0 (mod 6)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_relation_is_named_and_stated(sound, made, told):
    report = planted(sound, made)
    [cause] = report.diagnoses
    assert (report.verdict, cause.kind, cause.details["seeds"]) == ("fail", "rule", (7, 20, 33))
    assert told in cause.text


def test_a_slight_correlation_is_named():
    def long(seed):
        return words(seed, 100_000)

    report = planted(long, np.where(rng(0).random(100_000) < 0.1, long(7), long(0)))
    [cause] = report.diagnoses
    assert (report.verdict, cause.kind, cause.details["seeds"]) == ("fail", "dependence", (7, 33))
    assert "agree at 55" in cause.text


def test_what_all_streams_share_a_little():
    common = words(0, 100_000)

    def mixed(seed):
        return np.where(rng([seed, 1]).random(100_000) < 0.08, common, words(seed, 100_000))

    report = independence(mixed, SEEDS)
    assert [result.name for result in report.failures] == ["agreement"]
    assert "neighbouring streams" in report.findings[0]


def test_consecutive_seeds_of_an_lcg():
    def scrambled_seed(seed):
        return generators.LCG(0x5DEECE66D, 11, 2**48, seed ^ 0x5DEECE66D, width=32)

    first, relation = independence(scrambled_seed, range(100), 10**4).diagnoses
    assert (first.kind, relation.kind) == ("dependence", "rule")
    assert first.details["seeds"] == tuple(range(100))
    assert "Output 1 always lies between 0.722 and 0.733" in first.text


def test_only_one_output_follows_the_seed_and_the_seeds_come_in_any_order():
    def factory(seed):
        stream = words(seed, 300)
        stream[2] = seed * 2654435761 % 2**32
        return stream

    [cause] = independence(factory, rng(0).permutation(60).tolist()).diagnoses
    assert "output 3 can be guessed" in cause.text


def test_an_overlap_far_into_long_streams():
    report = independence(lambda offset: np.random.PCG64(1).advance(offset), [2_500_000, 0], 2e8)
    assert report.diagnoses[0].details["offsets"] == (-2_500_000,)


def test_twins_of_the_least_length():
    assert independence(lambda seed: words(seed % 9, 32), range(10)).verdict == "fail"


@pytest.mark.parametrize(
    ("factory", "seeds", "n"),
    [
        (rng, np.random.SeedSequence(1).spawn(100), 10**5),
        (np.random.PCG64(1).jumped, range(100), 10**5),
        (lambda seed: random.Random(seed).random, range(20), 10**4),
        ("mt19937", SEEDS, 10**5),
        (rng, SEEDS, 1024),
        (rolls, SEEDS, None),
        (biased, SEEDS, None),
        (sticky, SEEDS, None),
        (stale, SEEDS, None),
        (raw, SEEDS, None),
    ],
)
def test_independent_streams_pass_whatever_their_own_faults(factory, seeds, n):
    assert independence(factory, seeds, n).verdict == "pass"


@pytest.mark.parametrize("name", ["xoshiro256**", "lcg128", "lcg64prime"])
def test_well_separated_jumps_pass(name):
    def jumped(k):
        generator = generators.get(name, 1)
        generator.jump(k * 3**35)
        return generator

    assert independence(jumped, SEEDS, 10**5).verdict == "pass"


def test_a_factory_may_seed_one_shared_generator():
    shared = random.Random()

    def factory(seed):
        shared.seed(seed % 5)
        return shared

    assert independence(factory, range(6), 10**4).diagnoses[0].details["seeds"] == (0, 5)


def test_the_report_is_a_report():
    calls = []
    report = independence(
        "lcg64", SEEDS, 3200, workers=1, progress=lambda *bits: calls.append(bits)
    )
    assert report == independence("lcg64", SEEDS, 3200, workers=3)
    assert report == Report.from_dict(json.loads(json.dumps(report.to_dict(), allow_nan=False)))
    assert (report.bits, calls[0], len(calls)) == (128_000, (3200, 128_000), 40)
    assert {name for cause in report.diagnoses for name in cause.results} == {
        result.name for result in report.failures
    }


def test_a_constant_stream_is_noted():
    assert "seed 33, where one value repeats" in planted(words, np.full(3000, 9, "u4")).notes[-1]


@pytest.mark.parametrize(
    ("arguments", "error", "complaint"),
    [
        ((rng(1), SEEDS), InputTypeError, "factory"),
        ((rng, [1]), InputError, "from 2 to"),
        ((rng, itertools.count()), InputError, "from 2 to"),
        ((rng, SEEDS, np.inf), InputError, "no end"),
        ((rng, SEEDS, 64), NotEnoughDataError, "needs 1,024 bits of each"),
        ((raw, SEEDS, 8), NotEnoughDataError, "too short"),
        ((words, SEEDS, 10**6), NotEnoughDataError, "seed 1 gave only 96,000"),
        ((bytes, [500, 0]), InputError, "seed 0"),
        ((bytes, [500, 600]), NotEnoughDataError, "every stream repeats one value"),
        ((lambda m: read(rolls(m), range=(1, m)), [6, 7]), InputError, "one width or range"),
        ((lambda seed: [0.5, seed], [0.1, 2.0]), InputError, "seed 2.0: value 2"),
    ],
)
def test_bad_arguments(arguments, error, complaint):
    with pytest.raises(error, match=complaint):
        independence(*arguments)
