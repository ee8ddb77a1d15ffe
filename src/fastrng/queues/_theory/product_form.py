"""Networks whose stations behave like separate Markovian queues: Jackson's, Kelly's and BCMP."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fastrng._arrays import Floats
from fastrng._errors import InputError
from fastrng.queues._figures import ratio
from fastrng.queues._model.kendall import System
from fastrng.queues._model.layout import Layout
from fastrng.queues._model.parts import Model
from fastrng.queues._model.process import Process, process_of
from fastrng.queues._model.traffic import by_station, stage_rates, station_loads
from fastrng.queues._theory.network_solution import Journeys, NetworkSolution
from fastrng.queues._theory.solution import Solution, overloaded
from fastrng.queues._theory.solve import solve_system


def _no_product_form(reason: str) -> InputError:
    return InputError(f"this network has no product form, since {reason}; simulate it")


def require_product_form(model: Model) -> None:
    for law in model.sources:
        if law.kind != "M":
            raise _no_product_form(f"{law.name} is not a Poisson process of fixed rate")
    for number, station in enumerate(model.stations):
        stages = [model.stages[stage] for stage in model.stages_at(number)]
        for law in (stage.service for stage in stages):
            if law.kind == "trace" or not 0 < law.mean < math.inf:
                raise _no_product_form(f"{law.name} is not a law with a known, positive mean")
        if station.servers == math.inf or station.discipline == "ps":
            continue
        for law in (stage.service for stage in stages):
            if law.kind != "M":
                raise _no_product_form(f"{law.name} is not exponential")
            if not math.isclose(law.mean, stages[0].service.mean, rel_tol=1e-12):
                raise _no_product_form(f"the rates of service at station {number} differ")
        if len({stage.priority for stage in stages}) > 1:
            raise _no_product_form(f"station {number} has priorities")


def solve_open(layout: Layout) -> NetworkSolution:
    model = layout.model
    require_product_form(model)
    rates = stage_rates(model)
    loads = station_loads(model, rates)
    if overloaded(loads.max()):
        raise InputError(
            f"the load of station {loads.argmax()} is {loads.max():.6g}, so its queue grows "
            "without bound and there is no steady state; every load must be below 1"
        )
    work = rates * np.array([stage.service.mean for stage in model.stages])
    arrivals, offered = by_station(model, rates), by_station(model, work)
    stations = tuple(
        # A busy period may be bridged by a customer who comes straight back.
        replace(
            solve_system(station_system(model, number, arrivals[number], offered[number])),
            mean_busy_period=math.nan,
        )
        for number in range(len(model.stations))
    )
    # A station's customers belong to its stages in proportion to the work that these bring.
    places = [stage.station for stage in model.stages]
    shares = work / np.where(offered > 0, offered, 1)[places]
    waiting = shares * np.array([station.Lq for station in stations])[places]

    def journeys(stages: Sequence[int]) -> Journeys:
        entering = sum(law.rate for stage in stages if (law := model.stages[stage].arrival))
        queued = float(waiting[stages].sum())
        present = queued + float(work[stages].sum())
        return Journeys(
            present, queued, ratio(present, entering), ratio(queued, entering), float(entering)
        )

    return NetworkSolution(
        **vars(journeys(range(len(model.stages)))),
        method="Open network, by its product form",
        stations=stations,
        classes={name: journeys(stages) for name, stages in layout.routes.items()},
        _probability=partial(_independent, stations),
    )


def station_system(model: Model, number: int, arrivals: float, offered: float) -> System:
    """The lone queue that a station resembles."""
    station, laws = (
        model.stations[number],
        [model.stages[s].service for s in model.stages_at(number)],
    )
    if station.discipline in ("priority", "preemptive"):  # all of one rank
        station = replace(station, discipline="fifo")
    service = process_of(laws[0])
    alike = all(law.kind == "M" and math.isclose(law.mean, laws[0].mean) for law in laws)
    if len(laws) > 1 and not alike:  # only the mean matters, and of a mixture no more is kept
        service = Process("G", float(arrivals / offered) if offered else service.rate, math.nan)
    return System(Process("M", float(arrivals), 1.0), service, station)


def _independent(stations: Sequence[Solution], counts: Floats) -> float:
    return math.prod(s.probability(n) for s, n in zip(stations, counts, strict=True))
