import numpy as np
import pytest

from fastrng import InputError, battery, generators
from fastrng.testing import assert_random


def test_a_sound_source_gives_its_report():
    report = assert_random(np.random.default_rng(1), 10**5, suite="core")
    assert report == battery(np.random.default_rng(1), 10**5, suite="core")


def test_a_failure_shows_the_report_and_points_at_the_caller():
    with pytest.raises(AssertionError) as caught:
        assert_random(generators.MiddleSquare(1315), 10**5, suite="core")
    assert str(battery(generators.MiddleSquare(1315), 10**5, suite="core")) in str(caught.value)
    assert [entry.path.name for entry in caught.traceback.filter(caught)] == ["test_testing.py"]


def test_suspect_is_no_failure():
    leaning = np.random.default_rng(1).permutation(4000) < 2140
    assert assert_random(leaning, suite="monobit").verdict == "suspect"


def test_no_data_is_never_a_pass():
    with pytest.raises(InputError):
        assert_random(b"")
