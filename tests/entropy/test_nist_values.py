"""Against SP800-90B_EntropyAssessment 1.1.8, whose output on our sources is in the CSV files, and
against the standard's formulas in high precision."""

import csv
from pathlib import Path

import mpmath
import pytest
from scipy import stats

from fastrng import entropy
from fastrng.entropy._chi_square import upper_tail
from fastrng.entropy._estimate import TITLES
from fastrng.entropy._restart import sanity_cutoff
from tests.entropy.noise import KINDS, samples_of


def stored(name):
    cases = {}
    for row in csv.DictReader((Path(__file__).parent / name).read_text().splitlines()):
        cases.setdefault((row["kind"], int(row["n"])), []).append(row)
    return [pytest.param(*case, rows, id=f"{case[0]}-{case[1]}") for case, rows in cases.items()]


@pytest.mark.parametrize(("kind", "n", "rows"), stored("ea_non_iid.csv"))
def test_the_non_iid_track(backend, kind, n, rows):
    width = KINDS[kind][0]
    result = entropy.assess(samples_of(kind, n), width)
    expected = {(r["data"], name): float(r[name]) for r in rows for name in TITLES if r[name]}
    found = {(each.data, each.name): each.min_entropy for each in result.estimates}
    assert found == pytest.approx(expected, abs=1e-11)
    scaled = [h * (width if data == "bitstring" else 1) for (data, _), h in expected.items()]
    assert result.min_entropy == pytest.approx(min(scaled), abs=1e-10)


@pytest.mark.parametrize(("kind", "n", "rows"), stored("ea_iid.csv"))
def test_the_chi_square_and_repeat_tests(kind, n, rows):
    (row,) = rows
    for test in entropy.assess_iid(samples_of(kind, n)).tests:
        freedom = row.get(f"{test.name}_freedom")
        if freedom and int(freedom) < 1:
            assert (test.passed, test.pvalue) == (None, None)
            continue
        assert test.statistic == pytest.approx(float(row[test.name]), rel=1e-11)
        assert test.freedom == (freedom and int(freedom))
        assert test.pvalue == pytest.approx(float(row[f"{test.name}_p"]), rel=1e-8)


@pytest.mark.parametrize("freedom", [1, 2, 9, 2046, 65_279])
@pytest.mark.parametrize("pvalue", [0.999, 0.3, 1e-3, 1e-100])
def test_the_chi_square_tail(freedom, pvalue):
    assert upper_tail(stats.chi2.isf(pvalue, freedom), freedom) / pvalue == pytest.approx(1, 1e-8)


@pytest.mark.parametrize(("bits", "cutoff"), [(1, 572), (2, 316), (3.5, 135), (4, 104), (8, 19)])
def test_the_restart_cutoff(bits, cutoff):
    assert sanity_cutoff(bits) == cutoff


@pytest.mark.parametrize("bits", [1e-6, 0.01, 0.3, 0.7])
def test_the_restart_cutoff_of_one_dominant_value_is_binomial(bits):
    assert sanity_cutoff(bits) == stats.binom.isf(1 - 0.99 ** (1 / 2000), 1000, 2**-bits)


def test_the_health_cutoffs_of_the_standards_tables():
    bits = [entropy.health_cutoffs(h, binary=True) for h in (0.2, 0.4, 0.6, 0.8, 1)]
    assert [cutoffs.proportion for cutoffs in bits] == [941, 840, 748, 664, 589]
    others = [entropy.health_cutoffs(h) for h in (0.5, 1, 2, 4, 8)]
    assert [cutoffs.proportion for cutoffs in others] == [410, 311, 177, 62, 13]
    assert [cutoffs.repetition for cutoffs in others] == [41, 21, 11, 6, 4]


@pytest.mark.parametrize("bits", [0.01, 0.7, 3.3, 12])
def test_the_health_cutoffs_at_another_rate(bits):
    cutoffs = entropy.health_cutoffs(bits, alpha=2**-21)
    assert cutoffs.proportion == 1 + stats.binom.isf(2**-21, 512, 2**-bits)
    assert cutoffs.repetition == {0.01: 2101, 0.7: 31, 3.3: 8, 12: 3}[bits]


@pytest.mark.parametrize(
    ("h_in", "n_in", "n_out", "narrowest"),
    [
        (320, 512, 256, 256),
        (256, 512, 256, 256),
        (100.5, 1024, 256, 256),
        (128, 128, 128, 128),
        (40, 64, 128, 128),
        (4, 16, 8, 16),
        (0.001, 8, 1, 1),
        (1, 1, 1, 1),
        (270, 272, 256, 256),
        (500, 512, 256, 128),
        (3000, 8192, 512, 512),
    ],
)
def test_conditioning(h_in, n_in, n_out, narrowest):
    with mpmath.workprec(2 * n_in + 200):
        two, n = mpmath.mpf(2), min(n_out, narrowest, n_in)
        high, m = two**-h_in, two ** (n_in - n)
        low = (1 - high) / (two**n_in - 1)
        likeliest = max(m * low + high, (m + mpmath.sqrt(2 * n * m * mpmath.ln2)) * low)
        expected = -mpmath.log(likeliest, 2)
        closeness = -mpmath.log(1 - expected / n_out, 2)
    result = entropy.condition(h_in, n_in, n_out, narrowest)
    assert result.h_out == pytest.approx(float(expected), abs=1e-12)
    assert result.minus_log2_epsilon == pytest.approx(float(closeness), abs=1e-9)
    assert result.full_entropy == (h_in >= n_out + 64 and narrowest >= n_out)


def test_conditioning_that_is_not_vetted():
    assert entropy.condition(300, 512, 256, h_prime=0.93).h_out == pytest.approx(238.08)
    assert entropy.condition(400, 1024, 128, h_prime=1).h_out == pytest.approx(127.872)
    assert entropy.condition(4, 16, 8, 16, h_prime=0.9).h_out == pytest.approx(3.917849740153181)
    assert not entropy.condition(400, 1024, 128, h_prime=1).full_entropy
