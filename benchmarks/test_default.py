"""The default suite: its speed beside PractRand or Y, and the least data that it needs."""

import shutil
import subprocess

import numpy as np
import pytest

from fastrng import battery, generators

SOUND = {"pcg32", "splitmix64", "xoshiro256starstar"}
SEEDS = range(1001, 1006)


@pytest.fixture(scope="module")
def gibibyte_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("default") / "random.bin"
    # PractRand reads a little past the length that it tests.
    np.random.PCG64(1).random_raw((1 << 27) + (1 << 20)).tofile(path)
    yield path
    path.unlink()


def test_a_hundred_million_bits(race):
    race.in_yardsticks(lambda: battery(np.random.default_rng(1), 10**8), goal=2)


def test_a_hundred_million_bits_of_unknown_width(race, gibibyte_file):
    race.in_yardsticks(lambda: battery(gibibyte_file, 10**8), goal=2)


@pytest.mark.parametrize("width", [None, 32, 64])
def test_a_gibibyte_from_a_file(race, gibibyte_file, width):
    race.in_yardsticks(lambda: battery(gibibyte_file, 1 << 33, width=width), goal=5)
    race.note_peak_memory(f"battery({str(gibibyte_file)!r}, width={width})", goal=500)


@pytest.mark.skipif(not shutil.which("RNG_test"), reason="PractRand's RNG_test is not on the PATH")
@pytest.mark.parametrize("width", [None, 64])
def test_beside_practrand(race, gibibyte_file, width):
    def practrand():
        command = f"RNG_test stdin{width or ''} -multithreaded -tlmin 1GB -tlmax 1GB"
        with gibibyte_file.open("rb") as data:
            subprocess.run(
                command.split(), stdin=data, capture_output=True, check=True, timeout=300
            )

    race.against(
        "PractRand",
        lambda: battery(gibibyte_file, 1 << 33, width=width),
        practrand,
        goal=4,
        rounds=1,
    )


def least_failing_bits(name, seed):
    lengths = (1 << power for power in range(9, 28))
    return next(n for n in lengths if not battery(generators.get(name, seed), n).passed)


@pytest.mark.parametrize("name", sorted(set(generators.names()) - SOUND))
def test_smallest_n_that_fails(race, name):
    """The first power of two at which every one of the seeds has failed."""
    lengths = []
    race.time(lambda: lengths.extend(least_failing_bits(name, seed) for seed in SEEDS), rounds=1)
    race.note(f"{max(lengths):,} bits ({max(lengths) // 8:,} bytes)")
