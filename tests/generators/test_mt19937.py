import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastrng.generators import MT19937


@given(
    seed=st.integers(0, 2**32 - 1),
    counts=st.lists(st.sampled_from([0, 1, 15, 17, 227, 623, 624, 625, 1248, 2000]), max_size=5),
)
def test_stream_is_numpys(backend, seed, counts):
    ours, peer = MT19937(seed), np.random.RandomState(seed)
    for count in counts:
        assert np.array_equal(ours.raw(count), peer.randint(2**32, size=count, dtype=np.uint32))


def test_published_values(backend):
    assert MT19937(5489).raw(10_000)[[0, -1]].tolist() == [3499211612, 4123659995]


@pytest.mark.parametrize("drawn", [0, 5])
def test_a_leap_lands_where_stepping_does(monkeypatch, drawn):
    monkeypatch.setattr("fastrng.generators._mt19937._SHORTEST_LEAP", 1)
    for steps in (623, 624, 10**6):
        ours = MT19937(7)
        ours.raw(drawn)
        assert np.array_equal(ours.jump(steps).raw(700), MT19937(7).raw(drawn + steps + 700)[-700:])


def test_long_leaps_add_up():
    once, twice = MT19937().jump(10**15 + 10**14), MT19937().jump(10**15).jump(10**14)
    assert np.array_equal(once.raw(700), twice.raw(700))


def test_r_seeding():
    assert MT19937.from_r_seed(215).raw(3).tolist() == [2714755476, 1497236825, 635870386]
    assert MT19937.from_r_seed(215).random(2).tolist() == [0.63207826483994722, 0.34860261366702616]
    runif = [0.2655086631, 0.3721238996, 0.5728533634]
    assert MT19937.from_r_seed(1).random(3) == pytest.approx(runif, abs=1e-10)


def test_samples_are_those_of_r():
    assert MT19937.from_r_seed(215).r_sample(2**32 - 1, 3).tolist() == [
        1497245159,
        3991456184,
        3519494060,
    ]
    # set.seed(1); sample.int(6, 8, replace = TRUE), which rejects.
    assert MT19937.from_r_seed(1).r_sample(6, 8).tolist() == [1, 4, 1, 2, 5, 3, 6, 2]
