"""The numbers of NIST's program, and the worked examples of the standard."""

import csv
from pathlib import Path

import numpy as np
import pytest

from fastrng import nist, stats

with (Path(__file__).parent / "sts_pvalues.csv").open() as file:
    PRINTED = list(csv.DictReader(file))


def by_test(assessment):
    titles = np.array([name.partition(" (")[0] for name in assessment.names])
    return {title: assessment.pvalues[0, titles == title] for title in dict.fromkeys(titles)}


@pytest.mark.parametrize("constant", ["e", "pi"])
def test_all_188_values_to_six_decimals(backend, constants, constant):
    assessment = nist.assess(constants[constant], sts=True)
    assert [name.partition(" (")[0] for name in assessment.names] == [r["test"] for r in PRINTED]
    assert [f"{p:.6f}" for p in assessment.pvalues[0]] == [row[constant] for row in PRINTED]


def test_the_exact_constants_change_five_tests(constants):
    exact, sts = (by_test(nist.assess(constants["e"], sts=sts)) for sts in (False, True))
    changed = {title for title in exact if np.abs(exact[title] - sts[title]).max() > 1e-9}
    assert changed == {"LongestRun", "FFT", "OverlappingTemplate", "Universal", "LinearComplexity"}


@pytest.mark.parametrize(
    ("length", "ones", "parameters"),
    [
        (390_625, 0.5, (100, 10, 6, 5, 64)),
        (65_535, 0.503, (20, 9, 8, 9, 101)),
        (10_000, 0.5, (999, 8, 2, 2, 500)),
        (1_100, 0.49, (3, 9, 3, 4, 33)),
    ],
)
def test_other_inputs_against_nists_own_code(length, ones, parameters):
    peer = pytest.importorskip("sp80022suite")
    block, overlapping, entropy, serial, complexity = parameters
    bits = np.random.default_rng(length).random(length) < ones
    ours = by_test(
        nist.assess(
            bits,
            length,
            sts=True,
            block_frequency_block=block,
            overlapping_m=overlapping,
            entropy_m=entropy,
            serial_m=serial,
            complexity_block=complexity,
        )
    )
    data = bits.tobytes()
    # Of several p-values, the peer gives the smallest.
    theirs = {
        "Frequency": peer.frequency(data),
        "BlockFrequency": peer.block_frequency(block, data),
        "CumulativeSums": peer.cumulative_sums(data),
        "Runs": peer.runs(data),
        "LongestRun": peer.longest_run_of_ones(data),
        "Rank": peer.rank(data),
        "FFT": peer.discrete_fourier_transform(data),
        "OverlappingTemplate": peer.overlapping_template_matchings(overlapping, data),
        "Universal": peer.universal(data) if length >= 387_840 else np.nan,
        "ApproximateEntropy": peer.approximate_entropy(entropy, data),
        "Serial": peer.serial(serial, data),
        "LinearComplexity": peer.linear_complexity(complexity, data),
    }
    found = {title: ours[title].min() for title in theirs}
    assert found == pytest.approx(theirs, abs=1e-7, nan_ok=True)


def test_excursions_against_nists_own_code(constants):
    peer = pytest.importorskip("sp80022suite")
    bits = 1 - constants["e"][:777_777]
    for ours, theirs in [
        (stats.random_excursions, peer.random_excursions),
        (stats.random_excursions_variant, peer.random_excursions_variant),
    ]:
        found = min(ours(bits, sts=True).counts["pvalues"])
        assert found == pytest.approx(theirs(bits.tobytes()), abs=1e-7)


def test_templates_against_nists_own_code(tmp_path, monkeypatch):
    peer = pytest.importorskip("sp80022suite")
    bits = np.random.default_rng(1).random(50_001) < 0.5
    ours = stats.non_overlapping_template(bits, m=7, sts=True).counts
    monkeypatch.chdir(tmp_path)
    Path("templates").mkdir()
    Path("templates/template7").write_text("".join(" ".join(t) + "\n" for t in ours["labels"]))
    theirs = peer.non_overlapping_template_matchings(7, bits.tobytes())
    assert min(ours["pvalues"]) == pytest.approx(theirs, abs=1e-7)


@pytest.mark.parametrize(
    ("test", "bits", "parameters", "printed"),
    [
        (stats.block_frequency, "0110011010", {"block": 3}, [0.801252]),
        (
            stats.non_overlapping_template,
            "10100100101110010110",
            {"template": "001", "blocks": 2},
            [0.344154],
        ),
        (stats.serial, "0011011101", {"m": 3}, [0.808792, 0.670320]),
        (stats.approximate_entropy, "0100110101", {"m": 3, "sts": True}, [0.261961]),
        (stats.approximate_entropy, "pi", {"m": 2}, [0.235301]),
        (stats.block_frequency, "pi", {"block": 10}, [0.706438]),
        (stats.cumulative_sums, "pi", {}, [0.219194, 0.114866]),
        (stats.cumulative_sums, "1011010111", {"sts": True}, [0.411659, 0.411659]),
    ],
)
def test_worked_examples(constants, test, bits, parameters, printed):
    result = test(constants["pi"][:100] if bits == "pi" else list(map(int, bits)), **parameters)
    assert result.counts.get("pvalues", [result.pvalue]) == pytest.approx(printed, abs=5e-7)
