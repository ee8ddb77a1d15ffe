"""Closed networks (Gordon and Newell): mean value analysis, and the law of each station."""

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
from scipy import special

from fastrng._arrays import Floats
from fastrng._errors import InputError
from fastrng._stochastic import gth
from fastrng.queues._model.kendall import System
from fastrng.queues._model.layout import Layout
from fastrng.queues._model.traffic import routing_of
from fastrng.queues._theory.birth_death import fifo_laws
from fastrng.queues._theory.network_solution import NetworkSolution
from fastrng.queues._theory.product_form import require_product_form, station_system
from fastrng.queues._theory.solution import Solution, StateLaw, Tail
from fastrng.queues._theory.solve import for_discipline

# Each is about ten seconds of work.
_MOST_CUSTOMERS = 10**6
_MOST_TERMS = 5 * 10**8
_TERMS_PER_CALL = 500


def mean_values(demands: Floats, queueing: Floats, population: int) -> tuple[float, Floats, Floats]:
    """The throughput, and each station's Lq and chance of waiting. `queueing` is 1 for a single
    server, and 0 for as many as are needed.

    An arrival sees the network as it is with one customer fewer, so they are added one by one.
    """
    present, throughput, delays = np.zeros(len(demands)), 0.0, demands * queueing
    for count in range(1, population + 1):
        before, waits = throughput, delays * present
        stays = waits + demands
        throughput = count / float(stays.sum())
        present = throughput * stays
    return throughput, throughput * waits, before * delays


class ProductLaw:
    """P(n₀, n₁, …) ∝ ∏ fᵢ(nᵢ), summed by convolution in logarithms.

    Mean value analysis has to subtract when a station has several servers, and then loses every
    digit. These sums have positive terms only.
    """

    def __init__(self, demands: Floats, servers: Sequence[float], population: int) -> None:
        self._population = population
        self._servers = [int(min(count, population)) for count in servers]
        self._unit = float((demands / self._servers).max())
        self._log_demands = np.log(demands / self._unit)
        self._counts = np.arange(population + 1)
        self._laws: dict[int, Floats] = {}

    def _factor(self, station: int) -> Floats:
        servers = self._servers[station]
        serving = np.minimum(self._counts, servers)
        logs = serving * self._log_demands[station] - special.gammaln(serving + 1)
        return logs + (self._counts - serving) * (self._log_demands[station] - math.log(servers))

    def _joined(self, logs: Floats, station: int) -> Floats:
        factor, servers = self._factor(station), self._servers[station]
        # Once every server is busy the factor is geometric, and one running sum does the rest.
        slope = self._counts[: len(logs) - servers] * (factor[-1] - factor[-2])
        tail = slope + np.logaddexp.accumulate(logs[: len(slope)] - slope) + factor[servers]
        joined = np.concatenate([np.full(servers, -math.inf), tail])
        for count in range(servers):
            part = joined[count:]
            np.logaddexp(part, factor[count] + logs[: len(part)], out=part)
        return joined

    def _constants(self, stations: Sequence[int]) -> Floats:
        """For each number of customers, the sum over the ways to place them at these stations."""
        if not stations:
            return np.where(self._counts, -math.inf, 0.0)
        *others, widest = sorted(stations, key=self._servers.__getitem__)
        passes = len(self._servers) * sum(self._servers[station] + 2 for station in others)
        if passes * (self._population + _TERMS_PER_CALL) > _MOST_TERMS:
            raise InputError(
                "this closed network has too many stations, servers and customers for its law "
                "to be summed; simulate it"
            )
        logs = self._factor(widest)
        for station in others:
            logs = self._joined(logs, station)
        return logs

    def of_station(self, station: int) -> Floats:
        if station not in self._laws:
            rest = self._constants(
                [other for other in range(len(self._servers)) if other != station]
            )
            self._laws[station] = special.softmax(self._factor(station) + rest[::-1])
        return self._laws[station]

    @cached_property
    def _log_total(self) -> float:
        return float(self._constants(range(len(self._servers)))[-1])

    def log_constant(self) -> float:
        return self._log_total + self._population * math.log(self._unit)

    def of_network(self, counts: Floats) -> float:
        if counts.sum() != self._population:
            return 0.0
        logs = sum(self._factor(station)[int(count)] for station, count in enumerate(counts))
        return math.exp(logs - self._log_total)

    def seen_on_arrival(self, station: int) -> Floats:
        """As many arrive to find n as leave n behind."""
        leaving = self.of_station(station) * np.minimum(self._counts, self._servers[station])
        return leaving[1:] / leaving.sum()

    def means(self, demands: Floats) -> tuple[float, Floats, Floats]:
        """As `mean_values`."""
        busy = self.of_station(0) @ np.minimum(self._counts, self._servers[0])
        waiting, chances = np.empty((2, len(demands)))
        for station, servers in enumerate(self._servers):
            waiting[station] = self.of_station(station) @ np.maximum(self._counts - servers, 0)
            chances[station] = self.seen_on_arrival(station)[servers:].sum()
        return float(busy / demands[0]), waiting, chances


