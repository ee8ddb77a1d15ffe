"""The traffic equations: how often each stage of a network is visited."""

import math

import numpy as np

from fastrng._arrays import Floats
from fastrng._stochastic import graph, gth
from fastrng.queues._model.parts import Model


def routing_of(model: Model) -> Floats:
    """The chance of going from each stage to each other."""
    routing = np.zeros((len(model.stages),) * 2)
    for row, stage in zip(routing, model.stages, strict=True):
        for target, chance in stage.turns:
            row[target] = chance
    return routing


def exit_chances(routing: Floats) -> Floats:
    exits = 1 - routing.sum(axis=1)
    return np.where(exits > 1e-12, exits, 0.0)


def visit_rates(routing: Floats, arrivals: Floats) -> Floats:
    """Solves λ = arrivals + λ·routing. NaN where it depends on an arrival rate that is not known.

    With the outside as one more state, λ is a stationary law, and so needs no subtraction.
    """
    known = np.isfinite(arrivals)
    entries = np.where(known, arrivals, 0.0)
    rates = np.zeros(len(routing))
    if (used := graph.can_reach(routing.T > 0, entries > 0)).any():
        moves = np.zeros((used.sum() + 1,) * 2)
        moves[0, 1:] = entries[used] / entries.sum()
        moves[1:, 0] = exit_chances(routing)[used]
        moves[1:, 1:] = routing[np.ix_(used, used)]
        law = gth.stationary_law(moves)
        rates[used] = entries.sum() * law[1:] / law[0]
    return np.where(graph.can_reach(routing.T > 0, ~known), math.nan, rates)


def stage_rates(model: Model, gap_means: Floats | None = None) -> Floats:
    """Of an open network. `gap_means` stands in for those of the laws."""
    if gap_means is None:
        gap_means = np.array([s.arrival.mean if s.arrival else math.inf for s in model.stages])
    with np.errstate(divide="ignore"):
        return visit_rates(routing_of(model), 1 / gap_means)


def by_station(model: Model, values: Floats) -> Floats:
    """Sums what is given by stage."""
    return np.bincount([stage.station for stage in model.stages], values).astype(np.float64)


def station_loads(model: Model, rates: Floats, service_means: Floats | None = None) -> Floats:
    if service_means is None:
        service_means = np.array([stage.service.mean for stage in model.stages])
    with np.errstate(divide="ignore", invalid="ignore"):
        work = by_station(model, np.where(rates == 0, 0.0, rates * service_means))
        return work / np.array([station.mean_servers for station in model.stations], np.float64)
