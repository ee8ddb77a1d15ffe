"""From the user's description of a network to its model."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import TOLERANCE, Floats, refuse, rounding_of, square
from fastrng._checks import finite, whole
from fastrng._errors import InputError, InputTypeError
from fastrng._stochastic import graph
from fastrng.queues._model.arrivals import as_arrivals, when_of
from fastrng.queues._model.dates import Timescale
from fastrng.queues._model.laws import Law, as_law
from fastrng.queues._model.layout import Layout
from fastrng.queues._model.parts import WITH_PRIORITIES, Model, Stage, Station, as_station
from fastrng.queues._model.routes import Route, Shortest, Step
from fastrng.queues._model.traffic import exit_chances
from fastrng.queues._network import Network

# The traffic equations are dense.
_MOST_STAGES = 5000


class _Options(NamedTuple):
    """What the user gave for the stations: each a list, or one value for all."""

    servers: Any
    discipline: Any
    capacity: Any
    when_full: Any
    overtime: Any


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _for_each(
    name: str, given: Any, count: int, *, shared: bool = True, part: str = "station"
) -> list[tuple[str, Any]]:
    """A name and a value for each station. If `shared`, one value can serve them all."""
    if not _is_list(given) and (shared or count == 1):
        return [(name, given)] * count
    if not _is_list(given) or len(given) != count:
        raise InputError(f"{name} must be a list of {count}, with an entry for each {part}")
    return [(f"{name}[{number}]", value) for number, value in enumerate(given)]


def _stations(count: int, options: _Options) -> tuple[Station, ...]:
    stations = []
    columns = (_for_each(name, given, count) for name, given in options._asdict().items())
    for (name, servers), *others in zip(*columns, strict=True):
        discipline, capacity, when_full, overtime = (value for _, value in others)
        if when_full not in ("hold", "lose"):
            raise InputError(f"when_full is {when_full!r}; choose from hold, lose")
        station = as_station(name, servers, capacity, discipline, overtime)
        stations.append(replace(station, holds=when_full == "hold" and station.capacity < math.inf))
    return tuple(stations)


def _source(name: str, given: Any, scale: Timescale) -> Law | None:
    law = None if given is None else as_arrivals(name, given, scale)
    return law if law and law.length else None


def _law(name: str, given: Any, scale: Timescale) -> Law:
    return as_law(name, scale.times(name, given))


def _checked(layout: Layout) -> Network:
    model = layout.model
    for stage in model.stages:
        if model.stations[stage.station].discipline != "ps":
            continue
        if stage.patience:
            raise InputError(
                f"station {stage.station} shares its servers, so no one waits for one; drop its "
                "patience"
            )
        for first, _ in stage.turns:
            for target in model.stages[first : first + model.stages[first].choices]:
                if target.station != stage.station and model.stations[target.station].holds:
                    raise InputError(
                        f"station {stage.station} shares its servers, so it has none to hold while "
                        f"station {target.station} is full; give when_full='lose'"
                    )
    return Network(layout)


def _check_size(stages: int) -> None:
    if not 0 < stages <= _MOST_STAGES:
        raise InputError(f"a network takes 1 to {_MOST_STAGES} stations or steps, not {stages}")


def _routing(
    given: ArrayLike, name: str = "routing", part: str = "station", *, closed: bool = False
) -> Floats:
    """A row may be over 1 by its rounding. Under 1 it may be meant, unless all is `closed`."""
    routing = square(name, given)
    _check_size(len(routing))
    refuse(name, routing, (routing < 0) | (routing > 1 + TOLERANCE), "must be a probability")
    sums, slack = routing.sum(axis=1), np.maximum(rounding_of(routing).sum(axis=1), TOLERANCE)
    if len(bad := np.flatnonzero(sums > 1 + slack)):
        raise InputError(
            f"row {bad[0]} of {name} sums to {sums[bad[0]]:.12g}, above 1; "
            f"routing[i][j] is the chance of going from {part} i to {part} j"
        )
    return routing / np.where(sums > 1 - (slack if closed else TOLERANCE), sums, 1)[:, None]


def _trapped(routing: Floats) -> int | None:
    """A place from which customers can never leave, if there is one."""
    leaving = graph.can_reach(routing > 0, exit_chances(routing) > 0)
    return None if leaving.all() else int(leaving.argmin())


def _turns(row: Floats, stages: Sequence[int]) -> tuple[tuple[int, float], ...]:
    return tuple((stages[to], float(row[to])) for to in row.nonzero()[0].tolist())


def _one_class(
    arrivals: Sequence[tuple[str, Any]],
    service: Any,
    patience: Any,
    routing: Floats,
    options: _Options,
    unit: str | None,
) -> Layout:
    """`arrivals` are those of the first stations."""
    count = len(routing)
    stations = _stations(count, options)
    if any(station.discipline in WITH_PRIORITIES for station in stations):
        raise InputError("priorities need classes of customers; use multiclass")
    services, limits = _for_each("service", service, count), _for_each("patience", patience, count)
    comings = (when_of(given) for _, given in arrivals)
    scale = Timescale.of(unit, None, comings, (given for _, given in services + limits))
    stages = (
        Stage(
            station=number,
            service=_law(*services[number], scale),
            arrival=_source(*arrivals[number], scale) if number < len(arrivals) else None,
            patience=None if limits[number][1] is None else _law(*limits[number], scale),
            turns=_turns(routing[number], range(count)),
        )
        for number in range(count)
    )
    return Layout(Model(stations, tuple(stages)), scale=scale)


def jackson(
    arrival: Any,
    service: Any,
    routing: ArrayLike,
    servers: Any = 1,
    *,
    discipline: Any = "fifo",
    capacity: Any = None,
    when_full: Any = "hold",
    patience: Any = None,
    overtime: Any = False,
    unit: str | None = None,
) -> Network:
    """An open network of one class of customers.

    Parameters
    ----------
    arrival : list
        Each station's arrivals from outside, as in `simulate`, with 0 for none.
    routing : matrix
        `routing[i][j]` is the chance of going on from station i to j. The rest leave.
    service, servers, discipline, capacity, patience, overtime
        Lists with an entry for each station, or one value for all. Each is as in `simulate`. One
        who runs out of patience leaves the network.
    when_full : {"hold", "lose"}, or a list
        What becomes of one who is sent on to a full station: keeps the server of the station
        before until there is room, or is lost. One from outside is always lost.
    unit : str
        As in `simulate`.

    Returns
    -------
    Network

    Examples
    --------
    >>> from fastrng.queues import jackson
    >>> jackson([1, 0], 4, [[0, 1], [0.5, 0]]).arrival_rates.round(9).tolist()
    [2.0, 2.0]
    """
    matrix = _routing(routing)
    if (station := _trapped(matrix)) is not None:
        raise InputError(
            f"customers at station {station} can never leave; let a row of routing sum "
            "to less than 1, or use gordon_newell for a closed network"
        )
    arrivals = _for_each("arrival", arrival, len(matrix), shared=False)
    options = _Options(servers, discipline, capacity, when_full, overtime)
    return _checked(_one_class(arrivals, service, patience, matrix, options, unit))


def tandem(
    arrival: Any,
    service: Any,
    servers: Any = 1,
    *,
    discipline: Any = "fifo",
    capacity: Any = None,
    when_full: Any = "hold",
    patience: Any = None,
    overtime: Any = False,
    unit: str | None = None,
) -> Network:
    """Stations in a row, one for each entry of `service`. Customers arrive at the first.

    The parameters are those of `jackson`.

    Examples
    --------
    >>> from fastrng.queues import Constant, tandem
    >>> line = tandem([0, 0], [Constant(1), Constant(3)], capacity=[None, 1])
    >>> line.simulate().visits["held"].tolist()
    [0.0, 2.0, 0.0, 0.0]
    """
    _check_size(count := len(service) if _is_list(service) else 1)
    options, routing = (
        _Options(servers, discipline, capacity, when_full, overtime),
        np.eye(count, k=1),
    )
    return _checked(_one_class([("arrival", arrival)], service, patience, routing, options, unit))


def parallel(
    arrival: Any,
    service: Any,
    servers: Any = 1,
    *,
    discipline: Any = "fifo",
    capacity: Any = None,
    patience: Any = None,
    overtime: Any = False,
    unit: str | None = None,
) -> Network:
    """Stations side by side, one for each entry of `service`. Each customer joins the shortest.

    The choice is as in `Shortest`, and the parameters are those of `jackson`.

    Examples
    --------
    >>> from fastrng.queues import parallel
    >>> round(parallel(1.6, [1, 1]).simulate(customers=10**5, seed=1).summary().W)
    3
    """
    if not _is_list(service):
        raise InputError("service must be a list, with an entry for each station")
    _check_size(count := len(service))
    options, routing = (
        _Options(servers, discipline, capacity, "lose", overtime),
        np.zeros((count,) * 2),
    )
    layout = _one_class([("arrival", arrival)], service, patience, routing, options, unit)
    first, *others = layout.model.stages
    model = replace(layout.model, stages=(replace(first, choices=count), *others))
    return _checked(replace(layout, model=model))


def gordon_newell(
    population: int,
    service: Any,
    routing: ArrayLike,
    servers: Any = 1,
    *,
    discipline: Any = "fifo",
    capacity: Any = None,
    overtime: Any = False,
) -> Network:
    """A closed network, round which `population` customers go for ever.

    The other parameters are those of `jackson`. One who finds the next station full is held.

    Examples
    --------
    >>> from fastrng.queues import gordon_newell
    >>> round(gordon_newell(3, 1, [[0, 1], [1, 0]]).solve().throughput, 9)
    0.75
    """
    size, matrix = whole("population", population, 1, 10**15), _routing(routing, closed=True)
    if len(bad := np.flatnonzero(exit_chances(matrix))):
        raise InputError(
            f"row {bad[0]} of routing sums to {matrix[bad[0]].sum():.12g}, not 1; "
            "no one leaves a closed network"
        )
    if len(classes := graph.classes(matrix > 0)) > 1:
        raise InputError(
            f"no route leads from station 0 to station {classes[1][0]} and back; "
            "in a closed network, each station must be reachable from each other"
        )
    options = _Options(servers, discipline, capacity, "hold", overtime)
    layout = _one_class([], service, None, matrix, options, None)
    if (room := sum(station.capacity for station in layout.model.stations)) < size:
        raise InputError(f"the stations have room for {room} in all, but the population is {size}")
    return _checked(replace(layout, population=size))


def _steps_of(name: str, route: object) -> list[Step]:
    if not isinstance(route, Route):
        raise InputTypeError(f"{name} must be a Route(arrival, steps), not {type(route).__name__}")
    if not _is_list(route.steps) or not len(route.steps):
        raise InputError(f"the steps of {name} must be a list, and not empty")
    for number, given in enumerate(route.steps):
        if not _is_list(given) or len(given) not in (2, 3):
            raise InputTypeError(
                f"step {number} of {name} must be (station, service), or those and a priority"
            )
    return [Step(*given) for given in route.steps]


def _choices_at(where: str, step: Step, patience: Any, scale: Timescale) -> list[Stage]:
    places = step.station.stations if isinstance(step.station, Shortest) else (step.station,)
    places = tuple(whole(f"the station at {where}", place, 0, _MOST_STAGES) for place in places)
    services = (
        step.service if isinstance(step.service, Mapping) else dict.fromkeys(places, step.service)
    )
    if set(services) != set(places):
        raise InputError(f"service at {where} must have an entry for each of the stations {places}")
    return [
        Stage(
            station=place,
            service=_law(f"service at {where}", services[place], scale),
            patience=None if patience is None else _law(f"patience at {where}", patience, scale),
            priority=finite(f"the priority at {where}", step.priority),
            choices=1 if number else len(places),
        )
        for number, place in enumerate(places)
    ]


def _stages_of(name: str, route: Route, first: int, scale: Timescale) -> list[Stage]:
    steps = _steps_of(name, route)
    _check_size(len(steps))
    routing = np.eye(len(steps), k=1)
    if route.routing is not None:
        routing = _routing(route.routing, f"the routing of {name}", "step")
        if len(routing) != len(steps):
            raise InputError(
                f"the routing of {name} has {len(routing)} rows, but needs one for each of its "
                f"{len(steps)} steps"
            )
        if (step := _trapped(routing)) is not None:
            raise InputError(
                f"customers at step {step} of {name} can never leave; let a row of its routing sum "
                "to less than 1"
            )
    limits = _for_each(f"the patience of {name}", route.patience, len(steps), part="step")
    groups = [
        _choices_at(f"step {number} of {name}", step, limits[number][1], scale)
        for number, step in enumerate(steps)
    ]
    starts = np.cumsum([first, *map(len, groups)]).tolist()
    entry, *others = (
        replace(stage, turns=_turns(row, starts))
        for row, group in zip(routing, groups, strict=True)
        for stage in group
    )
    return [replace(entry, arrival=_source(f"arrival of {name}", route.arrival, scale)), *others]


def multiclass(
    routes: Mapping[Any, Route],
    servers: Any = 1,
    *,
    discipline: Any = "fifo",
    capacity: Any = None,
    when_full: Any = "hold",
    overtime: Any = False,
    unit: str | None = None,
) -> Network:
    """An open network in which each class of customers follows a route of its own.

    `routes` is a dict from the name of a class to its `Route`. The other parameters are those of
    `jackson`.

    Examples
    --------
    >>> from fastrng.queues import Route, multiclass
    >>> routes = {"short": Route(1, [(0, 4)]), "long": Route(1, [(0, 4), (1, 2)])}
    >>> round(multiclass(routes).solve().classes["long"].W, 9)
    1.5
    """
    if not isinstance(routes, Mapping):
        raise InputTypeError("routes must be a dict from the name of each class to its Route")
    steps = [step for name, route in routes.items() for step in _steps_of(f"route {name!r}", route)]
    comings = (when_of(route.arrival) for route in routes.values())
    scale = Timescale.of(unit, None, comings, (step.service for step in steps))
    stages: list[Stage] = []
    places: dict[Hashable, range] = {}
    for name, route in routes.items():
        first = len(stages)
        stages += _stages_of(f"route {name!r}", route, first, scale)
        places[name] = range(first, len(stages))
    _check_size(len(stages))
    count = 1 + max(stage.station for stage in stages)
    options = _Options(servers, discipline, capacity, when_full, overtime)
    model = Model(_stations(count, options), tuple(stages))
    for number, station in enumerate(model.stations):
        priorities = {stage.priority for stage in stages if stage.station == number}
        if not priorities:
            raise InputError(f"no route visits station {number}; number the stations 0, 1, 2, …")
        if len(priorities) > 1 and station.discipline not in WITH_PRIORITIES:
            raise InputError(
                f"the steps at station {number} have priorities, which {station.discipline!r} "
                "would ignore; give discipline='priority' or 'preemptive'"
            )
    return _checked(Layout(model, places, scale=scale))
