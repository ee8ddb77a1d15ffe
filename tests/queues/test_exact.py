"""Phase-type laws, renewal queues, priorities, staffing, periods and fluids: known answers."""

import math

import numpy as np
import pytest
from scipy import linalg, optimize, stats

from fastrng import queues, sampling
from fastrng._errors import InputError
from fastrng.queues import Constant, Cox, Erlang, Hyperexponential, PhaseType, Route, Schedule


def at(model, arrival_rate, service_rate=1, **options):
    return queues.solve(model, arrival_rate=arrival_rate, service_rate=service_rate, **options)


@pytest.mark.parametrize(
    ("model", "rates", "options", "within", "servers", "levels"),
    [
        ("M/M/s+M", (100, 1 / 3), {"patience_rate": 5}, 1 / 3, 242, (0.7999, 0.8031)),
        ("M/M/s+M", (10, 1), {"patience_rate": 1}, 0.2, 12, (0.7781, 0.8590)),
        ("M/M/s/s", (10, 1), {}, 0.1, 11, (0.7854, 0.8368)),
        ("M/M/s/K", (10, 1), {"capacity": 15}, 1, 9, (0.6835, 0.8237)),
    ],
)
def test_the_lost_are_not_served(model, rates, options, within, servers, levels):
    found = queues.fewest_servers(
        model,
        arrival_rate=rates[0],
        service_rate=rates[1],
        service_level=0.8,
        within=within,
        **options,
    )
    assert found == servers
    ours = [
        at(model, *rates, servers=s, **options).service_level(within) for s in (found - 1, found)
    ]
    assert ours == pytest.approx(levels, abs=6e-5)


def test_other_targets_of_staffing():
    assert queues.fewest_servers(arrival_rate=35, service_rate=20, L=7) == 3
    hasty = {"model": "M/M/s+M", "arrival_rate": 20, "service_rate": 1, "patience_rate": 5}
    # Here servers raise L, so few counts meet both targets.
    count = queues.fewest_servers(**hasty, abandonment=0.2)
    assert queues.fewest_servers(**hasty, abandonment=0.2, L=at(**hasty, servers=count).L) == count
    with pytest.warns(RuntimeWarning, match="are lost"):
        queues.fewest_servers(**hasty, Wq=0.3)
    general = {"arrival_rate": 0.5, "service_rate": 1, "service_scv": 2}
    assert queues.fewest_servers("M/G/s", **general, service_level=0.8, within=0.1) == 2


def test_a_staffing_for_each_period():
    target = {"service_rate": 1, "wait_probability": 0.2}
    staff = queues.fewest_servers(arrival_rate=Schedule([40, 0, 7], [2, 3, 1]), **target)
    alone = [queues.fewest_servers(arrival_rate=rate, **target) for rate in (40, 7)]
    assert staff == Schedule([alone[0], 0, alone[1]], [2, 3, 1])


def test_known_answers():
    regular = at("D/M/1", 0.2)
    assert (regular.Wq, regular.wait_probability) == pytest.approx((0.0070262, 0.0069772), abs=5e-8)
    assert at("E2/E2/1", 0.5).Wq == pytest.approx(0.390388, abs=5e-7)
    assert 1 - at("M/M/2", 10, 20).stay_cdf(0.1) == pytest.approx(1.2 / math.e**2 - 0.2 / math.e**3)
    assert at("M/M/2/400", 10, 20).stay_cdf(0.1) == pytest.approx(1 - 0.152445, abs=5e-7)
    mixed = queues.solve(
        "M/H2/1", arrival_rate=0.5, service=Hyperexponential([0.9, 0.1], [1.8, 0.2])
    )
    assert (mixed.Wq, 1 - mixed.wait_cdf(5)) == pytest.approx((25 / 9, 0.182026), abs=5e-7)
    urgent = at("M/M/1/PNP", {"urgent": 0.3, "routine": 0.5})
    assert [part.Wq for part in urgent.classes.values()] == pytest.approx([8 / 7, 40 / 7])
    phased = at("M/E2/1", 0.8)
    assert (phased.mean_busy_period, phased.mean_residual_service) == pytest.approx((5, 0.75))
    ring = queues.gordon_newell(3, [1, 2, 4], np.roll(np.eye(3), 1, axis=1))
    assert ring.solve().normalising_constant == pytest.approx(155 / 64)


