import math

import numpy as np
import pytest
from scipy import linalg, stats

from fastrng import InputError, InputTypeError
from fastrng.markov import PopulationModel, bike_station, work_stealing

EPIDEMIC = PopulationModel([([-1, 1], lambda x: 2 * x[0] * x[1]), ([1, -1], lambda x: x[1])], "SI")


def test_the_mean_field_of_an_epidemic_is_logistic():
    times = np.linspace(0, 10, 11)
    ill = 0.5 / (1 + 4 * np.exp(-times))
    limit = EPIDEMIC.mean_field([0.9, 0.1], 10)
    np.testing.assert_allclose(limit.at(times), np.stack([1 - ill, ill], axis=1), atol=1e-7)
    assert limit.names == ("S", "I")
    assert EPIDEMIC.drift([0.9, 0.1]) == pytest.approx([-0.08, 0.08])


def test_a_small_population_follows_its_exact_chain():
    size, runs, rng = 4, 800, np.random.default_rng(1)
    ill = np.arange(size + 1)
    rates = np.diag((2 * ill * (size - ill) / size)[:-1], 1) + np.diag(ill[1:], -1)
    law = linalg.expm(rates - np.diag(rates.sum(axis=1)))[2]
    ends = [EPIDEMIC.simulate(size, [0.5, 0.5], 1, seed=rng).at(1)[1] for _ in range(runs)]
    counts = np.bincount(np.rint(size * np.array(ends)).astype(int))
    assert stats.chisquare(counts, runs * law).pvalue > 1e-4


def test_without_stealing_each_processor_is_a_lone_queue():
    settled = work_stealing(0.5, 1, 0, capacity=6).mean_field(np.eye(7)[0], 300).at(300)
    weights = 0.5 ** np.arange(7)
    assert settled == pytest.approx(weights / weights.sum(), abs=1e-7)


def test_a_theft_takes_half():
    drift = work_stealing(0, 0, 4, capacity=5).drift([0.5, 0, 0, 0, 0, 0.5])
    assert drift == pytest.approx([-1, 0, 1, 1, 0, -1])


@pytest.mark.parametrize("size", [50, 2000])
def test_work_stealing_approaches_its_limit(size):
    limit = work_stealing(0.7, 1, 3, capacity=8).mean_field([1 / 3] * 3 + [0] * 6, 3)
    times, levels = limit.scaled_run(size, seed=1)
    np.testing.assert_allclose(levels.sum(axis=1), 1)
    # A share's standard deviation is about 0.5 / √size at most.
    assert 0.2 < abs(levels - limit.at(times)).max() * math.sqrt(size) < 2.5


def test_a_population_that_dies_out_stays_so():
    path = PopulationModel([(-1, lambda x: x[0])]).simulate(10, 1, 1e30, seed=1)
    assert path.values[:, 0] == pytest.approx([*np.arange(10, -1, -1) / 10, 0])


def test_the_bike_station():
    # With one dock it is a chain of two states, and with no returns a Poisson count.
    assert bike_station(1, 2, 3).transient(1, 1)[1] == pytest.approx(0.4 + 0.6 * math.exp(-5))
    assert 1 - bike_station(20, 0, 4).transient(1, 3)[0] == pytest.approx(stats.poisson.cdf(2, 4))


def one(jump, rate):
    return PopulationModel([(jump, rate)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PopulationModel([]), "not empty"),
        (lambda: PopulationModel([[1, -1, 0]]), "must be a pair"),
        (lambda: one([1, -1], 2), "must be a function"),
        (lambda: one([0.5], abs), "whole number"),
        (lambda: PopulationModel([([1], abs), ([1, 0], abs)]), r"they have \[1, 2\]"),
        (lambda: EPIDEMIC.simulate(10, [1], 1), "must have 2 levels"),
        (lambda: EPIDEMIC.simulate(10**12, [0.5, 0.5], 1, seed=1), "would not fit"),
        (lambda: EPIDEMIC.mean_field([0.5, 0.5], 1).at(2), "from 0 to 1"),
        (lambda: one([1], lambda x: None).drift([1]), "must return 1 real"),
        (lambda: one([1], lambda x: -1).simulate(5, [1], 1), "transition 0 is -1"),
        (lambda: one([1], lambda x: math.nan).simulate(5, [1], 1), "transition 0 is nan"),
        (lambda: one([-1], lambda x: 1).simulate(5, [1], 99, seed=1), "below 0"),
        (lambda: one([-1], lambda x: 1).mean_field([1], 2), "below 0"),
        (lambda: one([1], lambda x: x[0] ** 2).mean_field([1], 2), "past time 1"),
        (lambda: work_stealing(1, 1, -1), "steal_rate"),
        (lambda: bike_station(0, 1, 1), "docks"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises((InputError, InputTypeError), match=message):
        call()
