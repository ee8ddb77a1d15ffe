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
from fastrng.queues._results.records import count_path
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
        lengths = duration, customers, warmup, periods, within
        plan = self._plan(self._initial_counts(initial), *lengths)
        return NetworkRun(
            replicate(plan, seed, replications, record, workers), layout.scale, layout
        )

    def _plan(self, counts: list[int], *lengths: Any) -> Plan:
        """With these numbers at each stage at time 0. `lengths` are those of `as_extent`."""
        layout = self._layout
        stages = zip(layout.model.stages, counts, strict=True)
        model = Model(layout.model.stations, tuple(replace(s, initial=n) for s, n in stages))
        for number, station in enumerate(model.stations):
            count = sum(model.stages[stage].initial for stage in model.stages_at(number))
            if count > station.capacity:
                raise InputError(
                    f"initial puts {count} at station {number}, with room for {station.capacity}"
                )
        extent = as_extent(model, layout.scale, *lengths)
        _check_effort(layout, extent)
        return Plan(model, extent, tuple(layout.routes.values()) or [range(len(model.stages))])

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

    def fluid_limit(self, initial: Any, duration: float | None = None) -> Limit:
        """What N(size × t) / size tends to, when the network starts with size × `initial`.

        Parameters
        ----------
        initial : list or dict
            A level for each station. With classes, a dict from a class to the level at its first
            step, or to a list with one for each step.
        duration : float, optional
            By default, a quarter longer than the last line takes to empty.

        Returns
        -------
        Limit
            With a column for each station; with classes, for each step of each class.

        Notes
        -----
        The network must be open. A station with several classes must serve them by "fifo",
        "priority" or "preemptive". Where classes race to block one another the limit is random,
        and that is an error.

        Examples
        --------
        >>> from fastrng.queues import tandem
        >>> tandem(1, [3, 2]).fluid_limit([0.6, 0.4]).at(0.3).round(6).tolist()
        [0.0, 0.7]
        """
        layout = self._layout
        if reason := layout.model.beyond_formulas:
            raise InputError(f"there is no fluid limit here, since {reason}; simulate the network")
        if layout.population:
            raise InputError("a fluid limit needs an open network")
        levels = self._by_step(initial) if layout.routes else self._by_station(initial)
        refuse("initial", levels, levels > 1000, "a level is a count divided by the size")
        end = math.inf if duration is None else rate_of("duration", duration)
        fluid = FluidPath(layout.model, levels, end)
        if duration is None and not (end := 1.25 * fluid.bends[-1]):
            raise InputError("no station ever empties, so say how long to go on, with duration=")

        def scaled_run(size: int, seed: Any) -> Path:
            plan = self._plan(scaled_counts(levels, size).tolist(), size * end, None, 0, None, None)
            visits = replicate(plan, seed, 1, True, 1)[0].visits
            parts = [visits[visits["stage"] == stage] for stage in range(len(levels))]
            times, present = count_path(parts, size * end)
            return Path(np.append(np.minimum(times[:-1] / size, end), end), present / size)

        names = [f"{name} step {n}" for name, at in layout.routes.items() for n in range(len(at))]
        names = names or [f"station {number}" for number in range(len(levels))]
        return Limit("fluid", tuple(names), end, fluid.at, scaled_run)

    def _by_step(self, initial: Any) -> Floats:
        routes, levels = self._layout.routes, np.zeros(len(self._layout.model.stages))
        if not isinstance(initial, Mapping):
            if np.shape(numbers("initial", initial)) == levels.shape:
                return non_negative("initial", initial)
            raise InputTypeError("with classes, initial must be a dict from a class to its levels")
        for name, given in initial.items():
            if name not in routes:
                raise InputError(f"initial has {name!r}, but the classes are {list(routes)}")
            listed = non_negative(f"initial[{name!r}]", given)
            if listed.shape not in ((), (len(routes[name]),)):
                raise InputError(f"initial[{name!r}] needs one level, or one for each of its steps")
            levels[routes[name][: listed.size]] = listed
        return levels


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
