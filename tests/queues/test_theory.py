"""Each formula against a known answer, a chain solved directly, or a simulation."""

import json
import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, linalg, stats

from fastrng._errors import InputError
from fastrng.queues import (
    Constant,
    Cox,
    Erlang,
    Hyperexponential,
    PhaseType,
    birth_death,
    erlang_a,
    erlang_b,
    erlang_c,
    fewest_servers,
    simulate,
    solve,
)


def at(model, arrival_rate, service_rate=1, **options):
    return solve(model, arrival_rate=arrival_rate, service_rate=service_rate, **options)


def test_known_answers():
    first, second = at("M/M/1", 8, 24), at("M/M/1", 4, 1 / 0.22)
    assert (first.W, first.Wq, first.probability(0)) == pytest.approx((1 / 16, 1 / 48, 2 / 3))
    means = (second.L, second.Lq, second.W, second.Wq)
    assert means == pytest.approx((7.333, 6.453, 1.833, 1.613), abs=5e-4)
    assert at("M/M/1", 0.65).probability([0, 1, 2]).sum() == pytest.approx(0.725375)
    blocking = [at("M/M/1/K", 1, 2, capacity=room).blocking for room in (1, 2, 3)]
    assert blocking == pytest.approx([1 / 3, 1 / 7, 1 / 15])
    assert at("M/M/2", 10, 20).wait_probability == pytest.approx(0.1)
    assert at("M/D/1", 0.8).Wq == pytest.approx(2)
    assert at("D/D/1", 0.8).Wq == at("D/D/1", 1).Wq == 0
    assert at("M/M/1/7/7", 0.001).probability(7) == pytest.approx(5.00476e-18, rel=1e-5, abs=0)
    assert at("M/M/1/4", 1).state_probabilities == pytest.approx([0.2] * 5)


def test_known_answer_with_balking():
    for solution in (
        at("M/M/1", 1 / 3, 1 / 3, balking=lambda n: n / 4),
        birth_death(lambda n: (1 - n / 4) / 3, 1 / 3),
        birth_death(np.array([4, 3, 2, 1]) / 12, [1 / 3] * 4),
    ):
        assert solution.state_probabilities == pytest.approx(np.array([32, 32, 24, 12, 3]) / 103)
        assert pytest.approx((128 / 103, 384 / 71)) == (solution.L, solution.W)


def test_known_erlang_values():
    ours = [erlang_b(9, 6), erlang_b(12, 6), erlang_b(13, 6), erlang_b(200, 180)]
    assert ours == pytest.approx([0.075145, 0.011365, 0.005218, 0.010325], abs=5e-7)
    ours = [erlang_c(144, 143), erlang_c(10_000, 9900)]
    assert ours == pytest.approx([0.901283, 0.222777], abs=5e-7)
    assert (erlang_b(0, 3), erlang_b(3, 0), erlang_c(3, 0), erlang_b(10**30, 5)) == (1, 0, 0, 0)


@pytest.mark.parametrize("servers", [1, 7, 144, 10_000])
@pytest.mark.parametrize("share", [1e-3, 0.7, 0.999, 1, 1.5, 1e6])
def test_erlang_b_against_its_recurrence_in_high_precision(servers, share):
    with mpmath.workdps(40):
        load, lost = mpmath.mpf(servers * share), mpmath.mpf(1)
        for count in range(1, servers + 1):
            lost = load * lost / (count + load * lost)
    assert erlang_b(servers, servers * share) == pytest.approx(float(lost), rel=1e-10, abs=1e-300)
    loss_system = at("M/M/s/s", servers * share, servers=servers)
    assert loss_system.blocking == pytest.approx(float(lost), rel=1e-10, abs=1e-300)


