"""SP 800-90B, in yardsticks, and beside NIST's programs where they are on the PATH."""

import shutil
import subprocess

import numpy as np
import pytest

from fastrng import entropy

MILLION = 10**6


def noise(width, n=MILLION, seed=1):
    return np.random.default_rng(seed).integers(0, 1 << width, n, np.uint8)


def nist(program, samples, width, folder):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    samples.tofile(path := folder / "samples.bin")
    return lambda: subprocess.run([program, path, str(width)], capture_output=True, check=True)


@pytest.mark.parametrize(("width", "goal"), [(8, 2), (1, 0.3)])
def test_entropy(race, width, goal):
    samples = noise(width)
    race.in_yardsticks(lambda: entropy.assess(samples), goal=goal)


@pytest.mark.parametrize(("width", "goal"), [(8, 25), (1, None)])
def test_entropy_beside_nist(race, width, goal, tmp_path):
    samples = noise(width)
    peer = nist("ea_non_iid", samples, width, tmp_path)
    race.against("ea_non_iid", lambda: entropy.assess(samples), peer, goal=goal, rounds=1)


@pytest.mark.parametrize("number", range(4))
@pytest.mark.parametrize("width", [8, 4, 1])
def test_iid_beside_nist(race, width, number, tmp_path):
    """The ratio varies with the statistics that stay open longest, and with the shuffles' luck."""
    candidates = (noise(width, seed=seed) for seed in range(1 + number, 40, 4))
    # On the 2% that fail by chance, NIST's program needs many minutes.
    samples = next(each for each in candidates if entropy.assess_iid(each).passed)
    peer = nist("ea_iid", samples, width, tmp_path)
    race.against("ea_iid", lambda: entropy.assess_iid(samples), peer, goal=10, rounds=1)


@pytest.mark.parametrize("n", [MILLION, 10 * MILLION])
@pytest.mark.parametrize("period", ["none", "half", "one"])
def test_entropy_of_repeats(race, period, n, tmp_path):
    length = {"none": n, "half": n // 2, "one": 1}[period]
    samples = np.tile(noise(8, length), n // length)
    samples[-3:] = 0, 1, 2  # or a stuck source would be binary, which is quicker
    race.in_yardsticks(lambda: entropy.assess(samples), rounds=1)
    samples.tofile(path := tmp_path / "samples.bin")
    race.note_peak_memory(f"from fastrng import entropy; entropy.assess({str(path)!r})", goal=2000)


def test_health_tests(race):
    samples = noise(8, 100 * MILLION)
    race.in_yardsticks(lambda: entropy.health(samples, 7))
