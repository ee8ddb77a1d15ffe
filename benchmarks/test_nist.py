"""SP 800-22 against the yardstick and NIST's own code; fips and ent against their programs."""

import shutil
import subprocess
from functools import partial

import numpy as np
import pytest

from fastrng import battery, nist, stats

# Each test, with its name and arguments in sp80022suite.
PEERS = {
    "monobit": ("frequency",),
    "block_frequency": ("block_frequency", 128),
    "cumulative_sums": ("cumulative_sums",),
    "runs": ("runs",),
    "longest_run_of_ones": ("longest_run_of_ones",),
    "binary_matrix_rank": ("rank",),
    "dft": ("discrete_fourier_transform",),
    "non_overlapping_template": ("non_overlapping_template_matchings", 9),
    "overlapping_template": ("overlapping_template_matchings", 9),
    "universal": ("universal",),
    "approximate_entropy": ("approximate_entropy", 10),
    "random_excursions": ("random_excursions",),
    "random_excursions_variant": ("random_excursions_variant",),
    "serial": ("serial", 16),
    "linear_complexity": ("linear_complexity", 500),
}


@pytest.fixture(scope="module")
def words():
    return np.random.PCG64(1).random_raw(10**8 // 64)


@pytest.fixture(scope="module")
def sequence(words):
    """A million bits with cycles enough for the excursion tests."""
    applies = ~np.isnan(nist.assess(words, sequences=16).pvalues).any(1)
    return words.reshape(100, -1)[applies.argmax()]


def test_nist_on_100_sequences(race, words):
    race.in_yardsticks(lambda: nist.assess(words), goal=2.5)


@pytest.mark.parametrize("length", [10**4, 999_999, 1_000_001, 10**7])
def test_nist_on_other_lengths(race, words, length):
    race.in_yardsticks(lambda: nist.assess(words, length), rounds=1)


@pytest.mark.parametrize("name", PEERS)
def test_nist_alone(race, sequence, name, tmp_path, monkeypatch):
    function, *arguments = PEERS[name]
    peer = getattr(pytest.importorskip("sp80022suite"), function)
    # The peer reads its templates from the working folder.
    labels = stats.non_overlapping_template(sequence).counts["labels"]
    (tmp_path / "templates").mkdir()
    (tmp_path / "templates/template9").write_text("".join(" ".join(t) + "\n" for t in labels))
    monkeypatch.chdir(tmp_path)
    bits = np.unpackbits(sequence.byteswap().view(np.uint8)).tobytes()
    ours = partial(getattr(stats, name), sequence)
    race.against("NIST's code", ours, partial(peer, *arguments, bits))


@pytest.mark.parametrize(("suite", "program"), [("fips", "rngtest"), ("ent", "ent")])
def test_quick_checks(race, words, suite, program, tmp_path):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    path = tmp_path / "random.bin"
    words.tofile(path)

    def peer():
        with path.open("rb") as file:
            subprocess.run([program], stdin=file, capture_output=True)

    race.against(program, lambda: battery(path, suite=suite), peer)
