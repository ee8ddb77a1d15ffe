"""What `simulate` takes, what it says of a run, and what it refuses."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from fastrng import InputError, InputTypeError, generators
from fastrng.queues import Constant, Erlang, TimeVarying, simulate


@pytest.mark.parametrize(
    ("service", "law"),
    [
        (2, stats.expon(scale=0.5)),
        (Erlang(3, 0.5), stats.gamma(3, scale=0.5 / 3)),
        (stats.lognorm(0.5), stats.lognorm(0.5)),
        (lambda rng, size: rng.uniform(0, 2, size), stats.uniform(0, 2)),
        (lambda rng: rng.random(), stats.uniform()),
        (np.random.default_rng(1).random, stats.uniform()),
    ],
)
def test_each_way_to_give_a_law(service, law):
    run = simulate(Constant(2), service, customers=3000, seed=1)
    assert stats.kstest(run.customers["service"], law.cdf).pvalue > 1e-4
    assert run.arrivals.tolist() == list(range(2, 6001, 2))


def test_a_rush_hour_with_unlimited_servers():
    # N(t) is Poisson, with mean m' = rate(t) - m.
    rate = TimeVarying(lambda t: np.where(t < 2, 4000, 1000), peak=4000)
    run = simulate(rate, 1, math.inf, duration=4, seed=1)
    top = 4000 * (1 - math.exp(-2))
    for date, mean in ((2, top), (4, 1000 + (top - 1000) * math.exp(-2))):
        assert abs(run.path().at(date) - mean) < 4 * math.sqrt(mean)
    assert "varies with time" in run.summary().notes[0]


def test_a_generators_own_numbers_drive_the_queue():
    run = simulate(1, 2, customers=100, seed=generators.RANDU(seed=1))
    gaps = -np.log1p(-np.random.Generator(generators.RANDU(seed=1)).random(100))
    np.testing.assert_allclose(run.arrivals, gaps.cumsum())


def test_there_is_no_global_state():
    before = np.random.get_state()[1].tolist(), np.random.get_state()[2]
    first, second = (simulate(1, stats.uniform(), customers=500, seed=7) for _ in range(2))
    assert first.summary() == second.summary()
    assert first.summary() != simulate(1, stats.uniform(), customers=500, seed=8).summary()
    assert first.summary().Wq == pytest.approx(first.waits.mean())
    assert (np.random.get_state()[1].tolist(), np.random.get_state()[2]) == before


@pytest.mark.parametrize("servers", [1, 3])
def test_a_summary_takes_constant_memory(servers):
    def peak(customers):
        tracemalloc.start()
        try:
            simulate(0.8 * servers, 1, servers, customers=customers, seed=1).summary()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2_000_000) < 1.5 * peak(200_000) < 2e7


@pytest.mark.parametrize("design", [{"customers": 3000}, {"customers": 1000, "replications": 2}])
def test_intervals_cover_as_often_as_they_say(design):
    runs, rng = 120, np.random.default_rng(1)
    summaries = [simulate(3, 2, 3, warmup=5, seed=rng, **design).summary(0.8) for _ in range(runs)]
    for name in ("L", "W", "utilisation"):
        covered = sum(getattr(s.theory, name) in s.intervals[name] for s in summaries)
        assert stats.binomtest(covered, runs, 0.8).pvalue > 1e-3, name


def test_what_was_never_seen_has_no_interval():
    summary = simulate(1, 2, capacity=40, customers=1000, seed=1).summary()
    assert summary.blocking == 0 < summary.theory.blocking
    assert math.isnan(summary.intervals["blocking"].high)


@pytest.mark.parametrize(
    ("arrival", "service", "design", "words"),
    [
        (1.5, 1, {"duration": 500}, "load is 1.5, so there is no steady state"),
        (0.9, 1, {"customers": 1000}, "short"),
        (0.8, 1, {"duration": 500, "replications": 10}, "warmup of 1.8e+02"),
        (0.5, stats.pareto(1.5, scale=0.1), {"customers": 1000}, "infinite variance"),
        (1, Erlang(2, 1), {"customers": 5000, "servers": 2}, "not exact"),
        (1, 2, {"duration": 0}, "No customer departed"),
    ],
)
def test_notes(arrival, service, design, words):
    [note] = simulate(arrival, service, seed=1, **design).summary().notes
    assert words in note


def test_an_overloaded_queue_grows_at_the_excess_rate():
    summary = simulate(3, 1, duration=10_000, seed=1).summary()
    assert abs(summary.inside - 20_000) < 4 * math.sqrt(40_000)
    assert (summary.steady, summary.theory, str(summary.intervals["L"])) == (False, None, "")


@pytest.mark.parametrize(
    ("arrival", "service", "options", "message"),
    [
        (1, 0, {}, "above 0"),
        ("fast", 1, {}, "must be a rate"),
        ([1, math.nan], 1, {}, r"arrival\[1\] is nan"),
        ([1, 2], [1], {}, "has length 1"),
        (1, stats.norm(1), {}, "negative with probability 0.16"),
        (1, stats.gamma, {}, "frozen"),
        (1, lambda rng, size: 1.0, {}, "must return `size` numbers"),
        (1, lambda x: 1, {}, "cannot tell how to call"),
        (1, 2, {"duration": None}, "say how long"),
        (1, 2, {"duration": 1e15}, "days"),
        (1, 2, {"warmup": 10}, "shorter than duration"),
        (1, 2, {"servers": 3, "capacity": 2}, "counts those in service"),
        (1, 2, {"discipline": "sjf"}, "choose from"),
        (1, 2, {"discipline": "priority"}, "need classes"),
        (1, 2, {"balking": [0, 2]}, "must be a probability"),
        (1, 2, {"seed": "one"}, "must be a seed"),
        ({"a": 1}, {"b": 2}, {}, "must be those of arrival"),
    ],
)
def test_errors_name_the_cause(arrival, service, options, message):
    with pytest.raises((InputError, InputTypeError), match=message):
        simulate(arrival, service, **{"duration": 10, "seed": 1} | options)
