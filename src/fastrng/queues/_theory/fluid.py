"""The fluid limit of a network with one class: straight lines, which bend as a station empties."""

import math

import numpy as np

from fastrng._arrays import Floats
from fastrng._errors import InputError
from fastrng._stochastic.graph import Mask
from fastrng.queues._model.parts import Model
from fastrng.queues._model.traffic import routing_of

_ROUNDING = 1e-12


def _slopes(arrivals: Floats, capacities: Floats, routing: Floats, holding: Mask) -> Floats:
    """A station that holds fluid works flat out. An empty one passes on what it gets, if it can.

    All start flat out, and those that then get less than they could serve are relieved in turn.
    """
    full, outflows = np.ones(len(arrivals), bool), capacities.copy()
    while True:
        inflows = arrivals + outflows @ routing
        spare = full & ~holding & (inflows < capacities * (1 - _ROUNDING))
        if not spare.any():
            gains = inflows - outflows
            return np.where(full & (abs(gains) > _ROUNDING * capacities), gains, 0.0)
        full &= ~spare
        fed = arrivals[~full] + capacities[full] @ routing[np.ix_(full, ~full)]
        among = routing[np.ix_(~full, ~full)]
        outflows[~full] = np.linalg.solve(np.eye(len(fed)) - among.T, fed)


class FluidPath:
    def __init__(self, model: Model, initial: Floats) -> None:
        for law in model.laws:
            if law.kind == "trace" or not 0 < law.mean < math.inf:
                raise InputError(f"a fluid limit needs {law.name} to be a law with a known mean")
        if any(station.servers == math.inf for station in model.stations):
            raise InputError("a fluid limit needs a finite number of servers at each station")
        arrivals = np.array([s.arrival.rate if s.arrival else 0.0 for s in model.stages])
        capacities = np.array(
            [model.stations[s.station].servers * s.service.rate for s in model.stages]
        )
        routing = routing_of(model)
        self.bends, self._levels, self._slopes = [0.0], [initial], []
        while True:
            levels = self._levels[-1]
            slopes = _slopes(arrivals, capacities, routing, levels > 0)
            self._slopes.append(slopes)
            if not (falling := slopes < 0).any():
                break
            spans = np.divide(levels, -slopes, out=np.full(len(levels), math.inf), where=falling)
            span = float(spans.min())
            emptied = spans <= span * (1 + _ROUNDING)
            self._levels.append(np.where(emptied, 0.0, levels + span * slopes))
            self.bends.append(self.bends[-1] + span)

    def at(self, dates: Floats) -> Floats:
        pieces = np.searchsorted(self.bends, dates, side="right") - 1
        since = dates - np.array(self.bends)[pieces]
        levels = np.array(self._levels)[pieces] + since[:, None] * np.array(self._slopes)[pieces]
        return np.maximum(levels, 0)
