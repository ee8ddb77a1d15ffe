"""The result of simulating a network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fastrng._checks import probability
from fastrng._errors import InputError
from fastrng._stochastic.path import Path
from fastrng.queues._model.layout import Layout
from fastrng.queues._results.network_summary import NetworkSummary, summarise_network
from fastrng.queues._results.records import count_path, name_column, visit_table
from fastrng.queues._results.run import BaseRun
from fastrng.queues._simulation.tallies import Table
from fastrng.queues._theory.network_solution import NetworkSolution
from fastrng.queues._theory.solve_network import solve_network


@dataclass(frozen=True, eq=False, repr=False)
class NetworkRun(BaseRun):
    """What `Network.simulate` returns.

    `summary()` and `visits` take in every replication. The path is that of the first.

    Examples
    --------
    >>> from fastrng.queues import Constant, tandem
    >>> run = tandem([1], [Constant(2), Constant(3)]).simulate()
    >>> run.visits[["station", "departure"]].tolist()
    [(0, 3.0), (1, 6.0)]
    """

    _layout: Layout

    @property
    def _stations(self) -> Table:
        """By stage."""
        return np.array([stage.station for stage in self._layout.model.stages], np.int32)

    @cached_property
    def visits(self) -> Table:
        """A row for each visit to a station, much as in `Run.customers`.

        It adds customer, station, and the time held after service for want of room further on.
        `class` is a number, and its name is in class_name.
        """
        classes = np.zeros(len(self._layout.model.stages), np.int32)
        for number, stages in enumerate(self._layout.routes.values()):
            classes[stages] = number
        names = name_column(list(self._layout.routes))[classes]
        return visit_table(
            self._replications,
            "customer class station arrival start departure wait service outcome server "
            "replication class_name held",
            {"class": classes, "class_name": names, "station": self._stations},
        )

    @cached_property
    def theory(self) -> NetworkSolution | None:
        """The steady state of this network, if it has one and `solve` knows it."""
        try:
            return solve_network(self._layout)
        except InputError:
            return None

    def path(self) -> Path:
        """The number of customers present, with a column for each station."""
        visits = self._replications[0].visits
        places, stations = self._stations[visits["stage"]], range(len(self._layout.model.stations))
        return count_path([visits[places == station] for station in stations], self.duration)

    def summary(self, confidence: float = 0.95) -> NetworkSummary:
        """The figures, with intervals at this level of `confidence`."""
        confidence = probability("confidence", confidence)
        plan = self._replications[0].plan
        return summarise_network(self._layout, plan, self._totals(), self.theory, confidence)

    def __repr__(self) -> str:
        return repr(self.summary())
