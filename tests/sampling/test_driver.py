import numpy as np
import pytest

from fastrng import generators
from fastrng.sampling._driver import as_numpy


@pytest.mark.parametrize(
    "make", [np.random.default_rng, np.random.SFC64, np.random.RandomState, generators.RANDU]
)
def test_a_source_is_advanced(make):
    source = make(1)
    pieces = [*as_numpy(source).random(3), *as_numpy(source).random(3)]
    assert pieces == as_numpy(make(1)).random(6).tolist()


def test_a_seed_is_numpys():
    assert as_numpy(7).random() == np.random.default_rng(7).random()
    assert as_numpy(None).random() != as_numpy(None).random()


@pytest.mark.parametrize("source", ["randu", -1, 1.5, True, generators.RANDU, [1, 2]])
def test_anything_else_is_refused(source):
    with pytest.raises((TypeError, ValueError), match="seed"):
        as_numpy(source)
