import io
import re
import shutil
import subprocess
from collections import Counter
from functools import cache
from itertools import groupby

import numpy as np
import pytest
from scipy import stats

from fastrng import NotEnoughDataError, battery
from fastrng.stats._hardware.fips import CHECKS

RUN_LIMITS = [(2315, 2685), (1114, 1386), (527, 723), (240, 384), (103, 209), (103, 209)]


@cache
def borderline(blocks):
    """Blocks near the limits of each test, so that a count which is off by one shows."""
    rng = np.random.default_rng(blocks)
    draws = rng.random((blocks, 20_000), np.float32)
    bits = draws < np.resize([0.487, 0.513, 0.485, 0.512], (blocks, 1))
    bits[2::4], bits[3::4] = (np.bitwise_xor.accumulate(bits[i::4], axis=1) for i in (2, 3))
    for block in bits[::3]:
        start = rng.choice([0, 19_975, 19_974, rng.integers(19_000)])
        block[start : start + 25] = rng.integers(2)
    words = np.append(np.uint32(0xFFFFFFFF), np.packbits(bits).view(np.uint32))
    for place in [1, 625, 626, 700, 625 * 428 + 1, 625 * 430 + 1][: 4 if blocks < 431 else None]:
        words[place] = words[place - 1]
    return words.tobytes()


def by_the_standard(data):
    for start in range(4, len(data) - 2499, 2500):
        block = data[start : start + 2500]
        bits = f"{int.from_bytes(block, 'big'):020000b}"
        runs = [(bit, len(list(run))) for bit, run in groupby(bits)]
        counts = Counter((bit, min(length, 6) - 1) for bit, length in runs)
        words = np.frombuffer(data[start - 4 : start + 2500], np.uint32)
        yield [
            not 9725 < bits.count("1") < 10275,
            not 2.16 < 16 / 5000 * sum(f * f for f in Counter(block.hex()).values()) - 5000 < 46.17,
            any(
                not lo <= counts[b, i] <= hi for b in "01" for i, (lo, hi) in enumerate(RUN_LIMITS)
            ),
            max(length for _, length in runs) >= 26,
            (words[1:] == words[:-1]).any(),
        ]


@cache
def expected_failures(blocks):
    return np.sum(list(by_the_standard(borderline(blocks))), axis=0).tolist()


def test_against_the_standard(backend):
    results = battery(borderline(60), suite="fips").results
    assert [r.counts["failures_by_standard"] for r in results] == expected_failures(60)
    assert all(expected_failures(60))


@pytest.mark.skipif(not shutil.which("rngtest"), reason="needs rngtest, of rng-tools5")
@pytest.mark.parametrize("size", [2504, 428 * 2500 + 3, 430 * 2500 + 3, 430 * 2500 + 4, None])
def test_against_rngtest(size):
    data = borderline(1000)[:size]
    printed = subprocess.run(["rngtest"], input=data, capture_output=True).stderr.decode()
    theirs = re.findall(r"FIPS 140-2.*: \d+", printed)
    assert len(theirs) == 7
    assert re.findall(r"FIPS 140-2.*: \d+", str(battery(io.BytesIO(data), suite="fips"))) == theirs


def test_one_bad_block_in_a_hundred_is_chance_and_ten_are_not():
    data = bytearray(np.random.default_rng(1).bytes(4 + 100 * 2500))
    verdicts = []
    for block in range(10):
        data[2500 * block + 101 : 2500 * block + 105] = bytes(4)
        report = battery(bytes(data), suite="fips")
        verdicts.append(report.verdict)
    assert (verdicts[0], verdicts[-1]) == ("pass", "fail")
    assert report.failures[0].finding.startswith("10 of 100 blocks have 26 or more equal bits")


def test_a_sound_generator_passes_though_blocks_fail():
    report = battery(np.random.default_rng(1), 10**9, suite="fips")
    assert report.verdict == "pass"
    assert 20 < report.results[0].counts["failed_blocks"] < 65


def test_the_chances_that_have_a_formula():
    exact = {
        "monobit": 2 * stats.binom.cdf(9725, 20_000, 0.5),
        "long run": (2 + 20_000 - 26) / 2**26,
        "continuous run": 625 / 2**32,
    }
    for check, chance in exact.items():
        assert chance <= CHECKS[check][0] < 1.01 * chance


def test_less_than_a_block():
    with pytest.raises(NotEnoughDataError, match="20,032"):
        battery(np.random.default_rng(1).bytes(2503), suite="fips")
