"""From the user's description of a network to its model."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import TOLERANCE, Floats, refuse, square
from fastrng._checks import finite, whole
from fastrng._errors import InputError, InputTypeError
from fastrng._stochastic import graph
from fastrng.queues._model.laws import Law, as_law
from fastrng.queues._model.layout import Layout
from fastrng.queues._model.parts import Model, Stage, Station, as_discipline, count_or_infinity
from fastrng.queues._model.traffic import exit_chances
from fastrng.queues._network import Network

# The traffic equations are dense.
_MOST_STAGES = 5000
_WITH_PRIORITIES = ("priority", "preemptive")


class Step(NamedTuple):
    """One visit on a route. Where a station has priorities, the lowest is served first."""

    station: int
    service: Any
    priority: float = 0


@dataclass(frozen=True)
class Route:
    """A class of customers: the gaps between their arrivals, and their steps (or plain tuples)."""

    arrival: Any
    steps: Sequence[Step | tuple[int, Any] | tuple[int, Any, float]]


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _for_each(name: str, given: Any, count: int, *, shared: bool = True) -> list[tuple[str, Any]]:
    """A name and a value for each station. If `shared`, one value can serve them all."""
    if not _is_list(given) and (shared or count == 1):
        return [(name, given)] * count
    if not _is_list(given) or len(given) != count:
        raise InputError(f"{name} must be a list of {count}, with an entry for each station")
    return [(f"{name}[{number}]", value) for number, value in enumerate(given)]


def _stations(count: int, servers: Any, discipline: Any) -> tuple[Station, ...]:
    pairs = zip(
        _for_each("servers", servers, count),
        _for_each("discipline", discipline, count),
        strict=True,
    )
    return tuple(
        Station(count_or_infinity(*given), discipline=as_discipline(order))
        for given, (_, order) in pairs
    )


def _source(name: str, given: Any) -> Law | None:
    law = None if given is None else as_law(name, given, gaps=True)
    return law if law and law.length else None


def _check_size(stages: int) -> None:
    if not 0 < stages <= _MOST_STAGES:
        raise InputError(f"a network takes 1 to {_MOST_STAGES} stations or steps, not {stages}")


def _routing(given: ArrayLike) -> Floats:
    routing = square("routing", given)
    _check_size(len(routing))
    refuse("routing", routing, (routing < 0) | (routing > 1 + TOLERANCE), "must be a probability")
    sums = routing.sum(axis=1)
    if len(bad := np.flatnonzero(sums > 1 + TOLERANCE)):
        raise InputError(
            f"row {bad[0]} of routing sums to {sums[bad[0]]:.12g}, above 1; "
            "routing[i][j] is the chance of going from station i to station j"
        )
    return routing / np.where(sums > 1 - TOLERANCE, sums, 1)[:, None]


def _one_class(
    sources: Sequence[Law | None], service: Any, routing: Floats, servers: Any, discipline: Any
) -> Model:
    stations = _stations(len(routing), servers, discipline)
    if any(station.discipline in _WITH_PRIORITIES for station in stations):
        raise InputError("priorities need classes of customers; use multiclass")
    stages = (
        Stage(
            station=number,
            service=as_law(*given),
            arrival=sources[number],
            turns=tuple(
                (int(to), float(routing[number, to])) for to in routing[number].nonzero()[0]
            ),
        )
        for number, given in enumerate(_for_each("service", service, len(routing)))
    )
    return Model(stations, tuple(stages))


def jackson(
    arrival: Any, service: Any, routing: ArrayLike, servers: Any = 1, *, discipline: Any = "fifo"
) -> Network:
    """An open network. `routing[i][j]` is the chance of going on from i to j; the rest leave.

    `arrival` lists each station's arrivals from outside, with 0 for none. `service`, `servers`
    and `discipline` are lists too, or one value for all. Each entry is as in `simulate`.
    """
    matrix = _routing(routing)
    if not (leaving := graph.can_reach(matrix > 0, exit_chances(matrix) > 0)).all():
        raise InputError(
            f"customers at station {leaving.argmin()} can never leave; let a row of routing sum "
            "to less than 1, or use gordon_newell for a closed network"
        )
    sources = [_source(*pair) for pair in _for_each("arrival", arrival, len(matrix), shared=False)]
    return Network(Layout(_one_class(sources, service, matrix, servers, discipline)))


def tandem(arrival: Any, service: Any, servers: Any = 1, *, discipline: Any = "fifo") -> Network:
    """Stations in a row, one for each entry of `service`. Customers arrive at the first."""
    _check_size(count := len(service) if _is_list(service) else 1)
    sources = [_source("arrival", arrival)] + [None] * (count - 1)
    return Network(Layout(_one_class(sources, service, np.eye(count, k=1), servers, discipline)))


def gordon_newell(
    population: int, service: Any, routing: ArrayLike, servers: Any = 1, *, discipline: Any = "fifo"
) -> Network:
    """A closed network, round which `population` customers go for ever. See `jackson`."""
    size, matrix = whole("population", population, 1, 10**15), _routing(routing)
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
    model = _one_class([None] * len(matrix), service, matrix, servers, discipline)
    return Network(Layout(model, population=size))


def _stages_of(name: str, route: object, first: int) -> list[Stage]:
    if not isinstance(route, Route):
        raise InputTypeError(f"{name} must be a Route(arrival, steps), not {type(route).__name__}")
    if not _is_list(route.steps) or not len(route.steps):
        raise InputError(f"the steps of {name} must be a list, and not empty")
    stages = []
    for number, given in enumerate(route.steps):
        where = f"step {number} of {name}"
        if not _is_list(given) or len(given) not in (2, 3):
            raise InputTypeError(f"{where} must be (station, service), or those and a priority")
        step = Step(*given)
        stages.append(
            Stage(
                station=whole(f"the station at {where}", step.station, 0, _MOST_STAGES),
                service=as_law(f"service at {where}", step.service),
                arrival=None if number else _source(f"arrival of {name}", route.arrival),
                priority=finite(f"the priority at {where}", step.priority),
                turns=((first + number + 1, 1.0),) if number + 1 < len(route.steps) else (),
            )
        )
    return stages


def multiclass(
    routes: Mapping[Any, Route], servers: Any = 1, *, discipline: Any = "fifo"
) -> Network:
    """An open network in which each class of customers follows a route of its own.

    `routes` is a dict from the name of a class to its `Route`. `servers` and `discipline` are
    lists with an entry for each station, or one value for all.
    """
    if not isinstance(routes, Mapping):
        raise InputTypeError("routes must be a dict from the name of each class to its Route")
    stages: list[Stage] = []
    places: dict[Hashable, range] = {}
    for name, route in routes.items():
        first = len(stages)
        stages += _stages_of(f"route {name!r}", route, first)
        places[name] = range(first, len(stages))
    _check_size(len(stages))
    count = 1 + max(stage.station for stage in stages)
    model = Model(_stations(count, servers, discipline), tuple(stages))
    for number, station in enumerate(model.stations):
        priorities = {stage.priority for stage in stages if stage.station == number}
        if not priorities:
            raise InputError(f"no route visits station {number}; number the stations 0, 1, 2, …")
        if len(priorities) > 1 and station.discipline not in _WITH_PRIORITIES:
            raise InputError(
                f"the steps at station {number} have priorities, which {station.discipline!r} "
                "would ignore; give discipline='priority' or 'preemptive'"
            )
    return Network(Layout(model, places))
