"""Customers a second, beside SimPy and Ciw. Every model has a load of 0.8 or so."""

import random
import time

import ciw
import numpy as np
import pytest
import simpy

from fastrng import markov, queues

OURS = 10_000_000
ROUTING = [
    [0.0, 0.5, 0.5, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.7, 0.3],
    [0.0, 0.0, 0.0, 0.3, 0.7],
    [0.1, 0.0, 0.0, 0.0, 0.4],
    [0.0, 0.1, 0.0, 0.0, 0.0],
]
# Service rates, servers and routing. Customers arrive at station 0, at rate 1.
MODELS = {
    "M/M/1": ([1.25], [1], [[0.0]]),
    "M/M/10": ([0.125], [10], [[0.0]]),
    "five nodes": ([1.32, 0.76, 0.66, 0.73, 1.0], [1] * 5, ROUTING),
}
GOALS = {"M/M/1": 500, "M/M/10": 300, "five nodes": 100}


def with_fastrng(model, customers):
    rates, servers, routing = MODELS[model]
    if len(rates) == 1:
        return queues.simulate(1, rates[0], servers[0], customers=customers, seed=1).summary().W
    network = queues.jackson([1, 0, 0, 0, 0], rates, routing, servers)
    return network.simulate(customers=customers, seed=1).summary().W


def with_simpy(model, customers):
    rates, servers, routing = MODELS[model]
    rng, world, stays = random.Random(1), simpy.Environment(), []
    stations = [simpy.Resource(world, count) for count in servers]
    places, bounds = [*range(len(rates)), None], [[*np.cumsum(row).tolist(), 1] for row in routing]

    def customer():
        born, place = world.now, 0
        while place is not None:
            with stations[place].request() as turn:
                yield turn
                yield world.timeout(rng.expovariate(rates[place]))
            place = rng.choices(places, cum_weights=bounds[place])[0] if len(rates) > 1 else None
        stays.append(world.now - born)

    def source():
        for _ in range(customers):
            yield world.timeout(rng.expovariate(1))
            world.process(customer())

    world.process(source())
    world.run()
    return np.mean(stays)


def with_ciw(model, customers):
    rates, servers, routing = MODELS[model]
    ciw.seed(1)
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(1)] + [None] * (len(rates) - 1),
            service_distributions=[ciw.dists.Exponential(rate) for rate in rates],
            number_of_servers=servers,
            routing=routing,
        )
    )
    simulation.simulate_until_max_customers(customers)
    return sum(r.exit_date - r.arrival_date for r in simulation.get_all_records()) / customers


PEERS = {"SimPy": (with_simpy, 20_000), "Ciw": (with_ciw, 10_000)}


def seconds_a_customer(simulator, model, customers):
    start = time.perf_counter()
    simulator(model, customers)
    return (time.perf_counter() - start) / customers


def in_turns(race, first, second, rounds):
    """A shared machine's speed drifts, so only neighbouring runs are compared."""
    pairs = []
    race.time(lambda: pairs.append([seconds_a_customer(*run) for run in (first, second)]), rounds)
    return np.array(pairs).T


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("peer", PEERS)
def test_customers(race, model, peer):
    simulator, theirs = PEERS[peer]
    ours = OURS // len(MODELS[model][0])
    assert simulator(model, theirs) == pytest.approx(with_fastrng(model, ours), rel=0.3)
    fast, slow = in_turns(race, (with_fastrng, model, ours), (simulator, model, theirs), 7)
    low, middle, high = np.percentile(slow / fast, [0, 50, 100])
    race.note(
        f"{1e-6 / np.median(fast):.1f} million a second, {middle:.0f}× ({low:.0f} to {high:.0f}) "
        f"the speed of {peer}" + (f" (goal: {GOALS[model]}×)" if peer == "SimPy" else "")
    )


@pytest.mark.parametrize("model", MODELS)
def test_the_cost_of_a_customer_is_flat(race, model):
    small, large = in_turns(race, (with_fastrng, model, 10**6), (with_fastrng, model, 10**8), 1)
    race.note(f"{small[0] * 1e9:.0f} ns a customer at 10^6, {large[0] * 1e9:.0f} ns at 10^8")


def test_a_chain_beside_numpy(race):
    matrix = np.random.default_rng(1).dirichlet(np.ones(1000), 1000)
    system = np.vstack([(matrix.T - np.eye(1000))[:-1], np.ones(1000)])
    race.against(
        "numpy.linalg.solve",
        lambda: markov.Chain(matrix).stationary(),
        lambda: np.linalg.solve(system, np.eye(1000)[-1]),
    )


def test_work_stealing(race):
    limit = markov.work_stealing(0.7, 1, 3).mean_field(np.eye(21)[2], 10)
    jumps = len(limit.scaled_run(1000, seed=1).times)
    race.note(f"{jumps / race.time(lambda: limit.scaled_run(1000, seed=1)):,.0f} jumps a second")
