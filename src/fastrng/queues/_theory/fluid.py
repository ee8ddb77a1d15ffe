"""The fluid limit of an open network: straight lines, which bend as a line runs dry."""

import itertools
import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fastrng._arrays import Floats, Integers
from fastrng._errors import InputError
from fastrng.queues._model.parts import Model
from fastrng.queues._model.traffic import routing_of

_ROUNDING = 1e-11
_MOST_BENDS = 20_000
_MOST_REGIMES = 256
# A layer with less than this share of its line's work, or of all the work at the start, is mixed
# with the next. Each change of flow starts a layer at several stations, so they would multiply.
_THINNEST = 1e-3

# For each station, the rank of the line that takes whatever capacity is left, or None if some is
# to spare. The lines before that one pass on all that they get, and those after it nothing.
Regime = tuple[int | None, ...]


@dataclass
class _Line:
    """The stages of one priority at one station. Its fluid lies in layers, in order of arrival."""

    stages: Integers
    layers: deque[Floats]


class FluidPath:
    """`bends` are the dates at which the slopes change, up to `duration` or the last of them."""

    def __init__(self, model: Model, initial: Floats, duration: float = math.inf) -> None:
        _check(model)
        self._arrivals = np.array([s.arrival.rate if s.arrival else 0.0 for s in model.stages])
        # The share of its station that a unit of flow takes up.
        self._costs = np.array(
            [s.service.mean / model.stations[s.station].servers for s in model.stages]
        )
        self._routing = routing_of(model)
        self._stations = [list(_lines(model, at, initial)) for at in range(len(model.stations))]
        self._lines = [line for lines in self._stations for line in lines]
        self._regime: Regime | None = None
        self._first_work = float(initial @ self._costs)
        self.bends, self._levels, self._slopes = [0.0], [initial], list[Floats]()
        while self._advance() and self.bends[-1] < duration:
            if len(self.bends) > _MOST_BENDS or self._levels[-1].sum() > 1e15 * (1 + initial.sum()):
                raise InputError(
                    f"the fluid has not settled by time {self.bends[-1]:.4g}, and the network may "
                    "be unstable; give a duration= that is shorter"
                )
        self._slopes += [np.zeros(len(initial))] * (len(self.bends) - len(self._slopes))

    def at(self, dates: Floats) -> Floats:
        pieces = np.searchsorted(self.bends, dates, side="right") - 1
        since = dates - np.array(self.bends)[pieces]
        levels = np.array(self._levels)[pieces] + since[:, None] * np.array(self._slopes)[pieces]
        return np.maximum(levels, 0)

    def _advance(self) -> bool:
        """Goes on to the next bend, if there is one."""
        outflows = self._outflows()
        inflows = self._arrivals + outflows @ self._routing
        gains = inflows - outflows
        gains[abs(gains) <= _ROUNDING * np.maximum(inflows, outflows)] = 0
        self._slopes.append(gains)
        falls = [_fall(line, inflows, outflows) for line in self._lines]
        spans = [
            line.layers[0].sum() / fall
            for line, fall in zip(self._lines, falls, strict=True)
            if fall > 0
        ]
        if not spans:
            return False
        span, levels = min(spans), np.zeros(len(gains))
        for line in self._lines:
            at = line.stages
            if line.layers or gains[at].any():
                work = self._levels[-1][at] @ self._costs[at]
                self._move(line, span * inflows[at], span * outflows[at], work)
                levels[at] = sum(line.layers)
        self.bends.append(self.bends[-1] + span)
        self._levels.append(levels)
        return True

    def _move(self, line: _Line, added: Floats, served: Floats, work: float) -> None:
        layers, costs = line.layers, self._costs[line.stages]
        dust = _ROUNDING * (self._first_work + float(served @ costs))
        thin = len(layers) > 1 and layers[-1] @ costs < _THINNEST * max(work, self._first_work)
        if layers and (thin or _alike(layers[-1], added)):
            layers[-1] = layers[-1] + added
        else:
            layers.append(added)
        layers[0] = np.maximum(layers[0] - served, 0)
        while layers and layers[0] @ costs <= dust:
            layers.popleft()

    def _outflows(self) -> Floats:
        """The flows of the regime that agrees with the inflows which it makes."""
        choices = [_ranks(lines) for lines in self._stations]
        if len(self._lines) == len(self._stations) or math.prod(map(len, choices)) > _MOST_REGIMES:
            # From the last regime, or from all flat out, follow what the inflows call for.
            regime = self._regime or tuple(ranks[-1] for ranks in choices)
            for _ in range(2 * len(self._lines) + 10):
                if (flows := self._flows(regime)) is None:
                    break
                if regime == (regime := self._called_for(flows)):
                    self._regime = regime
                    return flows
            if math.prod(map(len, choices)) > 16 * _MOST_REGIMES:
                raise InputError("no flows were found that balance this network; simulate it")
        found = [
            flows
            for regime in itertools.product(*choices)
            if (flows := self._flows(regime)) is not None and self._called_for(flows) == regime
        ]
        # Chance soon starts any line that can grow, and it then stays started.
        growing = [self._growing(flows) for flows in found]
        found = [
            f for f, own in zip(found, growing, strict=True) if not any(own < g for g in growing)
        ]
        if not found or not all(np.allclose(flows, found[0], 1e-6, 0) for flows in found):
            raise InputError(
                f"at time {self.bends[-1]:.4g} the fluid can go more than one way, as classes race "
                "to block one another, so the limit is random; start with fluid in one class"
            )
        return found[0]

    def _growing(self, outflows: Floats) -> set[int]:
        """The empty lines that these flows fill."""
        gains = (self._arrivals + outflows @ self._routing - outflows) * self._costs
        empty = (pair for pair in enumerate(self._lines) if not pair[1].layers)
        return {number for number, line in empty if gains[line.stages].sum() > 1e-9}

    def _called_for(self, outflows: Floats) -> Regime:
        needs = ((self._arrivals + outflows @ self._routing) * self._costs).tolist()

        def first_to_fill(lines: Sequence[_Line]) -> int | None:
            needed = itertools.accumulate(sum(needs[s] for s in line.stages) for line in lines)
            full = (
                line.layers or need > 1 + _ROUNDING
                for line, need in zip(lines, needed, strict=True)
            )
            return next((rank for rank, is_full in enumerate(full) if is_full), None)

        return tuple(map(first_to_fill, self._stations))

    def _flows(self, regime: Regime) -> Floats | None:
        """The outflows, or None. An empty line that fills serves the mixture that it gets."""
        size, costs = len(self._costs), self._costs
        matrix, fixed = np.eye(size), np.zeros(size)
        taking: list[tuple[_Line, list[int]]] = []
        for lines, rank in zip(self._stations, regime, strict=True):
            passing = [stage for line in lines[:rank] for stage in line.stages.tolist()]
            matrix[passing] -= self._routing.T[passing]
            fixed[passing] = self._arrivals[passing]
            taking += [] if rank is None else [(lines[rank], passing)]
        mixed = [
            s for line, _ in taking if not line.layers and len(line.stages) > 1 for s in line.stages
        ]
        inflows = np.ones(size)
        for _ in range(2000):
            for line, passing in taking:
                mixture = line.layers[0] if line.layers else inflows[line.stages]
                fixed[line.stages] = mixture / (mixture @ costs[line.stages] or 1)
                if passing:
                    matrix[line.stages[:, None], passing] = np.outer(
                        fixed[line.stages], costs[passing]
                    )
            try:
                outflows = np.linalg.solve(matrix, fixed)
            except np.linalg.LinAlgError:
                return None
            change = (self._arrivals + outflows @ self._routing).clip(0)[mixed] - inflows[mixed]
            if (abs(change) <= 1e-13 * inflows[mixed].max(initial=0)).all():
                return np.where(abs(outflows * costs) < 1e-13, 0.0, outflows)
            inflows[mixed] += change / 2
        return None


