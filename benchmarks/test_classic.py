"""The classic suite on 1 GiB."""

import numpy as np
import pytest

from fastrng import battery


@pytest.fixture(scope="module")
def gibibyte():
    return np.random.PCG64(1).random_raw(1 << 27)


@pytest.fixture(scope="module")
def raw_file(gibibyte, tmp_path_factory):
    path = tmp_path_factory.mktemp("classic") / "random.bin"
    gibibyte.tofile(path)
    yield path
    path.unlink()


@pytest.mark.parametrize("dtype", ["uint32", "uint64"])
def test_classic_on_words(race, gibibyte, dtype):
    race.in_yardsticks(lambda: battery(gibibyte.view(dtype), suite="classic"), goal=4)


@pytest.mark.parametrize("width", [32, 64, None])
def test_classic_on_a_file(race, raw_file, width):
    race.in_yardsticks(lambda: battery(raw_file, width=width, suite="classic"), goal=4)


@pytest.mark.parametrize("width", [8, 16])
def test_classic_on_narrow_numbers(race, gibibyte, width):
    numbers = gibibyte.view(f"uint{width}")
    race.in_yardsticks(lambda: battery(numbers, width=width, suite="classic"), goal=4, rounds=1)