def solve_closed(layout: Layout) -> NetworkSolution:
    model, population = layout.model, layout.population
    require_product_form(model)
    if population > _MOST_CUSTOMERS:
        raise InputError(f"solve takes a population of up to {_MOST_CUSTOMERS:,}; simulate it")
    visits = gth.stationary_law(routing_of(model))
    visits /= visits[0]
    demands = visits * np.array([stage.service.mean for stage in model.stages])
    servers = np.array([station.servers for station in model.stations], np.float64)
    law = ProductLaw(demands, servers.tolist(), population)
    if ((servers == 1) | (servers >= population)).all():
        method = "mean value analysis"
        throughput, waiting, chances = mean_values(demands, 1.0 * (servers == 1), population)
    else:
        method = "convolution"
        throughput, waiting, chances = law.means(demands)

    def station(number: int) -> Solution:
        rate, busy = throughput * float(visits[number]), throughput * float(demands[number])
        system, queued = station_system(model, number, rate, busy), float(waiting[number])
        solution = Solution(
            model=f"station {number} of a closed network",
            method=method,
            exact=True,
            load=min(system.load, 1.0),
            L=queued + busy,
            Lq=queued,
            W=(queued + busy) / rate,
            Wq=queued / rate,
            utilisation=min(system.load, 1.0),
            throughput=rate,
            wait_probability=min(float(chances[number]), 1.0),
            _states=partial(_state_law, law, number),
            _wait_tail=partial(_wait_tail, law, number, system),
            _stay_tail=partial(_stay_tail, law, number, system),
            mean_residual_service=system.service.residual,
        )
        return for_discipline(solution, system.station.discipline)

    return NetworkSolution(
        L=float(population),
        Lq=float(waiting.sum()),
        W=population / throughput,
        Wq=float(waiting.sum()) / throughput,
        throughput=throughput,
        method=f"Closed network, by {method}",
        stations=tuple(map(station, range(len(demands)))),
        classes={},
        _probability=law.of_network,
        _log_constant=law.log_constant,
    )


def _state_law(law: ProductLaw, station: int) -> StateLaw:
    return StateLaw(law.of_station(station))


def _laws(law: ProductLaw, station: int, system: System) -> tuple[Tail, Tail, Tail | None]:
    seen = law.seen_on_arrival(station)
    shares = seen[int(min(system.station.servers, len(seen))) :]
    return fifo_laws(system, np.arange(len(shares), dtype=np.float64), shares)


def _wait_tail(law: ProductLaw, station: int, system: System, time: float) -> float:
    return _laws(law, station, system)[0](time)


def _stay_tail(law: ProductLaw, station: int, system: System, time: float) -> float:
    if (tail := _laws(law, station, system)[2]) is None:
        raise InputError(f"there is no formula for the stays at station {station}; simulate it")
    return tail(time)
