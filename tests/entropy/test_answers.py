"""What a user is given: the reading of sources, the verdicts, and the words."""

import io
import json
import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import fastrng
from fastrng import InputError, NotEnoughDataError, entropy
from tests.entropy.noise import samples_of, uniform

N = 3000
BITS, BYTES = samples_of("biased bits", N), samples_of("bytes", N)
ADC = (1900 + uniform("adc", 100, 3 * N).reshape(N, 3).sum(axis=1)).astype("<u2")


def text(values, separator="\n"):
    return io.BytesIO(separator.join(map(str, values)).encode())


def npy(values):
    np.save(file := io.BytesIO(), values)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize(
    ("make", "options", "samples", "width"),
    [
        (lambda: BITS.tobytes(), {}, BITS, 1),
        (lambda: np.packbits(BITS).tobytes(), {"packed": True}, BITS, 1),
        (lambda: text(BITS, ""), {}, BITS, 1),
        (lambda: text(2 * BITS.astype(int) - 1), {}, BITS, 1),
        (lambda: io.BytesIO(BYTES.tobytes().hex().encode()), {}, BYTES, 8),
        (lambda: iter(BYTES.tolist()), {}, BYTES, 8),
        (lambda: text(BYTES % 6 + 1), {}, BYTES % 6 + 1, 3),
        (lambda: BYTES % 4, {"width": 5}, BYTES % 4, 5),
        (lambda: ADC.tobytes(), {"width": 12}, ADC & 255, 8),
        (lambda: (ADC << 4).tobytes(), {"width": 16}, ADC & 255, 8),
        (lambda: text(ADC), {}, ADC & 255, 8),
        (lambda: npy(ADC.astype("i2") - 2048), {}, ADC & 255, 8),
        (lambda: fastrng.read(ADC, width=12, bits=range(1, 4)), {}, ADC >> 1 & 7, 3),
        (
            lambda: bytes.fromhex("".join(f"{value:03x}" for value in ADC)),
            {"width": 12, "packed": True},
            ADC & 255,
            8,
        ),
    ],
)
def test_every_form_gives_the_same_estimates(monkeypatch, make, options, samples, width):
    expected = entropy.assess(samples.astype(np.uint8), width)
    monkeypatch.setattr("fastrng.entropy._reading._PIECE", 701)
    result = entropy.assess(make(), **options)
    assert (result.estimates, result.width) == (expected.estimates, width)
    assert not re.search("any test|unbiased", " ".join(result.notes))


def test_a_reduction_is_noted():
    assert "reduced to its bits 4 to 11" in str(entropy.assess(ADC << 4, 16)).replace("\n", " ")


def test_wide_samples_read_as_bytes_are_remarked_on():
    assert "takes two bytes" in " ".join(entropy.assess(ADC.tobytes()).notes)
    assert "takes two bytes" not in " ".join(entropy.assess(BYTES.tobytes()).notes)


def test_noise_among_the_letters_is_not_taken_for_text():
    samples = samples_of("bell", N)
    assert entropy.assess(io.BytesIO(samples)).estimates == entropy.assess(samples).estimates


def test_lengths(monkeypatch):
    assert entropy.assess(fastrng.generators.get("minstd"), n=500).samples == 500
    monkeypatch.setattr("fastrng.entropy._reading._MOST_BITS_UNASKED", 8000)
    assert "Only the first 1,000" in entropy.assess(BYTES).notes[-1]
    assert "Only" not in str(entropy.assess(BYTES[:1000]).notes)
    assert entropy.assess(BYTES, n=math.inf).samples == N


