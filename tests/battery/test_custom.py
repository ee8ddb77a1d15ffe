"""A user's own test gets all that a built-in one does."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats

from fastrng import InputError, InputTypeError, Report, battery, generators, read, survey
from fastrng.testing import assert_calibrated, custom_test

rng = np.random.default_rng
# Three pieces of a custom test, and a ragged end.
WORDS = rng(1).integers(0, 2**32, 3 * 4 * 268_800 + 5000, dtype=np.uint32)


@custom_test(judge=stats.chisquare)
def low_bits(words, bits=4):
    """Counts the <low> bits."""
    return np.bincount(words & (1 << bits) - 1, minlength=1 << bits)


def mean_word(words):
    return 2 * stats.norm.sf(abs(words.mean() / 2**32 - 0.5) * math.sqrt(12 * len(words)))


def test_counts_are_added_over_the_whole_stream():
    report = battery(WORDS, suite=[low_bits, partial(low_bits, bits=2), "monobit"])
    four, two, _ = report.results
    assert (four.name, two.name) == ("low_bits", "low_bits (bits=2)")
    assert four.counts["counts"] == tuple(np.bincount(WORDS & 15))
    assert (two.statistic, two.pvalue) == pytest.approx(stats.chisquare(np.bincount(WORDS & 3)))
    assert report.pvalue == pytest.approx(min(1, 3 * min(r.pvalue for r in report.results)))
    assert Report.from_dict(report.to_dict()) == report


def test_the_pvalues_of_pieces_are_combined_by_fishers_method():
    found = []

    def spy(words):
        found.append(mean_word(words))
        return found[-1]

    [result] = battery(WORDS, suite=spy).results
    assert result.counts["pieces"] == len(found) == 4
    assert (result.statistic, result.pvalue) == pytest.approx(stats.combine_pvalues(found))


def test_threads_and_processes_give_one_report():
    run = partial(battery, WORDS, suite=[low_bits, mean_word])
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert run(workers=1) == run(workers=3) == run(executor=pool)


def test_dask_takes_a_function_that_has_no_module():
    distributed = pytest.importorskip("distributed")

    @custom_test(judge=lambda c: stats.binomtest(c["odd"], c["all"]))
    def odd_words(words):
        return {"odd": (words & 1).sum(), "all": len(words)}

    options = {"processes": False, "n_workers": 1, "dashboard_address": None}
    with distributed.Client(**options, set_as_default=False) as client:
        report = battery(WORDS, suite=odd_words, executor=client)
    assert report == battery(WORDS, suite=odd_words)
    assert dict(report.results[0].counts) == {"odd": (WORDS & 1).sum(), "all": len(WORDS)}


@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_resumes_one_version_and_recounts_another(tmp_path, version):
    seen = []

    def made(version, shift):
        @custom_test(judge=stats.chisquare, version=version)
        def nibbles(words):
            seen.append(len(words))
            # The first piece is counted alike, so only the version can tell the two apart.
            return np.bincount(words >> shift * int(words[0] != WORDS[0]) & 15, minlength=16)

        return nibbles

    run = partial(battery, read(WORDS), workers=1)
    run(64 * 4 * 268_800, suite=made(1, 0), checkpoint=tmp_path / "k")
    later = made(version, 4 * (version - 1))
    seen.clear()
    resumed = run(suite=later, checkpoint=tmp_path / "k")
    assert (sum(seen) < len(WORDS)) == (version == 1)
    assert resumed == run(suite=later)


def test_a_checkpoint_recounts_when_the_code_has_changed(tmp_path):
    def nibbles(words):
        return np.bincount(words & 15, minlength=16)

    marked = custom_test(judge=stats.chisquare)
    battery(WORDS, 64 * 4 * 268_800, suite=marked(nibbles), checkpoint=tmp_path / "k")

    def nibbles(words):
        return np.bincount(words >> 4 * int(words[0] != WORDS[0]) & 15, minlength=16)

    resumed = battery(WORDS, suite=marked(nibbles), checkpoint=tmp_path / "k")
    assert resumed == battery(WORDS, suite=nibbles)


def test_diagnosis_runs_it_again_and_the_page_explains_it():
    words = WORDS[:100_000].copy()
    words[60_000:63_000] = 0
    report = battery(words, suite=low_bits)
    [cause] = report.diagnoses
    assert (cause.kind, cause.results) == ("stuck", ("low_bits",))
    assert "Without them, the stream passes" in cause.text
    assert "Counts the &lt;low&gt; bits." in report.to_html()


@pytest.mark.parametrize("width", [1, 8, 16, 32, 64])
@pytest.mark.parametrize(
    "source", [WORDS[:5000], WORDS[:5000].tobytes(), 1 + WORDS[:80_000].astype(int) % 6]
)
def test_words_are_uniform_whatever_the_source(source, width):
    @custom_test(judge=stats.chisquare, width=width)
    def ends(words):
        assert int(words.max()).bit_length() == width
        return np.bincount((words >> max(0, width - 3)).astype(int))

    assert battery(source, suite=ends).verdict == "pass"


def test_it_can_have_the_sources_own_values():
    @custom_test(judge=stats.chisquare, width=None, least=30)
    def faces(values, size):
        return np.bincount(values, minlength=size)

    assert battery([1, 2, 3, 4, 5, 6, 6] * 9, suite=faces).results[0].counts["counts"] == (
        *[9] * 5,
        18,
    )
    assert survey("randu", range(1, 4), 10**4, suite=[mean_word, "monobit"]).reports[0].skipped


def giving(value, **settings):
    @custom_test(**settings)
    def mine(words):
        return value(words) if callable(value) else value

    return mine


def test_a_pvalue_of_zero_fails():
    assert battery(generators.PCG32(1), 10**5, suite=giving(0.0)).log10_pvalue < -300


FAIR = {"judge": lambda counts: 0.5}


@pytest.mark.parametrize(
    ("test", "error", "complaint"),
    [
        (giving(1.5), InputError, "mine gave 1.5 as its p-value"),
        (giving(math.nan), InputError, "from 0 to 1"),
        (giving(None), InputTypeError, "one number"),
        (giving(True), InputTypeError, "one number"),
        (giving(np.arange(3)), InputTypeError, "give custom_test a judge"),
        (giving(1, judge=lambda counts: -0.1), InputError, "from 0 to 1"),
        (giving(0.5, **FAIR), InputTypeError, "whole numbers"),
        (giving([[1], [1, 2]], **FAIR), InputTypeError, "whole numbers"),
        (giving({3: 1}, **FAIR), InputError, "use names"),
        (giving(lambda words: words & 1, **FAIR), InputError, "cannot be added"),
        (giving(lambda words: {f"n{len(words)}": 1}, **FAIR), InputError, "cannot be added"),
        (giving(np.array([2**62]), **FAIR), InputError, "past 2"),
        (giving(lambda words: words.sort()), ValueError, "read-only"),
        (giving(0.5, width=None), InputTypeError, r"calls mine\(values, size\)"),
        (partial(low_bits, bytes=1), InputTypeError, "does not take"),
    ],
)
def test_a_faulty_test_is_refused(test, error, complaint):
    with pytest.raises(error, match=complaint):
        battery(WORDS, suite=test)


def test_the_name_of_a_built_in_test_is_refused():
    def fips(words):
        return 1

    with pytest.raises(InputError, match="another name"):
        battery(WORDS, suite=fips)


def test_a_right_null_law_is_accepted_and_a_wrong_one_is_not():
    def overlapping(words):
        """Overlapping pairs do not follow Pearson's law."""
        bits = words & 1
        return stats.chisquare(np.bincount(2 * bits[1:] + bits[:-1]))

    def far_tail(words):
        return 1e-12 if words[0] % 100 == 0 else 1

    pvalues = assert_calibrated(mean_word, 32_000, 300)["mean_word"]
    assert pvalues[6] == battery(rng(7), 32_000, suite=mean_word).pvalue
    with pytest.raises(AssertionError, match=r"overlapping: \d+ of 1,000 runs gave p ≤ 0.0"):
        assert_calibrated(overlapping, 32_000, workers=1)
    with pytest.raises(AssertionError, match=r"gave p = 1\.0e-12"):
        assert_calibrated(far_tail, 32_000, 300)