def test_the_constant_with_several_servers_is_the_sum_over_states():
    network = queues.gordon_newell(4, [0.5, 3], [[0.5, 0.5], [1, 0]], servers=[2, 1])
    terms = (2.0**n / (2 ** max(n - 1, 0)) * (0.5 / 3) ** (4 - n) for n in range(5))
    assert network.solve().normalising_constant == pytest.approx(sum(terms))


@pytest.mark.parametrize("load", [0.02, 0.5, 0.98, 0.99999])
def test_any_known_gaps_before_an_exponential_server(load):
    def surplus(spare):  # of gaps uniform on (0, 2/load)
        x = 2 * spare / load
        return (x + math.expm1(-x)) / x / spare - 1

    spare = optimize.brentq(surplus, 1e-6, 1, xtol=1e-20)
    solution = queues.solve("G/M/1", arrival=stats.uniform(0, 2 / load), service_rate=1)
    assert solution.exact
    assert solution.Wq == pytest.approx((1 - spare) / spare, rel=1e-8 if load < 0.99 else 1e-4)
    assert solution.probability(2) == pytest.approx(load * spare * (1 - spare), rel=1e-4)


@pytest.mark.parametrize("load", [0.1, 0.7, 0.999])
def test_the_methods_agree_where_they_overlap(load):
    # A Cox law of one long phase in disguise is exponential, but is not known to be.
    disguised = Cox([2, 1], [0.5])
    gaps = Hyperexponential([0.5, 0.5], [load, load])
    plain = at("M/M/1", load)
    both = queues.solve("H2/C2/1", arrival=gaps, service=disguised)
    assert (both.Wq, both.stay_cdf(2)) == pytest.approx((plain.Wq, plain.stay_cdf(2)), rel=1e-8)
    assert both.probability([0, 1, 9]) == pytest.approx(plain.probability([0, 1, 9]), rel=1e-6)
    idle = queues.solve("H2/D/1", arrival=gaps, service_rate=1)
    assert (idle.Wq, idle.wait_probability) == pytest.approx((at("M/D/1", load).Wq, load))
    for servers in (2, 10, 1000):
        many = Hyperexponential([0.5, 0.5], [load * servers] * 2)
        takacs = queues.solve(f"H2/M/{servers}", arrival=many, service_rate=1)
        assert takacs.Wq == pytest.approx(at(f"M/M/{servers}", load * servers).Wq, rel=1e-6)
    by_ladder = queues.solve(
        "G/G/1", arrival=Erlang(3, 1 / load), service=stats.gamma(2, scale=0.5)
    )
    # Half a chi-square of four degrees is the same law again, under a name that hides its phases.
    hidden = stats.gengamma(2, 1, scale=0.5)
    by_idling = queues.solve("G/G/1", arrival=Erlang(3, 1 / load), service=hidden)
    assert by_ladder.method != by_idling.method
    assert by_ladder.Wq == pytest.approx(by_idling.Wq, rel=1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "G/M/1", "arrival_rate": 0.5, "arrival_scv": 2, "service_rate": 1},
        {"model": "G/D/1", "arrival": stats.uniform(0, 4), "service_rate": 1},
        {"model": "M/E2/2", "arrival_rate": 1, "service_rate": 1},
    ],
)
def test_what_has_no_exact_answer_says_so(options):
    assert not queues.solve(**options).exact


@pytest.mark.parametrize(
    "law",
    [
        Hyperexponential([0.9, 0.1], [1.8, 0.2]),
        Cox([2, 3, 1e-3], [0.7, 0.2]),
        PhaseType([0.6, 0.4], [[-3, 2], [1, -2]]),
    ],
)
def test_a_phase_type_law_draws_what_it_describes(law):
    assert law.sf(1.3) == pytest.approx(law.initial @ linalg.expm(1.3 * law.generator).sum(axis=1))
    assert law.var() == pytest.approx(law.moment(2) - law.moment(1) ** 2)
    assert not sampling.goodness_of_fit(law.rvs(50_000, 1), law).rejects(1e-3)