def test_ten_thousand_servers():
    plain = at("M/M/10000", 9900)
    assert plain.state_probabilities.sum() == pytest.approx(1)
    assert pytest.approx(plain.L) == plain.state_probabilities @ np.arange(
        len(plain.state_probabilities)
    )
    for near in (at("M/M/10000/1000000", 9900), at("M/M/10000+M", 9900, patience_rate=1e-9)):
        assert (near.Wq, near.wait_probability) == pytest.approx((plain.Wq, 0.222777), rel=1e-5)
        assert near.wait_percentile(95) == pytest.approx(plain.wait_percentile(95), rel=1e-5)
    # When patience is as long as service, N is that of M/M/∞.
    assert erlang_a(10_000, 10_100, 1) == pytest.approx(stats.poisson.sf(9999, 10_100))


@pytest.mark.parametrize(
    ("model", "options", "birth", "death", "servers"),
    [
        ("M/M/1", {}, lambda n: 0.7, lambda n: 1, 1),
        ("M/M/4", {}, lambda n: 3, lambda n: min(n, 4), 4),
        ("M/M/3/9", {}, lambda n: 4 * (n < 9), lambda n: min(n, 3), 3),
        ("M/M/∞", {}, lambda n: 20, lambda n: n, 999),
        ("M/M/2//8", {}, lambda n: 0.3 * max(8 - n, 0), lambda n: min(n, 2), 2),
        ("M/M/2+M", {"patience_rate": 0.5}, lambda n: 3, lambda n: (min(n, 2) + n) / 2, 2),
    ],
)
def test_against_the_chain_solved_directly(model, options, birth, death, servers):
    states = np.arange(150)
    rates = np.diag([birth(n) for n in states[:-1]], 1) + np.diag(
        [death(n) for n in states[1:]], -1
    )
    law = linalg.null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    law /= law.sum()
    waiting = law @ np.maximum(states - servers, 0)
    for solution in (
        at(model, birth(0) / (8 if "8" in model else 1), **options),
        birth_death(birth, death, servers=servers),
    ):
        np.testing.assert_allclose(solution.probability(states), law, atol=1e-12)
        assert (solution.L, solution.Lq) == pytest.approx((law @ states, waiting), abs=1e-9)
        assert pytest.approx(solution.L / (law @ [birth(n) for n in states])) == solution.W


CASES = {
    "M/M/1": (0.7, 1, {}),
    "M/M/5": (4, 1, {"servers": 5}),
    "M/M/inf": (9, 1, {"servers": math.inf}),
    "M/M/1/5": (1, 1, {"capacity": 5}),
    "M/M/3/7": (4, 1, {"servers": 3, "capacity": 7}),
    "M/D/4/4": (3, Constant(1), {"servers": 4, "capacity": 4}),
    "M/M/2/inf/8": (0.3, 1, {"servers": 2, "population": 8}),
    "M/M/2/4/8": (0.4, 1, {"servers": 2, "capacity": 4, "population": 8}),
    "M/M/3+M": (4, 1, {"servers": 3, "patience": 0.4}),
    "M/M/2": (3, 1, {"servers": 2, "balking": [0, 0.1, 0.3, 0.6]}),
    "M/D/1": (0.7, Constant(1), {}),
    "M/E3/1": (0.7, Erlang(3, 1), {}),
    "M/G/1": (0.6, stats.uniform(0, 2), {}),
    "M/H2/1": (0.5, Hyperexponential([0.8, 0.2], [2, 0.5]), {}),
    "H2/C3/1": (Hyperexponential([0.5, 0.5], [2, 0.4]), Cox([2, 3, 1], [0.7, 0.2]), {}),
    "G/PH/1": (stats.lognorm(0.8), PhaseType([0.6, 0.4], [[-3, 2], [1, -2]]), {}),
    "D/E3/1": (Constant(1.2), Erlang(3, 1), {}),
    "E2/D/1": (Erlang(2, 1.3), Constant(1), {}),
    "H2/G/1": (Hyperexponential([0.5, 0.5], [2, 0.4]), stats.triang(0.3, scale=2), {}),
    "G/M/1": (stats.randint(1, 3), 1, {}),
    "G/M/4": (stats.uniform(0, 0.7), 1, {"servers": 4}),
    "M/M/1/LIFO": (0.7, 1, {"discipline": "lifo"}),
    "M/M/2/RANDOM": (1.4, 1, {"servers": 2, "discipline": "random"}),
    "M/D/2/PS": (1.4, Constant(1), {"servers": 2, "discipline": "ps"}),
}