def _check(model: Model) -> None:
    for law in model.laws:
        if law.kind == "trace" or not 0 < law.mean < math.inf:
            raise InputError(f"a fluid limit needs {law.name} to be a law with a known mean")
    for number, station in enumerate(model.stations):
        if station.servers == math.inf:
            raise InputError("a fluid limit needs a finite number of servers at each station")
        if station.discipline in ("lifo", "random", "ps") and len(model.stages_at(number)) > 1:
            raise InputError(
                f"station {number} has several classes, so a fluid limit needs it to serve them by "
                f"'fifo', 'priority' or 'preemptive', not {station.discipline!r}"
            )


def _lines(model: Model, station: int, initial: Floats) -> Iterator[_Line]:
    """The most urgent first. At the start, as in a run, the last stage is first in its line."""
    at = model.stages_at(station)
    for priority in sorted({model.stages[stage].priority for stage in at}):
        stages = np.array([stage for stage in at if model.stages[stage].priority == priority])
        yield _Line(stages, deque(layer for layer in np.diag(initial[stages])[::-1] if layer.any()))


def _ranks(lines: Sequence[_Line]) -> list[int | None]:
    """What a regime may have for a station: no line after one that holds fluid gets capacity."""
    holding = [rank for rank, line in enumerate(lines) if line.layers]
    return [*range(holding[0] + 1)] if holding else [None, *range(len(lines))]


def _alike(first: Floats, second: Floats) -> bool:
    """Whether these are the same mixture. Nothing at all is like any."""
    if len(first) == 1:
        return True
    scale = first.sum() * second.sum()
    return bool((abs(first * second.sum() - second * first.sum()) <= 1e-9 * scale).all())


def _fall(line: _Line, inflows: Floats, outflows: Floats) -> float:
    """How fast the first layer shrinks."""
    if not line.layers:
        return 0.0
    added, served = inflows[line.stages], float(outflows[line.stages].sum())
    if len(line.layers) == 1 and _alike(line.layers[0], added):
        return served - added.sum() if served > added.sum() * (1 + _ROUNDING) else 0.0
    return served
