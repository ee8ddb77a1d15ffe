"""`simulate`: from the user's description of one queue to a run."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng.queues._model.arrivals import Batches, as_arrivals, when_of
from fastrng.queues._model.dates import Timescale
from fastrng.queues._model.extent import as_extent
from fastrng.queues._model.kendall import System
from fastrng.queues._model.laws import as_law
from fastrng.queues._model.parts import (
    WITH_PRIORITIES,
    Model,
    Stage,
    Station,
    as_balking,
    as_station,
    count_or_infinity,
)
from fastrng.queues._results.run import Run
from fastrng.queues._simulation.plan import Plan
from fastrng.queues._simulation.replications import replicate


def simulate(
    arrival: Any,
    service: Any,
    servers: Any = 1,
    *,
    duration: Any = None,
    customers: int | None = None,
    seed: Any = None,
    capacity: float | None = None,
    population: float | None = None,
    discipline: str = "fifo",
    balking: Any = None,
    patience: Any = None,
    initial: int = 0,
    warmup: Any = 0,
    replications: int = 1,
    record: bool | None = None,
    overtime: bool = False,
    periods: Any = None,
    within: Any = None,
    unit: str | None = None,
    origin: Any = None,
    workers: int | None = None,
) -> Run:
    """Simulates one queue.

    Parameters
    ----------
    arrival
        The gaps between arrivals: a number (the rate of an exponential), `Constant`, `Erlang`, a
        frozen scipy distribution, a function `f(rng, size)`, or an array of gaps. It may also be a
        `Schedule` of rates, `TimeVarying`, `Batches`, or an array of dates. A dict of these makes
        classes, the most urgent first.
    service
        The service times, given like gaps. With classes, one for all or a dict.
    servers : int, Schedule or list
        A count, `math.inf`, or shifts. A list has a count for each unit of time, and repeats.
    duration : float
        The date at which to stop. With schedules, one cycle by default.
    customers : int
        How many arrive. The run ends when they have left, or at `duration` if sooner. Averages
        over time stop at the last arrival.
    seed
        An integer, any numpy or fastrng generator, or a list with one for each replication.
    capacity : int
        The most that can be present, counting those in service. Others are blocked.
    population : int
        The number of customers in all. `arrival` is then each one's time away.
    discipline : {"fifo", "lifo", "random", "priority", "preemptive", "ps"}
    balking
        The chance that one who finds n present goes away: a function of n, or a list.
    patience
        How long a customer waits before giving up, given like `service`.
    initial : int
        How many are present at time 0. They count as arrivals at that date.
    warmup : float
        The time at the start that averages leave out.
    replications : int
        How many independent runs to pool.
    record : bool
        Whether to keep each customer's dates. By default they are worked out again when first
        asked for, or kept if a function or generator of yours rules that out.
    overtime : bool
        Whether a service is finished when its shift ends. If not, the customer goes back to the
        head of the line, and later resumes.
    periods : float or Schedule
        Keep figures for each stretch of this length, or for the periods of this schedule. By
        default, for those of the model's own schedules.
    within : float
        The wait that each period's `service_level` allows.
    unit : {"seconds", "minutes", "hours", "days"}
        What a number stands for, beside dates and lengths of time. Minutes if there is no number.
    origin : datetime
        The date of time 0. By default, the first date of arrival.
    workers : int
        The threads for the replications, one a core by default. Results do not depend on it.

    Returns
    -------
    Run

    Examples
    --------
    >>> from fastrng.queues import simulate
    >>> summary = simulate(1, 2, customers=10**5, seed=1).summary()
    >>> round(summary.L, 1), summary.theory.L
    (1.0, 1.0)
    """
    station = as_station("servers", servers, capacity, discipline, overtime)
    station = replace(station, balking=as_balking(balking))
    names = tuple(arrival) if isinstance(arrival, Mapping) else ()
    size = count_or_infinity("population", population)
    present = whole("initial", initial, 0, int(min(station.capacity, size, 10**15)))
    arrivals = _by_class("arrival", arrival, names)
    services = _by_class("service", service, names)
    patiences = _by_class("patience", patience, names)
    comings = [given for _, given in arrivals]
    if size < math.inf and any(isinstance(given, Batches) for given in comings):
        raise InputError("with population=, each customer comes alone, and not in Batches")
    others = [*(given for _, given in services + patiences), duration]
    scale = Timescale.of(unit, origin, map(when_of, comings), others)
    stages = tuple(
        Stage(
            station=0,
            arrival=as_arrivals(*gaps, scale),
            service=as_law(work[0], scale.times(*work)),
            patience=None if limit[1] is None else as_law(limit[0], scale.times(*limit)),
            priority=rank,
            population=0 if size == math.inf else int(size),
            initial=present,
        )
        for rank, (gaps, work, limit) in enumerate(zip(arrivals, services, patiences, strict=True))
    )
    _check_together(station, stages, bool(names))
    model = Model((station,), stages)
    plan = Plan(model, as_extent(model, scale, duration, customers, warmup, periods, within))
    return Run(replicate(plan, seed, replications, record, workers), scale, names)


def simulate_system(system: System, **options: Any) -> Run:
    """Simulates a model in Kendall's notation, with a gamma law for G."""
    station = system.station
    if station.discipline in WITH_PRIORITIES:
        raise InputError("priorities need classes of customers; use queues.simulate in Python")
    model = {
        "arrival": system.arrival.times(),
        "service": system.service.times(),
        "servers": station.servers,
        "capacity": station.capacity,
        "population": system.population,
        "discipline": station.discipline,
        "patience": system.patience_rate or None,
    }
    return simulate(**model | options)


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


def _check_together(station: Station, stages: tuple[Stage, ...], has_classes: bool) -> None:
    first = stages[0]
    if station.discipline in WITH_PRIORITIES and not has_classes:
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
