import itertools

import numpy as np
import pytest
from scipy import stats

from fastrng import (
    InputError,
    InputTypeError,
    NotEnoughDataError,
    battery,
    generators,
    order,
    survey,
)

rng = np.random.default_rng


@pytest.fixture(scope="module")
def sound():
    return survey(rng, range(100), 10**5, suite="core")


def test_each_seed_gets_the_battery(sound):
    reports = tuple(battery(rng(seed), 10**5, suite="core", workers=1) for seed in range(100))
    assert (sound.seeds, sound.reports) == (tuple(range(100)), reports)
    for index, (name, pvalues) in enumerate(sound.pvalues.items()):
        assert pvalues.tolist() == [report.results[index].pvalue for report in reports]
        assert sound.passing[name] == sum(pvalues >= 0.01) / 100
        steps = np.sort(pvalues) - np.arange(100) / 100
        distance = max(steps.max(), 0.01 - steps.min())
        assert sound.uniformity[name] == pytest.approx(stats.kstwo.sf(distance, 100))
    assert (sound.verdict, sound.passed, sound.findings) == ("pass", True, ())


@pytest.mark.parametrize("n", [10**4, 10**7])
def test_any_workers(n):
    one, three = (survey("minstd", [1, 2, 3], n, suite="core", workers=w) for w in (1, 3))
    assert one == three


def test_one_bad_seed_fails_the_survey_and_is_named():
    found = survey(
        lambda seed: rng(seed) if seed != 7 else bytes(999), range(20), 4000, suite="core"
    )
    assert found.verdict == "fail"
    assert found.log10_pvalue == pytest.approx(found.reports[7].log10_pvalue + np.log10(40))
    assert found.findings == (f"Seed 7: {found.reports[7].findings[0]}",)


def test_too_many_mild_rejections_fail_it_too():
    def leaning(seed):  # 2.85 standard deviations, for every second seed
        return rng(seed).permutation(4000) < (2090 if seed % 2 else 2000)

    found = survey(leaning, range(40), 4000, suite="monobit")
    assert {report.verdict for report in found.reports} == {"pass"}
    assert (found.verdict, found.passing) == ("fail", {"monobit": 0.5})
    assert found.pvalue == pytest.approx(2 * stats.binom.sf(19, 40, 0.02))
    assert "rejects 20 of 40 seeds" in found.findings[0]
    assert found.findings[0] in found._repr_html_()


def test_order_on_a_hundred_values_is_shown_but_not_judged():
    found = survey("mt19937", range(1, 11), 3200, suite="core")
    [name] = set(found.pvalues) - {result.name for result in found.reports[0].results}
    expected = [order(generators.MT19937(seed).raw(100)).pvalue for seed in range(1, 11)]
    assert found.pvalues[name] == pytest.approx(expected)


def test_as_text(sound):
    lines = str(sound).splitlines()
    assert lines[0].startswith("PASS: 100 seeds of 100,000 bits (p = ")
    passing, uniformity = sound.passing["monobit"], sound.uniformity["monobit"]
    assert lines[3].split() == ["monobit", f"{passing:.1%}", f"{uniformity:.3g}"]
    assert repr(sound).startswith("<Survey: pass")


@pytest.mark.parametrize(("byte", "lean"), [(b"\0", "run low"), (b"\x0f", "run high")])
def test_the_text_says_which_way_pvalues_lean(byte, lean):
    assert f"{lean}\n" in str(survey(lambda seed: byte * 100, range(20), 800, suite="monobit"))


def test_the_steps_of_a_sound_statistic_do_not_run_low():
    found = survey(lambda seed: rng(seed).bytes(14), range(2000), 105, suite="monobit", workers=1)
    assert found.uniformity["monobit"] < 1e-3
    assert "run low\n" not in str(found)


def test_it_says_when_first_outputs_follow_the_seed():
    found = survey("drand48", range(100), 10**4, suite="monobit")
    [finding] = found.findings
    assert "not independent" in finding
    assert "seeds 0 to 99" in finding
    assert "not independent" in str(found)


def test_a_seed_to_which_no_test_applies_is_skipped():
    def walk(seed):  # one never comes back to zero
        return rng(seed).permuted(np.tile([0, 0, 1, 1], (25_000, 1)), axis=1) | (seed == 1)

    found = survey(walk, range(3), 10**5, suite="random_excursions")
    assert [bool(report.results) for report in found.reports] == [True, False, True]
    assert all(np.isnan(p).tolist() == [False, True, False] for p in found.pvalues.values())
    assert "1 of them skipped" in str(found)
    with pytest.raises(NotEnoughDataError, match="no test can run"):
        survey(walk, [1], 10**5, suite="random_excursions")


@pytest.mark.parametrize(
    ("arguments", "error", "complaint"),
    [
        ((rng(1), [1], 1000), InputTypeError, "factory"),
        (("nothing", [1], 1000), InputError, "choose from"),
        ((rng, 100, 1000), InputTypeError, "range"),
        ((rng, [], 1000), InputError, "seeds"),
        ((rng, itertools.count(), 1000), InputError, "seeds"),
        ((rng, [1], 0), InputError, "n must"),
        ((bytes, [500, 50], 1000), NotEnoughDataError, "seed 50 gave only 400"),
    ],
)
def test_bad_arguments(arguments, error, complaint):
    with pytest.raises(error, match=complaint):
        survey(*arguments, suite="core")
