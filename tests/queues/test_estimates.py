"""Figures and intervals are right, or come with a note that says why they may not be."""

import math

import numpy as np
import pytest
from scipy import stats

from fastrng.queues import Erlang, Hyperexponential, Route, multiclass, simulate, tandem


@pytest.mark.parametrize(
    ("simulator", "runs"),
    [
        (lambda **run: simulate(475, 1, 500, **run).summary(0.999), 5),
        (lambda **run: simulate(475, Erlang(3, 1), 500, discipline="ps", **run).summary(0.999), 5),
        (lambda **run: tandem(475, [1, 1], 500).simulate(**run).summary(0.999).stations[1], 5),
        (lambda **run: simulate(475, 1, 500, **run).summary(0.999), 1),
    ],
)
def test_averages_leave_out_the_emptying_after_the_last_arrival(simulator, runs):
    summary = simulator(customers=50_000, warmup=20, replications=runs, seed=1)
    for name, exact in (("utilisation", 0.95), ("throughput", 475)):
        assert exact in summary.intervals[name]
        assert getattr(summary, name) == pytest.approx(exact, rel=0.015)
    assert summary.inside == 0


def test_the_stays_after_a_warmup_are_not_counted_twice():
    # 1,000 are present at any date, and their stays are twice the mean: 10% too much in all.
    summary = simulate(1000, 1, math.inf, customers=20_000, warmup=10, seed=1).summary()
    assert pytest.approx(1, abs=0.04) == summary.W


def test_a_trace_is_measured_until_it_has_emptied():
    whole, cut = (simulate([1, 1, 1], [4, 4, 4], customers=count) for count in (3, 2))
    assert (whole.horizon, whole.duration, cut.horizon, cut.duration) == (13, 13, 2, 9)
    assert (whole.summary().utilisation, cut.summary().utilisation) == (12 / 13, 1 / 2)
    assert cut.summary().Wq == 1.5


@pytest.mark.parametrize(
    "service",
    [
        stats.pareto(2.5, scale=0.6),
        stats.lognorm(2, scale=math.exp(-2)),
        lambda rng, size: 1.5 * rng.pareto(2.5, size),
    ],
)
def test_a_heavy_tail_has_a_note(service):
    for seed in range(5):
        [note] = simulate(0.5, service, customers=30_000, seed=seed).summary().notes
        assert "service has a heavy tail" in note


@pytest.mark.parametrize(
    ("service", "servers"),
    [
        (1, 1),
        (stats.uniform(0, 2), 1),
        (stats.gamma(0.5, scale=2), 1),
        (stats.lognorm(0.5), 1),
        (Hyperexponential([0.9, 0.1], [1.8, 0.2]), 1),
        (lambda rng, size: rng.exponential(1, size), 1),
        (stats.lognorm(1), math.inf),  # only its mean matters
    ],
)
def test_a_light_tail_has_none(service, servers):
    for seed in range(3):
        assert simulate(0.5, service, servers, customers=10**5, seed=seed).summary().notes == ()


def test_what_seldom_happened_has_a_note():
    [note] = simulate(10, 20, 2, duration=40, seed=1).summary().notes
    assert "who waited" in note
    assert "Wq" in note


@pytest.mark.parametrize("length", [{"duration": 10**4}, {"customers": 10**4}])
@pytest.mark.parametrize("discipline", ["priority", "preemptive"])
def test_a_starved_class_waits_for_ever(discipline, length):
    rates = {"first": 0.2, "a": 1.0, "b": 0.3}
    for seed in range(3):
        summary = simulate(rates, 1, discipline=discipline, seed=seed, **length).summary()
        assert summary.classes["b"].Wq == summary.classes["b"].W == math.inf
        assert summary.classes["first"].Wq < 2
        assert "the queue of class a grows" in summary.notes[0]
        assert "Class b is starved" in summary.notes[1]


def test_a_class_is_starved_in_a_network_too():
    routes = {"a": Route(1.2, [(0, 1, 0)]), "b": Route(0.3, [(1, 5), (0, 1, 1)])}
    summary = multiclass(routes, discipline="priority").simulate(duration=3000, seed=1).summary()
    assert summary.classes["b"].W == summary.stations[0].classes["b", 1].Wq == math.inf
    assert any("Class b is starved" in note for note in summary.notes)


def test_the_few_who_leave_an_overloaded_stack_do_not_speak_for_all():
    summary = simulate(1.5, 1, discipline="lifo", duration=5000, seed=1).summary()
    assert math.isnan(summary.Wq)
    assert "still inside" in summary.notes[1]


def test_no_interval_rests_on_a_single_batch():
    summary = simulate(np.array([0, 1, 1, 100]), [9, 9, 9, 1]).summary()
    assert math.isnan(summary.intervals["W"].low)