@pytest.mark.kernel
@pytest.mark.parametrize("model", CASES)
def test_against_simulation(model):
    arrival, service, options = CASES[model]
    run = simulate(arrival, service, customers=300_000, warmup=100, seed=1, **options)
    summary, theory = run.summary(confidence=0.9999), run.theory
    assert (theory.model, theory.exact) == (model, True)
    for name, interval in summary.intervals.items():
        expected = getattr(theory, name)
        if expected == 0:
            assert getattr(summary, name) == 0, name
        elif not math.isnan(expected):
            assert expected in interval, name
            assert getattr(summary, name) == pytest.approx(expected, rel=0.05), name
    assert math.isnan(theory.mean_busy_period) or summary.mean_busy_period == pytest.approx(
        theory.mean_busy_period, rel=0.03 + 5 / math.sqrt(summary.busy_periods)
    )
    if theory._states:
        seen = summary.state_probabilities
        np.testing.assert_allclose(seen, theory.probability(np.arange(len(seen))), atol=0.006)
    if theory._wait_tail:
        for percent in (50, 75, 90, 99):
            wait = theory.wait_percentile(percent)
            assert (run.waits <= wait).mean() == pytest.approx(theory.wait_cdf(wait), abs=0.01)
        people = run.customers
        in_time = people["start"] - people["arrival"] <= 0.3
        assert in_time.mean() == pytest.approx(theory.service_level(0.3), abs=0.01)
    if theory._stay_tail and "D" not in model[2]:
        stays = (people["departure"] - people["arrival"])[people["outcome"] != "blocked"]
        stays = stays[stays > 0]
        for percent in (20, 90):
            share = (stays <= theory.stay_percentile(percent)).mean()
            assert share == pytest.approx(percent / 100, abs=0.01)


@pytest.mark.parametrize("model", ["M/D/1", "M/E2/1", "M/E40/1", "M/M/3", "M/M/2/9", "M/M/2//9"])
@pytest.mark.parametrize("load", [0.001, 0.5, 0.97])
def test_the_laws_have_the_right_means(model, load):
    solution = at(model, load)
    law = solution.state_probabilities
    assert (law.sum(), law @ np.arange(len(law))) == pytest.approx((1, solution.L))
    times = np.concatenate([np.linspace(0, 4, 201), np.geomspace(4, 600, 301)[1:]])
    assert integrate.simpson(1 - solution.wait_cdf(times), x=times) == pytest.approx(
        solution.Wq, rel=1e-3
    )


def test_constant_service_waits_against_the_alternating_sum():
    with mpmath.workdps(150):
        load, time = mpmath.mpf("0.95"), mpmath.mpf("60.3")
        terms = (
            mpmath.exp(load * (time - k)) * (load * (k - time)) ** k / mpmath.factorial(k)
            for k in range(61)
        )
        exact = float((1 - load) * sum(terms))
    assert at("M/D/1", 0.95).wait_cdf(60.3) == pytest.approx(exact, rel=1e-11)


def test_the_approximation_is_labelled_and_close():
    run = simulate(Erlang(2, 0.3), Erlang(4, 1), 4, customers=400_000, seed=1)
    assert not run.theory.exact
    assert "approximation" in run.theory.method
    assert "approximation" in str(run)
    general = at("G/G/4", 1 / 0.3, arrival_scv=0.5, service_scv=0.25)
    assert general.Wq == pytest.approx(run.theory.Wq)
    assert run.summary().Wq == pytest.approx(general.Wq, rel=0.2)


