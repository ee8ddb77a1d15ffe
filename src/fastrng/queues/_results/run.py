"""The result of simulating one queue."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fastrng._arrays import Floats, frozen
from fastrng._checks import probability
from fastrng._stochastic.path import Path
from fastrng.queues._model.dates import Timescale
from fastrng.queues._results.estimates import Totals
from fastrng.queues._results.outlook import outlook
from fastrng.queues._results.records import (
    count_path,
    departures_of,
    name_column,
    visit_table,
)
from fastrng.queues._results.summary import Summary, summarise
from fastrng.queues._simulation.replications import Replication
from fastrng.queues._simulation.tallies import Table
from fastrng.queues._theory.solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class BaseRun:
    """What the runs of a queue and of a network share."""

    _replications: tuple[Replication, ...]
    _scale: Timescale

    @property
    def duration(self) -> float:
        """The date at which the run ended."""
        return float(self._replications[0].measurement.ends[-1])

    @property
    def horizon(self) -> float:
        """When averages over time stop: at the last arrival, if `customers` cut them off."""
        return self._replications[0].measurement.horizon

    @property
    def origin(self) -> np.datetime64 | None:
        """The date that time 0 stands for, if the arrivals were dates."""
        return self._scale.origin

    @cached_property
    def replications(self) -> tuple[Self, ...]:
        """Each replication, as a run of its own."""
        return tuple(replace(self, _replications=(one,)) for one in self._replications)

    def _totals(self) -> Totals:
        return Totals([one.measurement for one in self._replications])


@dataclass(frozen=True, eq=False, repr=False)
class Run(BaseRun):
    """What `simulate` returns.

    `summary()` and `customers` take in every replication. The other dates and the path are those
    of the first.

    Examples
    --------
    >>> from fastrng.queues import simulate
    >>> run = simulate([1, 1], [3, 1])
    >>> run.departures.tolist(), run.path().at(3)
    ([4.0, 5.0], 2)
    """

    _class_names: tuple[Hashable, ...]

    @cached_property
    def arrivals(self) -> Floats:
        """The dates of all arrivals, including those turned away."""
        return frozen(self._replications[0].visits["arrival"].copy())

    @cached_property
    def departures(self) -> Floats:
        """The dates, in order, at which customers left: served, or out of patience."""
        return frozen(departures_of(self._replications[0].visits))

    @cached_property
    def waits(self) -> Floats:
        """The waits of those who left, in order of arrival."""
        waits = self._replications[0].visits["wait"]
        return frozen(waits[~np.isnan(waits)])

    @cached_property
    def customers(self) -> Table:
        """A row for each arrival in each replication.

        The columns are class, arrival, start, departure, wait, service, outcome, server,
        replication and class_name; class is a number. NaN marks what has not happened, and -1 no
        server.
        """
        names = name_column(self._class_names)
        return visit_table(
            self._replications,
            "class arrival start departure wait service outcome server replication class_name",
            {"class_name": names, "class": np.arange(len(names), dtype=np.int32)},
        )

    @property
    def theory(self) -> Solution | None:
        """The steady state of this queue, if it has one and `solve` knows it."""
        return self.summary().theory

    def path(self) -> Path:
        """N(t), the number of customers present."""
        times, counts = count_path([self._replications[0].visits], self.duration)
        return Path(times, counts[:, 0])

    def summary(self, confidence: float = 0.95) -> Summary:
        """The figures, with intervals at this level of `confidence`."""
        confidence = probability("confidence", confidence)
        plan, totals, names = self._replications[0].plan, self._totals(), self._class_names
        expected = outlook(plan.model, totals, names)
        return summarise(totals, plan, 0, expected, confidence, names, self._scale.unit)

    def __repr__(self) -> str:
        return repr(self.summary())
