"""The result of simulating a network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fastrng._checks import probability
from fastrng._errors import InputError
from fastrng._stochastic.path import Path
from fastrng.queues._model.layout import Layout
from fastrng.queues._results.estimates import Totals
from fastrng.queues._results.network_summary import NetworkSummary, summarise_network
from fastrng.queues._results.run import count_path, visit_table
from fastrng.queues._simulation.experiment import Replication
from fastrng.queues._simulation.tallies import Table
from fastrng.queues._theory.network_solution import NetworkSolution
from fastrng.queues._theory.solve_network import solve_network


@dataclass(frozen=True, eq=False, repr=False)
class NetworkRun:
    """`summary()` pools the replications. Visits and the path are those of the first."""

    _layout: Layout
    _replications: tuple[Replication, ...]

    @property
    def duration(self) -> float:
        """The date at which the run ended."""
        return float(self._replications[0].measurement.ends[-1])

    def _stations_visited(self) -> Table:
        stations = np.array([stage.station for stage in self._layout.model.stages], np.int32)
        return stations[self._replications[0].visits["stage"]]

    @cached_property
    def visits(self) -> Table:
        """A row for each visit to a station: customer, class, station, and as `Run.customers`."""
        visits = self._replications[0].visits
        classes = np.zeros(len(self._layout.model.stages), np.int32)
        for number, stages in enumerate(self._layout.routes.values()):
            classes[stages] = number
        columns = {"customer": visits["customer"], "class": classes[visits["stage"]]}
        return visit_table(visits, **columns, station=self._stations_visited())

    @cached_property
    def replications(self) -> tuple["NetworkRun", ...]:
        return tuple(NetworkRun(self._layout, (one,)) for one in self._replications)

    @cached_property
    def theory(self) -> NetworkSolution | None:
        """The steady state of this network, if it has one and `solve` knows it."""
        try:
            return solve_network(self._layout)
        except InputError:
            return None

    def path(self) -> Path:
        """The number of customers present, with a column for each station."""
        visits, places = self._replications[0].visits, self._stations_visited()
        stations = range(len(self._layout.model.stations))
        return count_path([visits[places == station] for station in stations], self.duration)

    def summary(self, confidence: float = 0.95) -> NetworkSummary:
        confidence = probability("confidence", confidence)
        totals = Totals([one.measurement for one in self._replications])
        return summarise_network(self._layout, totals, self.theory, confidence)

    def __repr__(self) -> str:
        return repr(self.summary())
