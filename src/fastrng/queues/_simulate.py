"""`simulate`: from the user's description of one queue to a run."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng.queues._model.kendall import Process, System
from fastrng.queues._model.laws import Constant, Erlang, Law, as_law
from fastrng.queues._model.parts import (
    Model,
    Stage,
    Station,
    as_balking,
    as_capacity,
    as_discipline,
    as_extent,
    count_or_infinity,
)
from fastrng.queues._results.run import Run
from fastrng.queues._simulation.experiment import replicate


def simulate(
    arrival: Any,
    service: Any,
    servers: float = 1,
    *,
    duration: float | None = None,
    customers: int | None = None,
    seed: Any = None,
    capacity: float | None = None,
    population: float | None = None,
    discipline: str = "fifo",
    balking: Any = None,
    patience: Any = None,
    initial: int = 0,
    warmup: float = 0,
    replications: int = 1,
    record: bool | None = None,
) -> Run:
    """Simulates one queue.

    Args:
        arrival: The gaps between arrivals: a number (the rate of an exponential), `Constant`,
            `Erlang`, a frozen scipy distribution, a function `f(rng, size)`, an array of gaps,
            or `TimeVarying`. A dict of these makes classes, the most urgent first.
        service: The service times, given in the same ways. With classes, one for all or a dict.
        servers: A count, or `math.inf`.
        duration: The date at which to stop.
        customers: How many arrive. The run ends when they have left, or at `duration` if sooner.
        seed: An integer, or any numpy or fastrng generator.
        capacity: The most that can be present, counting those in service. Others are blocked.
        population: The number of customers in all. `arrival` is then each one's time away.
        discipline: "fifo", "lifo", "random", "priority", "preemptive" or "ps".
        balking: The chance that one who finds n present goes away: a function of n, or a list.
        patience: How long a customer waits before giving up, given like `service`.
        initial: How many are present at time 0. They count as arrivals at that date.
        warmup: The time at the start that averages leave out.
        replications: How many independent runs to pool.
        record: Whether to keep each customer's dates. By default they are worked out again when
            first asked for, or kept if a function or generator of yours rules that out.
    """
    count = count_or_infinity("servers", servers)
    station = Station(
        count, as_capacity(capacity, count), as_discipline(discipline), as_balking(balking)
    )
    names = tuple(arrival) if isinstance(arrival, Mapping) else ()
    size = count_or_infinity("population", population)
    present = whole("initial", initial, 0, int(min(station.capacity, size, 10**15)))
    stages = tuple(
        Stage(
            station=0,
            arrival=gaps,
            service=services,
            patience=patiences,
            priority=rank,
            population=0 if size == math.inf else int(size),
            initial=present,
        )
        for rank, (gaps, services, patiences) in enumerate(
            zip(
                _laws("arrival", arrival, names),
                _laws("service", service, names),
                _optional_laws("patience", patience, names),
                strict=True,
            )
        )
    )
    _check_together(station, stages, bool(names))
    model = Model((station,), stages)
    extent = as_extent(model, duration, customers, warmup)
    return Run(replicate(model, extent, seed, replications, record), names)


def simulate_system(system: System, **options: Any) -> Run:
    """Simulates a model in Kendall's notation, with a gamma law for G."""
    station = system.station
    if station.discipline in ("priority", "preemptive"):
        raise InputError("priorities need classes of customers; use queues.simulate in Python")
    return simulate(
        _times_of(system.arrival),
        _times_of(system.service),
        station.servers,
        capacity=station.capacity,
        population=system.population,
        discipline=station.discipline,
        patience=system.patience_rate or None,
        **options,
    )


def _times_of(process: Process) -> Any:
    if process.kind == "M" or not process.rate:
        return process.rate
    if not process.scv:
        return Constant(1 / process.rate)
    if process.kind == "E":
        return Erlang(round(1 / process.scv), 1 / process.rate)
    from scipy.stats import gamma

    return gamma(1 / process.scv, scale=process.scv / process.rate)


def _by_class(name: str, given: Any, names: tuple[Hashable, ...]) -> list[tuple[str, Any]]:
    if not isinstance(given, Mapping):
        if len(names) > 1 and hasattr(given, "__len__") and not callable(given):
            raise InputError(f"with classes, give {name} as a dict with an entry for each class")
        return [(name, given)] * max(len(names), 1)
    if not names or set(given) != set(names):
        raise InputError(
            f"{name} has the classes {list(given)}, but they must be those of arrival, "
            f"a dict with at least one entry; it has {list(names)}"
        )
    return [(f"{name}[{key!r}]", given[key]) for key in names]


def _laws(name: str, given: Any, names: tuple[Hashable, ...]) -> list[Law]:
    return [as_law(*pair, gaps=name == "arrival") for pair in _by_class(name, given, names)]


def _optional_laws(name: str, given: Any, names: tuple[Hashable, ...]) -> list[Law | None]:
    return [None if pair[1] is None else as_law(*pair) for pair in _by_class(name, given, names)]


def _check_together(station: Station, stages: tuple[Stage, ...], has_classes: bool) -> None:
    first = stages[0]
    if station.discipline in ("priority", "preemptive") and not has_classes:
        raise InputError(
            "priorities need classes of customers, the most urgent first, "
            "such as arrival={'urgent': 0.3, 'routine': 0.5}"
        )
    if station.discipline == "ps" and any(stage.patience for stage in stages):
        raise InputError("under processor sharing no one waits for a server, so drop patience=")
    if len(stages) > 1 and (first.population or first.initial):
        raise InputError("population= and initial= need a single class of customers")
    if first.population and first.arrival and first.arrival.kind == "varying":
        raise InputError("with population=, arrival is each one's time away and cannot vary")
