import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats

from fastrng import battery

SOUND = np.random.default_rng(1).integers(256, size=2_200_001, dtype=np.uint8)


def figures(data):
    return battery(data, suite="ent").results[0].counts


@pytest.mark.parametrize("size", [6, 7, 255, 4099, 1_075_201, len(SOUND)])
def test_against_numpy(backend, size):
    data = SOUND[:size]
    values, numbers = np.bincount(data, minlength=256), data.astype(float)
    points = numbers[: size // 6 * 6].reshape(-1, 2, 3) @ [65536, 256, 1]
    expected = {
        "bytes": size,
        "entropy": stats.entropy(values, base=2),
        "chi_square": stats.chisquare(values).statistic,
        "chi_square_pvalue": stats.chisquare(values).pvalue,
        "mean": numbers.mean(),
        "monte_carlo_pi": 4 * np.mean(np.square(points).sum(1) <= (2**24 - 1) ** 2),
        "serial_correlation": np.corrcoef(numbers, np.roll(numbers, 1))[0, 1],
    }
    assert dict(figures(data)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.skipif(not shutil.which("ent"), reason="needs ent")
@pytest.mark.parametrize(
    "data", [SOUND, SOUND[:1001], SOUND[:50_000] | 0x81, np.sort(SOUND[:9999])]
)
def test_against_ent(data):
    def ent(*options):
        return subprocess.check_output(["ent", *options], input=data.tobytes()).decode()

    ours = dict(figures(data))
    pvalue = ours.pop("chi_square_pvalue")
    theirs = [float(cell) for cell in ent("-t").splitlines()[1].split(",")[1:]]
    assert list(ours.values()) == pytest.approx(theirs, abs=5.1e-7)
    percent = float(re.search(r"([\d.]+) percent of the times", ent())[1])
    assert 100 * pvalue == pytest.approx(percent, abs=0.0101)


def test_sound_pvalues_are_not_too_small():
    samples = SOUND[: 200 * 2560].reshape(200, -1)
    pvalues = np.array([[r.pvalue for r in battery(x, suite="ent").results] for x in samples])
    assert stats.ks_1samp(pvalues, stats.uniform.cdf, alternative="greater").pvalue.min() > 1e-3


@pytest.mark.parametrize(
    ("data", "name", "words"),
    [
        (np.arange(25_600).astype(np.uint8), "entropy", "more evenly than chance"),
        (SOUND[:50_000] | 1, "chi-square", "unevenly"),
        (SOUND[:5000] | 0x80, "mean", "not 127.5"),
        (SOUND[:5000] | 0x80, "Monte Carlo pi", "for π"),
        (np.repeat(SOUND[:5000], 2), "serial correlation", "their correlation is"),
    ],
)
def test_each_figure_can_fail(data, name, words):
    failures = {result.name: result.finding for result in battery(data, suite="ent").failures}
    assert words in failures[f"ent ({name})"]


def test_equal_bytes_have_no_correlation():
    report = battery(bytes(5000), suite="ent")
    assert report.verdict == "fail"
    assert "undefined" in str(report)
    json.dumps(report.to_dict(), allow_nan=False)


def test_bits_that_fill_no_byte_are_reported():
    report = battery(SOUND, 8 * 1_075_200 + 3, suite="ent")
    assert report.results == battery(SOUND[:1_075_200], suite="ent").results
    assert "last 3 bits" in report.notes[-1]
