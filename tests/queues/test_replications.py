"""Seeds keep their results, on any number of threads."""

import math
import threading
from functools import partial

import numpy as np
import pytest

from fastrng import InputError
from fastrng._stochastic.draws import pcg64_ahead, pcg64_distance
from fastrng.queues import Batches, Constant, Erlang, Schedule, gordon_newell, jackson, simulate
from fastrng.queues._simulation import replications

NETWORK = jackson([1, 0.5], [3, 2.2], [[0, 0.6], [0.3, 0]])


@pytest.mark.parametrize(
    ("simulator", "released"),
    [
        (partial(simulate, 0.8, 1, customers=25_000), 3.855110578837),
        (partial(simulate, 0.8, 1, customers=253), 2.488053213731),
        (partial(simulate, 8, 1, 10, customers=25_000), 0.1897569227652),
        (partial(simulate, 8, 1, 10, customers=253), 0.4176455875972),
        (partial(simulate, 45, 1, 50, customers=25_000), 0.07685149542505),
        (partial(simulate, 45, 1, 50, customers=253), 0.07346172759345),
        (partial(simulate, 0.8, Erlang(2, 1), customers=25_000), 2.83737518983),
        (partial(simulate, 0.8, Erlang(2, 1), customers=253), 2.217971362356),
        (partial(NETWORK.simulate, duration=16_000), 0.9180242626477),
    ],
)
def test_released_seeds_keep_their_waits(simulator, released):
    assert simulator(replications=3, seed=1).summary().Wq == pytest.approx(released, rel=1e-10)


@pytest.mark.parametrize(
    "simulator",
    [
        partial(simulate, 0.8, 1, customers=30_000),
        partial(simulate, 1, Constant(2), 3, duration=32_512),  # at the end of a block, or past it
        partial(simulate, Batches(Schedule([1, 2]), 2), 2, [1, 3], duration=8000),
        partial(NETWORK.simulate, duration=16_000),
        partial(gordon_newell(3, 1, [[0, 1], [1, 0]]).simulate, duration=16_000),
    ],
)
def test_threads_change_nothing(simulator, monkeypatch):
    threads, measure = set(), replications.measure
    monkeypatch.setattr(
        replications, "measure", lambda *run: threads.add(threading.get_ident()) or measure(*run)
    )
    generators = [np.random.default_rng(1) for _ in range(3)]
    in_turn = [simulator(seed=generators[0]).duration for _ in range(6)]
    one, three = (
        simulator(replications=6, seed=rng, workers=workers)
        for rng, workers in zip(generators[1:], (1, 3), strict=True)
    )
    assert len(threads) > 1
    assert one.summary() == three.summary()
    assert [run.duration for run in three.replications] == in_turn
    assert len({rng.random() for rng in generators}) == 1


def test_a_seed_for_each_replication():
    simulator = partial(simulate, 0.8, Erlang(2, 1), customers=20_000)
    run = simulator(replications=3, seed=[7, 8, 9], workers=2)
    assert run.replications[2].summary() == simulator(seed=9).summary()
    with pytest.raises(InputError, match="one for each replication"):
        simulator(seed=[7, 8])


def test_an_error_in_a_thread_reaches_the_caller():
    with pytest.raises(InputError, match="has length 5"):
        simulate(1, [1] * 5, math.inf, customers=10**5, replications=4, seed=1, workers=2)


@pytest.mark.parametrize("steps", [0, 1, 12_345, 2**70 + 3])
def test_the_distance_between_states(steps):
    start = np.random.PCG64(5).state
    assert pcg64_distance(start, pcg64_ahead(start, steps)) == steps