def test_the_bitstring_alone_and_cut_short():
    samples = samples_of("bytes", 130_000)
    result = entropy.assess(samples, truncate=True, conditioned=True)
    bits = entropy.assess(np.unpackbits(samples)[: 10**6])
    assert (result.h_original, result.h_bitstring) == (None, bits.min_entropy)
    assert result.min_entropy == 8 * bits.min_entropy


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: entropy.assess(b""), NotEnoughDataError, "0 samples"),
        (lambda: entropy.assess_iid([0, 1] * 8), NotEnoughDataError, "16 samples.*collect more"),
        (lambda: entropy.assess(BYTES, n=N + 1), NotEnoughDataError, "holds only 3,000"),
        (lambda: entropy.assess([7] * 100), InputError, "all 100 samples are 7"),
        (lambda: entropy.assess(BYTES.tobytes(), 4), InputError, "wider than 4 bits.*packed"),
        (lambda: entropy.assess(np.random.PCG64(), n=math.inf), InputError, "at most 125,000,000"),
        (lambda: entropy.restart(BYTES, 4), NotEnoughDataError, "exactly 1,000 restarts"),
        (lambda: entropy.restart(np.arange(10**6) % 4, 3), InputError, "cannot hold 3 bits"),
        (lambda: entropy.health(b"", 1), NotEnoughDataError, "empty"),
        (lambda: entropy.health(BYTES, 9), InputError, "cannot hold 9 bits"),
        (lambda: entropy.health_cutoffs(0), InputError, "above 0"),
        (lambda: entropy.health_cutoffs(2, binary=True), InputError, "to 1, not 2"),
        (lambda: entropy.condition(600, 512, 256), InputError, "lower h_in"),
        (lambda: entropy.condition(300, 512, 256, h_prime=7), InputError, "at most 1"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


CLAIMS = ("There is a repeat", "depend on earlier", "uneven", "No value is too common")


@pytest.mark.parametrize(
    ("kind", "claims", "detail"),
    [
        ("bytes", {3}, "even an ideal source"),
        ("fair bits", {3}, "too few"),
        ("biased bits", {2}, "1 makes up 79|1 makes up 80"),
        ("rare ones", {2}, "0 makes up 97"),
        ("sticky bits", {1}, "memory"),
        ("wave", {1, 2}, "copying from (11|22|33|44|55|66|77|88|99|110|121) places"),
        ("echo", {0}, "samples 0 to 499 come again from sample 10,000"),
        ("stall", {0}, r"samples 6,66\d to 6,75\d are all equal"),
    ],
)
def test_the_words_claim_only_what_is_so(kind, claims, detail):
    words = " ".join(entropy.assess(samples_of(kind, 20_000)).findings)
    assert {number for number, claim in enumerate(CLAIMS) if claim in words} == claims
    assert re.search(detail, words)


def test_two_copies_of_one_half():
    result = entropy.assess(np.tile(samples_of("bytes", 40_000), 2))
    assert (result.repeat.length, result.repeat.first, result.repeat.second) == (40_000, 0, 40_000)
    assert result.min_entropy < 0.001


def test_how_many_samples_to_condition():
    result = entropy.assess(BYTES)
    needed = result.samples_for_256_bits
    enough, short = (
        entropy.condition(n * result.min_entropy, 8 * n, 256) for n in (needed, needed - 1)
    )
    assert (enough.full_entropy, short.full_entropy) == (True, False)
    assert entropy.assess([0, 1] * 500).samples_for_256_bits is None


def test_the_iid_verdict_can_be_repeated():
    samples = samples_of("three values", 5000)
    result = entropy.assess_iid(samples, workers=1)
    assert result == entropy.assess_iid(samples, workers=3)
    assert result.rankings != entropy.assess_iid(samples, seed=1).rankings
    assert result.passed
    assert result.h_original == entropy.assess(samples).estimates[0].min_entropy
    for ranking in result.rankings:
        assert min(ranking.above, ranking.below) + ranking.equal == 6


def test_only_the_shuffles_see_an_echo_and_no_entropy_is_given():
    samples = samples_of("three values", 2000)
    samples[32::3] = samples[:-32:3]
    result = entropy.assess_iid(samples)
    assert all(test.passed for test in result.tests)
    outcomes = {ranking.name: ranking.passed for ranking in result.rankings}
    assert (outcomes["periodicity_32"], outcomes["compression"]) == (False, None)
    assert (result.passed, result.min_entropy, result.h_original) == (False, None, None)
    assert result.estimates == ()
    assert "bits of min-entropy" not in str(result)


def test_bits_too_biased_for_the_independence_test_fail():
    assert entropy.assess_iid(uniform("few", 500, 20_000) == 0).tests[0].passed is False


def restarts():
    return samples_of("fair bits", 10**6).reshape(1000, 1000)


def test_restarts_that_pass():
    matrix = restarts()
    result = entropy.restart(matrix, 0.99)
    assert result.h_columns == entropy.assess(matrix.T).h_original
    assert result.min_entropy == min(result.h_rows, result.h_columns) < 0.99
    ones = np.append(matrix.sum(axis=0, dtype=int), matrix.sum(axis=1, dtype=int))
    assert result.greatest_count == 500 + abs(ones - 500).max()


def test_restarts_that_begin_alike_fail_the_sanity_check():
    matrix = restarts()
    matrix[:400, 3] = 1
    result = entropy.restart(matrix, 0.9)
    assert (result.passed, result.sanity_passed, result.min_entropy) == (False, False, None)
    assert result.greatest_at == ("column", 3, 1)


@pytest.mark.parametrize("iid", [False, True])
def test_restarts_that_replay_fail_the_validation(iid):
    result = entropy.restart(restarts()[np.arange(1000) % 500], 0.7, iid=iid)
    assert (result.passed, result.sanity_passed, result.min_entropy) == (False, True, None)


def test_health_alarms_are_as_rare_as_stated():
    result = entropy.health(uniform("alarms", 4, 2 * 10**6), 2, alpha=2**-6)
    for alarms in (result.repetition, result.proportion):
        assert 0.5 * alarms.by_chance < alarms.count < alarms.by_chance + 4 * alarms.by_chance**0.5
        assert not alarms.beyond_chance


def test_health_alarms_beyond_chance():
    stalled = entropy.health(samples_of("stall", 10**5), 2).repetition
    assert (stalled.count, stalled.beyond_chance) == (1, True)
    overrated = entropy.health(samples_of("three values", 10**5), 1.5, alpha=2**-10).repetition
    assert overrated.beyond_chance


@pytest.mark.parametrize(
    "make",
    [
        lambda: entropy.assess(BYTES),
        lambda: entropy.assess([0, 1] * 50),
        lambda: entropy.assess([0] * 30 + [4], conditioned=True),
        lambda: entropy.assess_iid(BYTES),
        lambda: entropy.assess_iid([0, 1] * 50),
        lambda: entropy.restart(np.arange(10**6) % 2, 1),
        lambda: entropy.health([0] * 2000, 1, 1),
        lambda: entropy.condition(320, 512, 256),
    ],
)
def test_every_result_has_every_form(make):
    result = make()
    document = result.to_dict()
    assert json.loads(json.dumps(document, allow_nan=False)) == document
    assert "not a certification" in str(result)
    page = result.to_html("<script>")
    assert "<script>" not in page
    picture = ElementTree.fromstring(f"<p>{result._repr_html_()}</p>").findall(".//rect[@y!='2']")
    assert len(picture) == len(getattr(result, "estimates", ()))


def test_progress_reaches_the_end():
    heard = []
    entropy.assess(BYTES, progress=lambda *state: heard.append(state))
    done = [state[1] for state in heard]
    assert done == sorted(done)
    assert (done[0], done[-1]) == (0, heard[-1][2])
