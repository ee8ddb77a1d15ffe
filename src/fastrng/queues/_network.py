"""A network of queues: what can be asked of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import Floats, non_negative, numbers, refuse
from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng._stochastic.limit import Limit, scaled_counts
from fastrng._stochastic.memory import MOST_EVENTS
from fastrng._stochastic.path import Path
from fastrng.queues._model.extent import Extent, as_extent
from fastrng.queues._model.laws import rate_of
from fastrng.queues._model.layout import Layout
from fastrng.queues._model.parts import Model
from fastrng.queues._model.traffic import by_station, stage_rates, station_loads
from fastrng.queues._results.network_run import NetworkRun
from fastrng.queues._simulation.plan import Plan
from fastrng.queues._simulation.replications import replicate
from fastrng.queues._theory.fluid import FluidPath
from fastrng.queues._theory.network_solution import NetworkSolution
from fastrng.queues._theory.solve_network import solve_network

_MOST_AT_START = 10**15


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Made by `jackson`, `tandem`, `parallel`, `gordon_newell` or `multiclass`.

    Stations count from 0.

    Examples
    --------
    >>> from fastrng.queues import tandem
    >>> line = tandem(1, [2, 4])
    >>> line.loads.tolist(), round(line.solve().W, 3)
    ([0.5, 0.25], 1.333)
    """

    _layout: Layout

    def __repr__(self) -> str:
        kind = "closed" if self._layout.population else "open"
        return f"<{kind} Network of {len(self._layout.model.stations)} stations>"

    def _require_traffic_equations(self) -> None:
        if reason := self._layout.model.diverts:
            raise InputError(
                f"the traffic equations do not hold, since {reason}; simulate the network, and "
                "read each station's throughput and load"
            )

    @property
    def arrival_rates(self) -> Floats:
        """The rate of visits to each station, from the traffic equations."""
        self._require_traffic_equations()
        if self._layout.population:
            return np.array([station.throughput for station in self.solve().stations])
        return by_station(self._layout.model, stage_rates(self._layout.model))

    @property
    def loads(self) -> Floats:
        """The work that reaches each server in a unit of time. NaN if a mean is not known."""
        self._require_traffic_equations()
        model = self._layout.model
        rates = self.arrival_rates if self._layout.population else stage_rates(model)
        return station_loads(model, rates)

    def solve(self) -> NetworkSolution:
        """The exact steady state, if the network has a product form."""
        return solve_network(self._layout)

    def simulate(
        self,
        *,
        duration: Any = None,
        customers: int | None = None,
        seed: Any = None,
        initial: Any = None,
        warmup: Any = 0,
        replications: int = 1,
        record: bool | None = None,
        periods: Any = None,
        within: Any = None,
        workers: int | None = None,
    ) -> NetworkRun:
        """As `queues.simulate`. `customers` counts those who come from outside.

        `initial` lists how many are at each station at time 0; with classes, it is a dict of how
        many are at the start of each route. A closed network starts with everyone at station 0,
        or at the first stations that have room.
        """
        layout = self._layout
        if layout.population and (duration is None or customers is not None):
            raise InputError("no one enters or leaves a closed network; give duration= alone")
        stages = zip(layout.model.stages, self._initial_counts(initial), strict=True)
        model = Model(layout.model.stations, tuple(replace(s, initial=n) for s, n in stages))
        for number, station in enumerate(model.stations):
            count = sum(model.stages[stage].initial for stage in model.stages_at(number))
            if count > station.capacity:
                raise InputError(
                    f"initial puts {count} at station {number}, with room for {station.capacity}"
                )
        extent = as_extent(model, layout.scale, duration, customers, warmup, periods, within)
        _check_effort(layout, extent)
        plan = Plan(model, extent, tuple(layout.routes.values()) or [range(len(model.stages))])
        return NetworkRun(
            replicate(plan, seed, replications, record, workers), layout.scale, layout
        )

    def _initial_counts(self, initial: Any) -> list[int]:
        layout = self._layout
        counts = [0] * len(layout.model.stages)
        if initial is None:
            for number, station in enumerate(layout.model.stations if layout.population else ()):
                counts[number] = int(min(layout.population - sum(counts), station.capacity))
            return counts
        if not layout.routes:
            listed = self._by_station(initial).tolist()
            counts = [whole(f"initial[{i}]", n, 0, _MOST_AT_START) for i, n in enumerate(listed)]
            if layout.population and sum(counts) != layout.population:
                raise InputError(
                    f"initial sums to {sum(counts)}, but the population is {layout.population}"
                )
            return counts
        if not isinstance(initial, Mapping):
            raise InputTypeError("with classes, initial must be a dict from a class to a count")
        for name, given in initial.items():
            if name not in layout.routes:
                raise InputError(f"initial has {name!r}, but the classes are {list(layout.routes)}")
            count, first = (
                whole(f"initial[{name!r}]", given, 0, _MOST_AT_START),
                layout.routes[name][0],
            )
            choices = layout.model.stages[first].choices
            counts[first : first + choices] = [(count + i) // choices for i in range(choices)][::-1]
        return counts

    def _by_station(self, initial: ArrayLike) -> Floats:
        levels = non_negative("initial", np.atleast_1d(numbers("initial", initial)), 1)
        if len(levels) != (count := len(self._layout.model.stations)):
            raise InputError(f"initial needs {count} numbers, one for each station")
        return levels

    def fluid_limit(self, initial: ArrayLike, duration: float | None = None) -> Limit:
        """What N(size × t) / size tends to, when the stations start with size × `initial`.

        By default it lasts a quarter longer than the last station takes to empty.
        """
        if reason := self._layout.model.beyond_formulas:
            raise InputError(f"there is no fluid limit here, since {reason}; simulate the network")
        if self._layout.routes or self._layout.population:
            raise InputError("a fluid limit needs an open network with one class of customers")
        levels = self._by_station(initial)
        refuse("initial", levels, levels > 1000, "a level is a count divided by the size")
        fluid = FluidPath(self._layout.model, levels)
        if duration is None and not fluid.bends[-1]:
            raise InputError("no station ever empties, so say how long to go on, with duration=")
        end = 1.25 * fluid.bends[-1] if duration is None else rate_of("duration", duration)

        def scaled_run(size: int, seed: Any) -> Path:
            counts = scaled_counts(levels, size)
            run = self.simulate(duration=size * end, initial=counts, seed=seed, record=True)
            times, present = run.path()
            return Path(np.append(np.minimum(times[:-1] / size, end), end), present / size)

        names = tuple(f"station {number}" for number in range(len(levels)))
        return Limit("fluid", names, end, fluid.at, scaled_run)


def _check_effort(layout: Layout, extent: Extent) -> None:
    """Customers who go round and round can make a run endless, however few they are."""
    model = layout.model
    if layout.population:
        visits = extent.duration * min(
            min(model.stations[stage.station].servers, layout.population) * stage.service.rate
            for stage in model.stages
        )
    elif 0 < model.arrival_rate < math.inf:
        arrivals = min(extent.customers, model.arrival_rate * extent.duration)
        visits = arrivals * stage_rates(model).sum() / model.arrival_rate
    else:
        return
    if MOST_EVENTS < visits < math.inf:
        raise InputError(
            f"customers would make about {visits:.3g} visits, which would take days or more; "
            "check the routing, and that the rates and the duration use the same unit of time"
        )