@pytest.mark.parametrize("symbol", ["H2", "C2"])
def test_two_phases_from_two_moments(symbol):
    solution = at(f"M/{symbol}/1", 0.5, service_scv=4)
    assert solution.state_probabilities @ np.arange(
        len(solution.state_probabilities)
    ) == pytest.approx(at("M/G/1", 0.5, service_scv=4).L)


@pytest.mark.parametrize("discipline", ["priority", "preemptive", "fifo", "ps"])
@pytest.mark.parametrize("servers", [1, 3])
def test_classes_against_simulation(discipline, servers):
    arrival = {"a": 0.3 * servers, "b": 0.2 * servers, "c": 0.1 * servers}
    service = {"a": Constant(0.5), "b": 1, "c": Erlang(2, 3)} if servers == 1 else 0.9
    shared = {"servers": servers, "discipline": discipline}
    theory = queues.solve("M/G/s", arrival=arrival, service=service, **shared)
    summary = queues.simulate(arrival, service, customers=200_000, seed=1, **shared).summary(0.9999)
    assert summary.theory.Wq == pytest.approx(theory.Wq)
    for name, part in theory.classes.items():
        assert part.Wq in summary.classes[name].intervals["Wq"]


def test_rates_that_rise_again_far_out():
    for births in (lambda n: 1 + n / 1000, lambda n: 1 + n / 1e9, lambda n: 1 + (n > 5000)):
        with pytest.raises(InputError, match="no steady state"):
            queues.birth_death(births, 2)
    with pytest.raises(InputError, match="no steady state"):
        at("M/M/1", 2, balking=lambda n: 0.9 * (n < 1000))
    # Most of the time is spent at a second peak, beyond a valley.
    peaked = queues.birth_death(lambda n: 4 if 300 <= n < 1000 else 1, 2)
    assert pytest.approx(1000) == peaked.L
    assert pytest.approx(queues.birth_death(1, lambda n: 2.0 ** min(n, 99)).L) == (
        queues.birth_death(1, lambda n: 2**n).L
    )


def test_periods_against_matrix_exponentials():
    rates, staff, states = [4, 10, 6], [1, 0, 2], np.arange(60)
    day = queues.transient(
        "M/M/s+M", arrival_rate=rates, service_rate=4, servers=staff, patience_rate=1, initial=2
    )
    law = np.eye(60)[2]
    for period, rate, servers in zip(day.periods, rates, staff, strict=True):
        down = 4 * np.minimum(states, servers) + np.maximum(states - servers, 0)
        moves = np.diag(np.full(59, rate), 1) + np.diag(down[1:], -1)
        both = linalg.expm(
            np.block([[moves - np.diag(moves.sum(1)), np.eye(60)], [np.zeros((60, 120))]])
        )
        law, spent = np.split(law @ both[:60], 2)
        assert (period.L, day.mean(period.end)) == pytest.approx((spent @ states, law @ states))


def test_periods_known_answers():
    day = queues.transient(arrival_rate=[4, 10, 6], service_rate=4, servers=[1, 3, 2])
    assert [period.L for period in day.periods] == pytest.approx([1.0745, 2.8798, 3.3696], abs=5e-5)
    options = {"servers": 30, "capacity": 40, "patience_rate": 0.3}
    late = queues.transient(
        "M/M/s/K", arrival_rate=Schedule([33, 33], 100), service_rate=1, **options
    )
    steady = at("M/M/s/K", 33, **options)
    for name in ("L", "Lq", "W", "Wq", "wait_probability", "blocking", "abandonment", "throughput"):
        assert getattr(late.periods[1], name) == pytest.approx(getattr(steady, name), rel=1e-6)
    # With no server until time 1, the k-th to come waits for that date and k − 1 services.
    shut = queues.transient(
        arrival_rate=[3, 0], service_rate=2, servers=Schedule([0, 1], repeat=False)
    )
    assert shut.periods[0].Wq == pytest.approx(0.5 + 1.5 / 2)
    edges = queues.transient(
        arrival_rate=Schedule([1, 2], 0.3), service_rate=1, servers=Schedule([1], 0.1)
    )
    assert [period.end for period in edges.periods] == pytest.approx(np.arange(1, 7) / 10)


def test_a_line_that_shrinks_with_the_staff_loses_no_one():
    day = queues.transient("M/M/s/s", arrival_rate=[8, 0], service_rate=1, servers=[5, 0])
    assert (day.mean(2), day.periods[1].L) == pytest.approx((day.mean(1),) * 2)
    assert (
        pytest.approx(4 / 3)
        == queues.transient("M/M/2", arrival_rate=1, service_rate=1, duration=1e9).periods[0].L
    )


