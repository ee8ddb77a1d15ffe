"""Matrices as people hold them, cyclic classes, first passages, and the refined mean field."""

import math

import numpy as np
import pytest

from fastrng import markov
from fastrng._errors import InputError


class Table:
    """What a chain reads of a DataFrame."""

    def __init__(self, values, index, columns):
        self.values, self.index, self.columns = values, index, columns

    def __array__(self, dtype=None, copy=None):
        return np.array(self.values)


def test_columns_are_matched_to_rows():
    table = Table([[0.1, 0.9], [0.5, 0.5]], ["dry", "wet"], ["wet", "dry"])
    chain = markov.Chain(table)
    assert (chain.states, chain.stationary()) == (("dry", "wet"), pytest.approx([5 / 6, 1 / 6]))
    assert markov.Chain(table, ["wet", "dry"]).stationary() == pytest.approx([1 / 6, 5 / 6])
    assert chain.transient(0, {"wet": 1}).tolist() == [0, 1]
    rates = markov.ContinuousChain(Table([[1, -1], [-3, 3]], [5, 7], ["7", "5"]))
    assert (rates.states, rates.stationary()) == ((5, 7), pytest.approx([0.75, 0.25]))
    assert markov.Chain(Table(np.eye(2), range(2), ["a", "b"])).states == ("a", "b")
    with pytest.raises(InputError, match="same states"):
        markov.Chain(Table(np.eye(2), ["a", "b"], ["a", "c"]))


def test_rounded_entries():
    single = np.array([[0.9, 0.1], [0.3, 0.7]], "float32")
    for chain in (markov.Chain(single), markov.ContinuousChain(single - np.eye(2, dtype="f4"))):
        assert chain.stationary(np.float32([0.1, 0.9])) == pytest.approx([0.75, 0.25])
    for third in (0.333333, 0.3333, 0.333):
        assert markov.Chain([[third] * 3] * 3).stationary() == pytest.approx([1 / 3] * 3)
    rows = np.random.default_rng(1).dirichlet(np.ones(30), 30)
    assert markov.Chain(rows.round(4)).matrix.sum(axis=1) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    "row", [[0.33] * 3, [0.5, 0.4, 0], [0.3333, 0.3333, 0.333], [0.5, 0.499, 0]]
)
def test_rows_that_rounding_does_not_explain(row):
    with pytest.raises(InputError, match="each row is a law"):
        markov.Chain([row] * 3)


def test_cyclic_classes():
    urn = markov.Chain([[0, 1, 0, 0], [1 / 3, 0, 2 / 3, 0], [0, 2 / 3, 0, 1 / 3], [0, 0, 1, 0]])
    assert urn.cyclic_classes() == [[0, 2], [1, 3]]
    assert markov.Chain(np.roll(np.eye(3), -1, 1), "abc").cyclic_classes("b") == [
        ["b"],
        ["a"],
        ["c"],
    ]
    with pytest.raises(InputError, match="2 recurrent classes"):
        markov.Chain(np.eye(2)).cyclic_classes()


def test_first_passages():
    weather = markov.Chain(
        [[0.5, 0.25, 0.25], [0.5, 0, 0.5], [0.25, 0.25, 0.5]], ["rain", "nice", "snow"]
    )
    assert weather.first_passage("rain", "snow", 4) == pytest.approx([1 / 4, 1 / 4, 5 / 32, 7 / 64])
    returns = weather.first_passage("nice", "nice", 300) @ np.arange(1, 301)
    assert returns == pytest.approx(weather.return_times()[1])
    flip = markov.ContinuousChain([[0, 2], [2, 0]])
    assert flip.first_passage(0, 0, [0, 1]) == pytest.approx([0, 1 - 3 * math.exp(-2)])


def test_the_correction_to_mean_field():
    rise, fall = (lambda x: (1 - x[0]) * (1 + 2 * x[0])), (lambda x: x[0])
    refined = markov.PopulationModel([([1], rise), ([-1], fall)]).refined_mean_field([0.1])
    assert (*refined.fixed_point, *refined.correction) == pytest.approx((0.5**0.5, -(2**0.5) / 8))


def test_the_correction_against_the_exact_law_of_three_states():
    jumps = np.array([[-1, 1, 0], [0, -1, 1], [1, 0, -1]])

    def rates(x):
        return np.array([x[0] * (0.5 + 3 * x[1] ** 2), x[1], 2 * x[2]])

    refined, size = markov.PopulationModel([(jumps, rates)]).refined_mean_field([1, 0, 0]), 40
    states = [(a, b, size - a - b) for a in range(size + 1) for b in range(size + 1 - a)]
    places, generator = {state: i for i, state in enumerate(states)}, np.zeros((len(states),) * 2)
    for state, place in places.items():
        for jump, rate in zip(jumps, rates(np.array(state) / size), strict=True):
            if rate:
                generator[place, places[tuple(state + jump)]] = rate
    exact = markov.ContinuousChain(generator).stationary() @ states / size
    assert abs(exact - refined.mean(size)).max() < 0.15 * abs(exact - refined.fixed_point).max()


@pytest.mark.parametrize(
    ("transitions", "message"),
    [
        ([([1], lambda x: 1.0), ([-1], lambda x: x[0] + min(x[0], 0.5))], "not smooth"),
        ([([1], lambda x: x[0]), ([-1], lambda x: x[0])], "does not settle"),
        ([([1], lambda x: 1.0)], "does not settle|a level is"),
    ],
)
def test_no_correction_where_the_theorem_fails(transitions, message):
    with pytest.raises(InputError, match=message):
        markov.PopulationModel(transitions).refined_mean_field([0.2])