@pytest.mark.parametrize("discipline", ["priority", "preemptive"])
def test_priorities_against_cobham(discipline):
    run = simulate({"a": 0.3, "b": 0.4}, 1, customers=400_000, discipline=discipline, seed=1)
    expected = (0.7 / 0.7, 0.7 / 0.21) if discipline == "priority" else (0.3 / 0.7, 1 / 0.21 - 1)
    for part, wait in zip(run.summary(0.9999).classes.values(), expected, strict=True):
        assert wait in part.intervals["Wq"]
        assert pytest.approx(part.throughput * part.W, rel=1e-4) == part.L


def test_fewest_servers():
    rates = {"arrival_rate": 6, "service_rate": 1}
    assert fewest_servers("M/M/s/s", blocking=0.01, **rates) == 13
    assert fewest_servers(Wq=1e6, **rates) == 7
    count = fewest_servers(arrival_rate=9900, service_rate=1, wait_probability=0.2)
    assert erlang_c(count, 9900) <= 0.2 < erlang_c(count - 1, 9900)
    count = fewest_servers(service_level=0.8, within=0.1, **rates)
    assert at(f"M/M/{count}", 6).wait_cdf(0.1) >= 0.8 > at(f"M/M/{count - 1}", 6).wait_cdf(0.1)
    count = fewest_servers("M/M/s+M", patience_rate=2, abandonment=0.3, **rates)
    lost = [at(f"M/M/{s}", 6, patience_rate=2).abandonment for s in (count, count - 1)]
    assert lost[0] <= 0.3 < lost[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give a target"),
        ({"W": 0.5}, "mean service time"),
        ({"blocking": 0.1}, "M/M/s/s"),
        ({"abandonment": 0.1}, "patience_rate"),
        ({"service_level": 0.8}, "go together"),
        ({"model": "M/M/3", "Wq": 1}, "leave the number"),
    ],
)
def test_targets_that_make_no_sense(options, message):
    with pytest.raises(InputError, match=message):
        fewest_servers(arrival_rate=6, service_rate=1, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: at("M/M/1", 30, 20), "load is 1.5"),
        (lambda: at("M/M/3", 0.3, 0.1), "load is 1 .* 4 servers"),
        (lambda: at("M/D/1", 1), "load is 1 "),
        (lambda: at("D/D/1", 2), "load is 2"),
        (lambda: erlang_c(5, 6), "load is 1.2"),
        (lambda: birth_death(2, 1), "load is still 2"),
        (lambda: birth_death([1, 1], [1]), "as many of each"),
        (lambda: birth_death(1, lambda n: 3 - n), "negative"),
        (lambda: at("M/M", 1), "Kendall"),
        (lambda: at("X/M/1", 1), "use M, D, G"),
        (lambda: at("M/M/0", 1), "servers"),
        (lambda: at("M/M/s", 1), "give servers="),
        (lambda: at("M/M/2", 1, servers=3), "says servers is 2"),
        (lambda: at("M/M/3/2", 1), "counts those in service"),
        (lambda: at("M/G/1", 0.5), "service_scv"),
        (lambda: at("M/M/1", 0.5, service_scv=2), "write G"),
        (lambda: at("M/D/1/5", 0.5), "no formula"),
        (lambda: at("M/M/1+M", 0.5), "patience_rate"),
        (lambda: at("M/M/1", math.nan), "finite"),
        (lambda: at("M/M/1", -1), "0 or more"),
        (lambda: at("M/M/1", 1, 0), "above 0"),
        (lambda: at("M/M/1/LIFO", 0.5).wait_cdf(1), "no formula"),
        (lambda: at("M/G/1", 0.5, service_scv=2).probability(1), "no formula"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_no_arrivals_and_strict_json():
    solution = at("M/M/2/5", 0, 4)
    assert (solution.L, solution.W, solution.probability(0)) == (0, 0.25, 1)
    assert json.loads(json.dumps(solution.to_dict(), allow_nan=False))["W"] == 0.25