def crossing(slow, discipline="preemptive"):
    return queues.multiclass(
        {"a": Route(1, [(0, 10, 1), (1, slow, 0)]), "b": Route(1, [(1, 10, 1), (0, slow, 0)])},
        discipline=discipline,
    )


def test_the_fluid_of_rybko_and_stolyar():
    limit = crossing(1 / 0.6).fluid_limit({"a": 1}, 4)
    expected = [[0, 25 / 27, 1 / 9, 0], [0, 0, 1.5, 0], [2.25, 0, 0, 0]]
    np.testing.assert_allclose(limit.at([1 / 9, 1.5, 3.75]), expected, atol=1e-12)
    # Each turn is 2/3 of the last, so it empties at time (2/3) / (1 − 2/3).
    assert crossing(2.5).fluid_limit({"a": 1}).duration == pytest.approx(1.25 * 2)


BRAMSON = queues.multiclass(
    {"job": Route(1, [(0, 50), (1, 1 / 0.8), (1, 50), (1, 50), (0, 1 / 0.8)])}
)


@pytest.mark.parametrize(
    "limit",
    [
        lambda: crossing(1 / 0.6).fluid_limit({"a": 1}, 4),
        lambda: crossing(3, "priority").fluid_limit({"a": [0.5, 0.2], "b": 0.3}),
        lambda: queues.multiclass(
            {"job": Route(1, [(0, 10, 1), (1, 1 / 0.6, 0), (1, 10, 1), (0, 1 / 0.6, 0)])},
            discipline="preemptive",
        ).fluid_limit({"job": 1}, 5),
        lambda: BRAMSON.fluid_limit({"job": 1}, 5),
    ],
)
def test_scaled_runs_with_classes_approach_the_fluid_limit(limit):
    limit = limit()
    dates = np.linspace(0, limit.duration, 200)

    def error(size, runs):
        paths = (limit.scaled_run(size, seed=seed).at(dates) for seed in range(runs))
        return np.mean([abs(path - limit.at(dates)).mean() for path in paths])

    small, large = error(200, 10), error(20_000, 3)
    assert large < small / 3  # 1/√N would make it a tenth


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: crossing(1 / 0.6).fluid_limit({"a": 1}), "may be unstable"),
        (lambda: crossing(1 / 0.6).fluid_limit({"a": 1, "b": 1}, 3), "limit is random"),
        (lambda: crossing(3).fluid_limit({"c": 1}), "the classes are"),
        (lambda: Hyperexponential([0.5, 0.4], [1, 2]), "sum to 1"),
        (lambda: Cox([1, 2, 3], [0.5]), "needs 2 number"),
        (lambda: PhaseType([1, 0], [[-1, 1], [1, -1]]), "never leads to an end"),
        (lambda: PhaseType([1, 0], [[-1, 2], [0, -1]]), "above 0"),
        (lambda: at("M/H2/1", 0.5), "Hyperexponential"),
        (lambda: at("M/H2/1", 0.5, service_scv=0.5), "scv from 1"),
        (lambda: queues.solve("M/E2/1", arrival_rate=0.5, service=Erlang(3, 1)), "is E3"),
        (lambda: queues.solve("M/G/1", arrival_rate=0.1, service=stats.pareto(1.5)), "finite var"),
        (lambda: at("M/M/1/PNP", 0.5), "need classes"),
        (lambda: at("M/M/1/PNP", {"a": 0.8, "b": 0.3}), "class b"),
        (lambda: at("M/M/1/PNP", {"a": 0.1, "b": 0.3}, {"a": 1}), "has the classes"),
        (lambda: at("M/M/1", Schedule([1, 2])), "transient"),
        (lambda: queues.transient("M/D/1", arrival_rate=[1], service_rate=1), "need M/M"),
        (lambda: queues.transient("M/M/1", arrival_rate=1, service_rate=1), "duration="),
        (lambda: queues.transient("M/M/1", arrival_rate=[1e6], service_rate=1), "too many"),
        (lambda: queues.tandem(1, 2).solve().normalising_constant, "closed network"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
