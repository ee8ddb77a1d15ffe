"""What the default suite catches, and what it says about it."""

import json

import numpy as np
import pytest

from fastrng import battery, generators, read, stats
from tests.stats.default.flawed import FLAWED

SHORT = 4 * 10**6
# What the first finding must say of each flawed generator in the catalogue.
FINDINGS = {
    "drand48": "linear relation",
    "fibonacci55": "x[i−24] + x[i−55]",
    "lcg128": "linear relation",
    "lcg64": "linear relation",
    "lcg64prime": "13891176665706064842·x (mod 2⁶⁴ − 59)",
    "lcg69069": "69069·x + 12345 (mod 2³²)",
    "middle-square": "period of",
    "minstd": "16807·x (mod 2³¹ − 1)",
    "mt19937": "Bit 0 of the outputs follows a linear recurrence of degree 19937, as in a Mersenne",
    "mwc1616": "low 16 bits",
    "mwc64": "multiply-with-carry",
    "r250": "x[i−103] xor x[i−250]",
    "randu": "9·x[i] − 6·x[i+1] + x[i+2] ≡ 0 (mod 2³¹)",
    "swb43": "x[i−22] − x[i−43]",
    "xoroshiro128plus": "degree 128",
    "xorshift128plus": "degree 128",
    "xorshift32": "degree 32",
    "xorshift64star": "degree 64",
}
# Faults this slight need all of 10⁸ bits.
SLIGHT = ("bit_positions", "cycles", "repeats", "runs", "bit_pairs", "collisions")


def failed_tests(report):
    return {result.test for result in report.failures}


@pytest.mark.parametrize("name", FINDINGS)
def test_each_flawed_generator_of_the_catalogue_is_explained(name):
    generator = generators.get(name, seed=2025)
    report = battery(generator, 2 * 10**6 if name != "middle-square" else 10**5)
    assert report.verdict == "fail"
    assert FINDINGS[name] in report.findings[0]


@pytest.mark.parametrize("name", sorted(set(generators.names()) - set(FINDINGS)))
def test_the_rest_of_the_catalogue_passes(name):
    assert battery(generators.get(name, seed=2025), 10**8).verdict == "pass"


@pytest.mark.parametrize("name", FLAWED)
def test_each_kind_of_flaw_is_caught_by_its_test(name):
    test, make = FLAWED[name]
    bits = 10**8 if test in SLIGHT else SHORT
    source, width = make(np.random.default_rng(0), bits + 64)
    assert battery(source, bits - 64, width=width, suite=[test]).verdict == "fail"


@pytest.mark.parametrize("name", ["lcg128", "mt19937", "swb43", "xoroshiro128plus"])
def test_bytes_of_unknown_width_give_the_same_finding(name):
    generator = generators.get(name, seed=1)
    words = generator.raw(50_000).astype(f"<u{generator.width // 8}")
    assert (
        FINDINGS[name].removeprefix("Bit 0 of the outputs") in battery(words.tobytes()).findings[0]
    )


def test_a_prime_modulus_is_named_when_only_the_width_is_known():
    assert "16807·x" in battery(generators.MinStd(1).raw(9000), width=31).findings[0]


def test_a_rule_that_follows_from_a_simpler_one_is_not_a_finding():
    report = battery(generators.MinStd(1), 10**7)
    assert "lagged" in failed_tests(report)
    assert not any("Fibonacci" in finding for finding in report.findings)


@pytest.mark.parametrize("byte", [0x00, 0xFF, 0x55])
@pytest.mark.parametrize("width", [None, 8, 64])
def test_constant_streams_fail_cleanly(byte, width):
    report = battery(bytes([byte]) * 200_000, width=width)
    assert report.verdict == "fail"
    assert "period of 1" in report.findings[0]
    assert "never use it for secrets" in report.findings[0]
    assert len(report.findings) <= 2
    json.dumps(report.to_dict(), allow_nan=False)
    assert all(np.isfinite([r.statistic, r.log10_pvalue]).all() for r in report.results)


def test_alternating_bits_have_a_period_of_two():
    assert "period of 2 bits" in battery(np.arange(10**6) % 2).findings[0]


def test_31_bits_in_32_are_told_of_their_width():
    words = np.random.default_rng(0).integers(0, 2**31, 10**4, np.uint32)
    assert "width=31" in battery(words).findings[0]
    assert "width=31" in battery(words.tobytes()).findings[0]
    assert battery(words, width=31).verdict == "pass"


def test_a_biased_bit_is_named():
    words, width = FLAWED["bit 13 biased by 0.5%"][1](np.random.default_rng(0), 10**8)
    assert stats.bit_positions(words, width).finding.startswith("Bit 13 of the outputs is biased")


def test_a_repeating_buffer_is_given_its_period():
    data, _ = FLAWED["a buffer of 3 MB"][1](np.random.default_rng(0), 10**8)
    assert "period of 3,000,001 bytes" in stats.cycles(data).finding


def test_a_loaded_die_fails_and_a_fair_one_passes():
    generator = np.random.default_rng(0)
    fair = generator.integers(1, 7, 10**6)
    assert battery(read(fair, range=range(1, 7))).verdict == "pass"
    loaded = np.where(generator.random(len(fair)) < 0.005, 6, fair)
    assert "value_frequencies" in failed_tests(battery(read(loaded, range=range(1, 7))))


def with_a_late_fault(spoil):
    """32 MB, of which only the last four are spoilt, long after the costly tests' share."""
    words = np.random.PCG64(0).random_raw(4 << 20).view(np.uint32)
    spoil(words[-(1 << 20) :])
    return words


def echo_a_piece(words):
    pieces = words.view(np.uint16)
    pieces[20::100] = pieces[::100][: len(pieces[20::100])]


def echo_a_weight(words):
    words[1::16] = words[::16] << 7 | words[::16] >> 25


def tie_the_lowest_bit(words):
    words[1::4] = words[1::4] & ~np.uint32(1) | words[::4] & 1


@pytest.mark.parametrize(
    ("test", "spoil"),
    [
        ("value_gaps", echo_a_piece),
        ("hamming_weights", echo_a_weight),
        ("piece_frequencies", tie_the_lowest_bit),
    ],
)
def test_the_counting_tests_see_the_whole_stream(test, spoil):
    words = with_a_late_fault(spoil)
    assert battery(words[: 7 << 20], suite=[test]).verdict == "pass"
    assert battery(words, suite=[test]).verdict == "fail"
    assert battery(words.view(np.uint8).data, suite=[test]).verdict == "fail"
