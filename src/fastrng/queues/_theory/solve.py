"""`solve`: picks the formula that fits a queue."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng.queues._model.kendall import Process, System, parse
from fastrng.queues._model.laws import rate_of
from fastrng.queues._model.parts import Station
from fastrng.queues._theory import mg1
from fastrng.queues._theory.birth_death import queue_law, solve_markovian
from fastrng.queues._theory.erlang import erlang_c, overload_error
from fastrng.queues._theory.solution import Solution, StateLaw, overloaded

_MOST_PHASES = 1000


def solve(
    model: str,
    *,
    arrival_rate: float,
    service_rate: float,
    servers: float | None = None,
    capacity: float | None = None,
    population: float | None = None,
    discipline: str | None = None,
    arrival_scv: float | None = None,
    service_scv: float | None = None,
    patience_rate: float | None = None,
    balking: Any = None,
) -> Solution:
    """The steady state of a queue in Kendall's notation, such as "M/M/2" or "M/M/1/K".

    Args:
        arrival_rate: λ. With a finite population, the rate of each member who is away.
        service_rate: μ, for one server: 1 / the mean service time.
        servers, capacity, population, discipline: As in `simulate`, where the model has a
            letter or nothing in their place.
        arrival_scv, service_scv: Variance / mean² of a general law, G.
        patience_rate: 1 / the mean of an exponential patience, for Erlang A.
        balking: As in `simulate`.
    """
    system = parse(
        model,
        arrival_rate=arrival_rate,
        service_rate=service_rate,
        servers=servers,
        capacity=capacity,
        population=population,
        discipline=discipline,
        arrival_scv=arrival_scv,
        service_scv=service_scv,
        patience_rate=patience_rate,
        balking=balking,
    )
    return solve_system(system)


def erlang_a(servers: int, load: float, impatience: float) -> float:
    """The chance of waiting when callers give up, at `impatience` times the service rate.

    `solve("M/M/s+M", ...)` also gives the share who give up, and the waits.
    """
    system = System(
        Process("M", rate_of("load", load, zero=True), 1.0),
        Process("M", 1.0, 1.0),
        Station(whole("servers", servers, 1, 10**15)),
        patience_rate=rate_of("impatience", impatience, zero=True),
    )
    return solve_system(system).wait_probability


def solve_system(system: System) -> Solution:
    station = system.station
    if station.discipline in ("priority", "preemptive"):
        raise InputError("solve has one class of customers, and so no priorities; simulate them")
    if station.discipline == "ps" and system.patience_rate:
        raise InputError("under processor sharing no one waits for a server, so none gives up")
    last = min(station.capacity, system.population)
    # With no line, or with sharing, only the mean of the service time matters.
    insensitive = station.servers >= last or station.discipline == "ps"
    markovian = system.arrival.kind == "M" and (system.service.kind == "M" or insensitive)
    if not system.arrival.rate:
        system = replace(system, station=Station(station.servers), population=math.inf)
        solution = _unlimited(system, markovian=True)
    elif last == math.inf and not system.patience_rate and not station.balking:
        solution = _unlimited(system, markovian)
    elif markovian:
        solution = solve_markovian(system)
    else:
        raise InputError(
            f"there is no formula for {system}: capacity, population, balking and patience "
            "need M/M; simulate it"
        )
    return for_discipline(solution, station.discipline)


def for_discipline(solution: Solution, discipline: str) -> Solution:
    """Keeps, of a FIFO queue's figures, those that do not depend on the order of service."""
    if discipline == "ps" and solution.Wq:
        return replace(solution, wait_probability=math.nan, _wait_tail=None)
    if discipline != "fifo" and solution.Wq:
        return replace(solution, _wait_tail=None)
    return solution


def _exponential_tail(chance: float, mean: float, time: float) -> float:
    return chance * math.exp(-time * chance / mean) if mean else 0.0


def _erlang_c_law(system: System, waiting: float) -> StateLaw:
    """That of the loss system up to s present, and geometric from there."""
    servers, load = system.station.servers, system.load
    head = queue_law(replace(system, station=Station(servers, servers))).head
    return StateLaw(head * (1 - waiting * load), load if len(head) > servers else 0.0)


def _unlimited(system: System, markovian: bool) -> Solution:
    """A queue that everyone joins, and no one leaves unserved."""
    arrival, service, servers = system.arrival, system.service, system.station.servers
    load, offered = system.load, system.offered
    variability = 1.0 if markovian else (arrival.scv + service.scv) / 2
    if overloaded(load) and (variability or load > 1 + 1e-15):
        raise overload_error(load, servers)
    chance = erlang_c(int(servers), offered) if variability and servers < math.inf else 0.0
    wait = variability * chance / (service.rate * (servers - offered)) if chance else 0.0
    laws: dict[str, Any] = {"_wait_tail": partial(_exponential_tail, chance, wait)}
    exact = True
    if markovian:
        method = "Erlang C" if servers < math.inf else "Poisson law"
        laws["_states"] = partial(_erlang_c_law, system, chance)
    elif servers == math.inf or not variability:
        method = "no one waits"
    elif arrival.kind == "M" and servers == 1:
        method, laws = "Pollaczek–Khinchine formula", _single_server_laws(service, load)
    else:
        method, exact = "Allen–Cunneen approximation", False
    if system.station.discipline == "ps" and not markovian and wait:
        raise InputError(f"there is no formula for {system}; simulate it")
    return Solution(
        model=str(system),
        method=method,
        exact=exact,
        load=load,
        L=arrival.rate * wait + offered,
        Lq=arrival.rate * wait,
        W=wait + 1 / service.rate,
        Wq=wait,
        utilisation=min(load, 1.0),
        throughput=arrival.rate,
        wait_probability=chance,
        **laws,
    )


def _single_server_laws(service: Process, load: float) -> dict[str, Any]:
    """Two moments fix the means of M/G/1, but the laws need more."""
    if service.scv and service.kind == "G":
        return {}
    laws: dict[str, Any] = {"_states": partial(mg1.state_law, load, service.scv)}
    if not service.scv:
        laws["_wait_tail"] = partial(mg1.constant_wait_tail, load, service.rate)
    elif (phases := round(1 / service.scv)) <= _MOST_PHASES:
        laws["_wait_tail"] = partial(mg1.erlang_wait_tail, load, service.rate, phases)
    return laws
