"""`solve`: picks the formula that fits a queue."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng.queues._model.kendall import System, parse
from fastrng.queues._model.laws import rate_of
from fastrng.queues._model.parts import Station
from fastrng.queues._model.phase_type import MOST_PHASES
from fastrng.queues._model.process import Process
from fastrng.queues._theory import mg1
from fastrng.queues._theory.birth_death import queue_law, solve_markovian
from fastrng.queues._theory.erlang import erlang_c, overload_error
from fastrng.queues._theory.priorities import solve_classes
from fastrng.queues._theory.renewal import exact_waits, ladder_waits, poisson_ladder
from fastrng.queues._theory.solution import Solution, StateLaw, overloaded
from fastrng.queues._theory.transforms import NoFormula
from fastrng.queues._theory.waits import Waits, delayed, exponential_waits


def solve(
    model: str,
    *,
    arrival_rate: Any = None,
    service_rate: Any = None,
    arrival: Any = None,
    service: Any = None,
    servers: float | None = None,
    capacity: float | None = None,
    population: float | None = None,
    discipline: str | None = None,
    arrival_scv: float | None = None,
    service_scv: Any = None,
    patience_rate: float | None = None,
    balking: Any = None,
) -> Solution:
    """The steady state of a queue in Kendall's notation, such as "M/M/2" or "M/M/1/K".

    Parameters
    ----------
    model : str
        arrivals/services/servers/capacity/population/discipline. The laws are M, D, E2, H2, C2
        (Cox's), PH and G. "+M" adds customers who give up.
    arrival_rate : float or dict
        λ. With a finite population, the rate of each member who is away. A dict makes classes,
        the most urgent first.
    service_rate : float or dict
        μ, for one server: 1 / the mean service time.
    arrival, service : law or dict, optional
        The whole law, in place of a rate: a `Constant`, an `Erlang`, a `PhaseType` or a frozen
        scipy distribution.
    servers, capacity, population, discipline : optional
        As in `simulate`, where the model has a letter or nothing in their place.
    arrival_scv, service_scv : float, optional
        Variance / mean² of G. With H2 or C2, it picks the law whose phases each bring half of
        the mean.
    patience_rate : float, optional
        1 / the mean of an exponential patience, for Erlang A.
    balking : callable or list, optional
        As in `simulate`.

    Returns
    -------
    Solution
        Its `exact` is false where only an approximation is known.

    Raises
    ------
    InputError
        If the queue is overloaded, or has neither a formula nor an approximation.

    Examples
    --------
    >>> from fastrng.queues import solve
    >>> round(solve("E2/E2/1", arrival_rate=0.5, service_rate=1).Wq, 6)
    0.390388
    >>> desk = solve("M/M/1/PNP", arrival_rate={"urgent": 0.3, "routine": 0.5}, service_rate=1)
    >>> round(7 * desk.classes["urgent"].Wq), round(7 * desk.classes["routine"].Wq)
    (8, 40)
    """
    shared = partial(
        parse,
        model,
        servers=servers,
        capacity=capacity,
        population=population,
        discipline=discipline,
        arrival_scv=arrival_scv,
        patience_rate=patience_rate,
        balking=balking,
    )
    own = {
        "arrival_rate": arrival_rate,
        "arrival": arrival,
        "service_rate": service_rate,
        "service": service,
        "service_scv": service_scv,
    }
    tables = {keyword: given for keyword, given in own.items() if isinstance(given, Mapping)}
    if not tables:
        return solve_system(shared(**own))
    names = list(tables.get("arrival_rate") or tables.get("arrival") or ())
    for keyword, table in tables.items():
        if not names or set(table) != set(names):
            raise InputError(
                f"{keyword} has the classes {list(table)}, but they must be those of the "
                f"arrivals, a dict with at least one entry; it has {names}"
            )
    return solve_classes(
        {
            name: shared(**own | {key: table[name] for key, table in tables.items()})
            for name in names
        }
    )


def erlang_a(servers: int, load: float, impatience: float) -> float:
    """The chance of waiting when callers give up, at `impatience` times the service rate.

    `solve("M/M/s+M", ...)` also gives the share who give up, and the waits.

    Parameters
    ----------
    servers : int
    load : float
        λ/μ, in erlangs.
    impatience : float
        The rate of giving up, over the service rate.

    Returns
    -------
    float

    Examples
    --------
    >>> from fastrng import queues
    >>> round(queues.erlang_a(100, 105, 0.5), 4)
    0.8026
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
        raise InputError(
            "priorities need classes of customers, the most urgent first, "
            "such as arrival_rate={'urgent': 0.3, 'routine': 0.5}"
        )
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
        return replace(solution, wait_probability=math.nan, _wait_tail=None, _stay_tail=None)
    if discipline != "fifo" and solution.Wq:
        return replace(solution, _wait_tail=None, _stay_tail=None)
    return solution


def _erlang_c_law(system: System, waiting: float) -> StateLaw:
    """That of the loss system up to s present, and geometric from there."""
    servers, load = system.station.servers, system.load
    head = queue_law(replace(system, station=Station(servers, servers))).head
    return StateLaw(head * (1 - waiting * load), load if len(head) > servers else 0.0)


def _unlimited(system: System, markovian: bool) -> Solution:
    """A queue that everyone joins, and no one leaves unserved."""
    arrival, service, load = system.arrival, system.service, system.load
    regular = not (markovian or arrival.scv or service.scv)
    if overloaded(load) and not (regular and load <= 1 + 1e-15):
        raise overload_error(load, system.station.servers)
    waits = _waits(system, markovian, regular)
    if system.station.discipline == "ps" and not markovian and waits.mean:
        raise InputError(f"there is no formula for {system}; simulate it")
    return Solution(
        model=str(system),
        method=waits.method,
        exact=waits.exact,
        load=load,
        L=arrival.rate * waits.mean + system.offered,
        Lq=arrival.rate * waits.mean,
        W=waits.mean + 1 / service.rate,
        Wq=waits.mean,
        utilisation=min(load, 1.0),
        throughput=arrival.rate,
        wait_probability=waits.chance,
        mean_busy_period=_mean_busy_period(system, waits, markovian),
        mean_residual_service=service.residual,
        _states=waits.states,
        _wait_tail=waits.tail,
        _stay_tail=waits.stay_tail,
    )


def _waits(system: System, markovian: bool, regular: bool) -> Waits:
    arrival, service, servers = system.arrival, system.service, system.station.servers
    if not markovian and (servers == math.inf or regular):
        return exponential_waits(system, "no one waits", 0.0, 0.0)
    chance = erlang_c(int(servers), system.offered) if servers < math.inf else 0.0
    wait = chance / (service.rate * (servers - system.offered)) if chance else 0.0
    if markovian:
        method = "Erlang C" if servers < math.inf else "Poisson law"
        waits = exponential_waits(system, method, chance, wait)
        return replace(waits, states=partial(_erlang_c_law, system, chance))
    wait *= (arrival.scv + service.scv) / 2
    if arrival.kind == "M" and servers == 1:
        return _poisson_waits(system, Waits("Pollaczek–Khinchine formula", wait, chance))
    try:
        return exact_waits(system)
    except NoFormula:
        waits = exponential_waits(system, "Allen–Cunneen approximation", chance, wait)
        return replace(waits, stay_tail=None, exact=False)


def _poisson_waits(system: System, means: Waits) -> Waits:
    """Two moments fix the means of M/G/1, but the laws need more."""
    service, waits = system.service, means
    if 0 < service.phase_count <= MOST_PHASES:
        laws = ladder_waits(system, means.method, poisson_ladder(system))
        waits = replace(laws, mean=means.mean, chance=means.chance)
    elif not service.scv:
        tail = partial(mg1.constant_wait_tail, system.load, service.rate)
        waits = replace(means, tail=tail, stay_tail=partial(delayed, tail, 1 / service.rate))
    if service.stages or not service.scv:
        return replace(waits, states=partial(mg1.state_law, system.load, service.scv))
    return waits


def _mean_busy_period(system: System, waits: Waits, markovian: bool) -> float:
    servers, rate = system.station.servers, system.arrival.rate
    if (servers == 1 and waits.exact) or not rate:
        # One starts with each customer who does not wait.
        return 1 / (system.service.rate * (1 - waits.chance))
    if not markovian:
        return math.nan
    # It is (1/P(empty) − 1)/λ, and 1/P(empty) is the sum of aⁿ/n! up to s, over P(N ≤ s).
    offered = system.offered
    with np.errstate(over="ignore"):
        log_head = offered + np.log1p(-special.gammainc(min(servers, 1e16) + 1, offered))
        return float(np.expm1(log_head - math.log1p(-waits.chance * system.load))) / rate
