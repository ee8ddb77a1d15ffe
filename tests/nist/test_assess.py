import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from fastrng import InputError, InputTypeError, NotEnoughDataError, Report, battery, nist, stats

ALONE = {
    "Frequency": stats.monobit,
    "BlockFrequency": stats.block_frequency,
    "CumulativeSums": stats.cumulative_sums,
    "Runs": stats.runs,
    "LongestRun": stats.longest_run_of_ones,
    "Rank": stats.binary_matrix_rank,
    "FFT": stats.dft,
    "NonOverlappingTemplate": stats.non_overlapping_template,
    "OverlappingTemplate": stats.overlapping_template,
    "Universal": stats.universal,
    "ApproximateEntropy": stats.approximate_entropy,
    "RandomExcursions": stats.random_excursions,
    "RandomExcursionsVariant": stats.random_excursions_variant,
    "Serial": stats.serial,
    "LinearComplexity": stats.linear_complexity,
}


def coin(count, ones=0.5):
    return np.random.default_rng(1).random(count) < ones


def titles(names):
    return {name.partition(" (")[0] for name in names}


@pytest.mark.parametrize(
    ("length", "sequences"), [(10**6, 1), (10**6, 100), (5000, 10_000), (128, 10_000)]
)
def test_a_sound_generator_passes(length, sequences):
    assessment = nist.assess(np.random.default_rng(1), length, sequences)
    assert assessment.verdict == "pass"
    assert assessment.pvalues.shape == (sequences, 188)


def test_the_verdict_of_sts_rests_on_the_exact_constants():
    """At this length, the variance that NIST's program takes for the DFT shows in its table."""
    exact, sts = (nist.assess(np.random.default_rng(1), 4096, 3000, sts=s) for s in (False, True))
    spectral = [next(r for r in a.report.results if r.name == "FFT") for a in (exact, sts)]
    assert spectral[0].counts["histogram"] != spectral[1].counts["histogram"]
    assert spectral[0].pvalue == spectral[1].pvalue
    assert sts.verdict == "pass"


@pytest.mark.parametrize(
    ("bits", "length", "flagged", "cause"),
    [
        (coin(10**6, 0.505), 10**6, "Frequency", "bias"),
        (coin(10**6, 0.515), 1000, "Frequency", "bias"),
        (np.tile(coin(10_000), 30), 10_000, "CumulativeSums", "cycle"),
        (np.append(coin(990_000), np.zeros(1000, bool)), 1000, "Frequency", "stuck"),
        (np.tile(coin(5000), 200), 10**6, "FFT", "cycle"),
    ],
    ids=["biased", "slightly biased", "the same each time", "one stuck sequence", "periodic"],
)
def test_flaws_fail(bits, length, flagged, cause):
    report = nist.assess(bits, length).report
    assert flagged in titles(result.name for result in report.failures)
    assert any(flagged in result.finding for result in report.failures)
    assert [diagnosis.kind for diagnosis in report.diagnoses] == [cause]


@pytest.mark.parametrize("sts", [False, True])
@pytest.mark.parametrize("byte", [0x00, 0xFF, 0x55])
def test_stuck_sources_fail_with_finite_numbers(byte, sts):
    assessment = nist.assess(bytes([byte]) * 125_000, sts=sts)
    assert assessment.verdict == "fail"
    json.dumps(assessment.to_dict(), allow_nan=False)


def test_each_test_alone_gives_the_suites_values(constants):
    assessment = nist.assess(constants["pi"])
    results = [test(constants["pi"]) for test in ALONE.values()]
    alone = [p for result in results for p in result.counts.get("pvalues", [result.pvalue])]
    assert alone == pytest.approx(assessment.pvalues[0], rel=1e-9)
    assert [r.pvalue for r in battery(constants["pi"], suite="nist").results] == pytest.approx(
        alone
    )


def test_tests_stand_in_a_suite_by_name_and_with_parameters():
    report = battery(coin(10**5), suite=["dft", partial(stats.serial, m=4), "monobit"])
    assert titles(result.name for result in report.results) == {"FFT", "Serial", "monobit"}
    assert report.results[1].pvalue == stats.serial(coin(10**5), m=4).counts["pvalues"][0]


def test_what_does_not_apply_says_what_it_needs():
    assessment = nist.assess(coin(1280), 128)
    applied = {"Frequency", "BlockFrequency", "CumulativeSums", "Runs", "LongestRun"}
    has_value = ~np.isnan(assessment.pvalues)
    assert titles(np.array(assessment.names)[has_value.any(0)]) == applied
    assert has_value.sum() == 10 * 6
    reasons = {skipped.name: skipped.reason for skipped in assessment.report.skipped}
    assert reasons.keys() == ALONE.keys() - applied
    assert reasons["Universal"] == "needs sequences of 387,840 bits"


