"""The result of simulating one queue."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fastrng._arrays import Floats, frozen
from fastrng._checks import probability
from fastrng._stochastic.path import Path
from fastrng.queues._results.estimates import Totals
from fastrng.queues._results.outlook import outlook
from fastrng.queues._results.summary import Summary, summarise
from fastrng.queues._simulation.experiment import Replication
from fastrng.queues._simulation.tallies import OUTCOMES, Table
from fastrng.queues._theory.solution import Solution


def count_path(groups: list[Table], end: float) -> Path:
    """How many of each group of visits are under way, as one column for each group."""
    lost = [OUTCOMES.index("blocked"), OUTCOMES.index("balked")]
    changes = [
        (visits["arrival"][~np.isin(visits["outcome"], lost)], _departures(visits))
        for visits in groups
    ]
    times = np.unique(np.concatenate([[0.0, end], *(dates for pair in changes for dates in pair)]))
    counts = [
        np.searchsorted(ups, times, side="right") - np.searchsorted(downs, times, side="right")
        for ups, downs in changes
    ]
    return Path(times, np.stack(counts, axis=1))


def _departures(visits: Table) -> Floats:
    dates = visits["departure"]
    return np.sort(dates[~np.isnan(dates)], kind="stable")


def visit_table(visits: Table, **columns: Table) -> Table:
    """The visits as users see them, with outcomes in words."""
    for name in ("arrival", "start", "departure", "wait", "service"):
        columns[name] = visits[name]
    columns["outcome"] = np.array(OUTCOMES)[visits["outcome"]]
    result = np.empty(len(visits), [(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        result[name] = column
    return frozen(result)


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """`summary()` pools the replications. Dates and the path are those of the first."""

    _replications: tuple[Replication, ...]
    _class_names: tuple[Hashable, ...]

    @property
    def duration(self) -> float:
        """The date at which the run ended."""
        return float(self._replications[0].measurement.ends[-1])

    @cached_property
    def arrivals(self) -> Floats:
        """The dates of all arrivals, including those turned away."""
        return frozen(self._replications[0].visits["arrival"].copy())

    @cached_property
    def departures(self) -> Floats:
        """The dates, in order, at which customers left: served, or out of patience."""
        return frozen(_departures(self._replications[0].visits))

    @cached_property
    def waits(self) -> Floats:
        """The waits of those who left, in order of arrival."""
        waits = self._replications[0].visits["wait"]
        return frozen(waits[~np.isnan(waits)])

    @cached_property
    def customers(self) -> Table:
        """A row for each arrival: class, arrival, start, departure, wait, service, outcome.

        Classes are numbered from 0. NaN marks what has not happened.
        """
        visits = self._replications[0].visits
        return visit_table(visits, **{"class": visits["stage"]})

    @cached_property
    def replications(self) -> tuple["Run", ...]:
        return tuple(Run((one,), self._class_names) for one in self._replications)

    @property
    def theory(self) -> Solution | None:
        """The steady state of this queue, if it has one and `solve` knows it."""
        return self.summary().theory

    def path(self) -> Path:
        """N(t), the number of customers present."""
        times, counts = count_path([self._replications[0].visits], self.duration)
        return Path(times, counts[:, 0])

    def summary(self, confidence: float = 0.95) -> Summary:
        model = self._replications[0].model
        measurements = [one.measurement for one in self._replications]
        return summarise(
            Totals(measurements),
            model,
            0,
            outlook(model, measurements[0]),
            probability("confidence", confidence),
            self._class_names,
        )

    def __repr__(self) -> str:
        return repr(self.summary())