def test_too_few_cycles_is_no_pvalue():
    bits = coin(10**5, 0.6)
    assessment = nist.assess(bits, 10**5, sts=True)
    assert np.isnan(assessment.pvalues[0, 159:185]).all()
    assert "500 cycles" in {s.name: s.reason for s in assessment.report.skipped}["RandomExcursions"]
    with pytest.raises(NotEnoughDataError, match="500 cycles"):
        stats.random_excursions(bits)


@pytest.mark.parametrize("length", [100, 101, 127, 999, 1000, 1033, 4097])
@pytest.mark.parametrize("sts", [False, True])
def test_odd_lengths_and_leftover_bits(length, sts):
    bits = coin(3 * length + 37)
    bits.flags.writeable = False
    whole = nist.assess(bits, length, sts=sts)
    last = nist.assess(bits[2 * length : 3 * length], length, sts=sts)
    np.testing.assert_array_equal(whole.pvalues[2], last.pvalues[0])
    assert (whole.sequences, whole.leftover) == (3, 37)
    assert any("last 37 bits" in note for note in whole.report.notes)
    assert nist.assess(bits, length, 2).leftover == length + 37


def test_the_callers_words_stay_as_they_were():
    words = np.random.PCG64(1).random_raw(20_000)
    before = words.copy()
    nist.assess(words, 599_950)
    np.testing.assert_array_equal(words, before)


def test_the_report_does_not_depend_on_how_the_work_is_shared(tmp_path):
    data, suite = np.random.default_rng(1).bytes(2_300_000), nist.suite(30_000)
    expected = nist.assess(data, 30_000, workers=1).report
    with ThreadPoolExecutor(2) as pool:
        assert battery(data, suite=suite, executor=pool) == expected
    battery(data, 9_000_000, suite=suite, checkpoint=tmp_path / "saved")
    assert battery(data, suite=suite, checkpoint=tmp_path / "saved") == expected


def test_the_second_level_in_every_form():
    assessment = nist.assess(coin(10**6), 10_000, significance=0.05)
    pvalues = assessment.pvalues[:, 0]
    histogram, passed = np.histogram(pvalues, 10, (0, 1))[0], int((pvalues >= 0.05).sum())
    uniformity = pytest.importorskip("scipy.stats").chisquare(histogram).pvalue

    bins = "".join(f"{count:3} " for count in histogram)
    assert f"{bins} {uniformity:.6f}   {passed:4}/100     Frequency\n" in str(assessment)
    rows = list(csv.DictReader(io.StringIO(assessment.to_csv())))
    assert len(rows) == 188
    assert [int(rows[0][f"C{i + 1}"]) for i in range(10)] == histogram.tolist()
    assert float(rows[0]["uniformity_pvalue"]) == pytest.approx(uniformity)
    assert (rows[-1]["status"], rows[-1]["passed"]) == ("not applicable", "")

    stored = json.loads(json.dumps(assessment.to_dict(), allow_nan=False))
    assert stored["results"][0]["counts"]["passed"] == passed
    np.testing.assert_array_equal(np.array(stored["pvalues"], float), assessment.pvalues)
    assert str(Report.from_dict(stored)) == str(assessment)


def test_a_pipe_that_ends_early_keeps_its_report():
    with pytest.raises(NotEnoughDataError, match="enough for 8") as caught:
        nist.assess(iter(coin(8500).tolist()), 1000, 10)
    assert caught.value.report.results[0].counts["sequences"] == 8


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({}, NotEnoughDataError, "holds only 5,000; give a shorter length"),
        ({"length": 1000, "sequences": 6}, NotEnoughDataError, "enough for 5"),
        ({"length": 99}, InputError, "length must be from 100"),
        ({"length": 1000, "sequences": 0}, InputError, "sequences must be at least 1"),
        ({"sts": "no"}, InputTypeError, "True or False"),
        ({"serial": 3}, InputTypeError, "no parameter 'serial'.*serial_m"),
        ({"serial_m": 25}, InputError, "Serial's m must be from 2 to 24"),
        ({"rank_rows": 65}, InputError, "rows must be from 2 to 64"),
        ({"longest_run_block": 100}, InputError, "8, 128 or 10000"),
        ({"significance": 1}, InputError, "between 0 and 1"),
    ],
)
def test_bad_arguments(arguments, error, words):
    with pytest.raises(error, match=words):
        nist.assess(coin(5000), **arguments)


@pytest.mark.parametrize(
    ("test", "words"),
    [
        (stats.universal, "387,840 bits"),
        (stats.approximate_entropy, "needs sequences of"),
        (partial(stats.non_overlapping_template, template="101"), "overlap itself"),
        (partial(stats.non_overlapping_template, template="12"), "such as '001'"),
    ],
)
def test_a_test_alone_refuses(test, words):
    with pytest.raises(InputError, match=words):
        test(coin(5000))
