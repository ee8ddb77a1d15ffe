"""Estimates from the measurements of one or more replications."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fastrng._arrays import Floats
from fastrng.queues._figures import ratio
from fastrng.queues._results.intervals import Ratios
from fastrng.queues._simulation.experiment import GROUPS
from fastrng.queues._simulation.tallies import Measurement, Table, joined, merged_bins

PERCENTILES = (50, 90, 95, 99)


class Totals:
    """Totals after the warm-up: one for each replication, or for each group of a single one."""

    def __init__(self, measurements: Sequence[Measurement]) -> None:
        self.measurements = measurements
        self._flows = joined([m.flows for m in measurements])
        self._occupancies = joined([m.occupancies for m in measurements])
        lengths = np.array([len(m.flows) for m in measurements])
        self._firsts = np.cumsum(lengths) - lengths
        self._lasts = self._firsts + lengths - 1
        places = np.arange(lengths.sum()) - np.repeat(self._firsts, lengths)
        batches = np.repeat([m.batches for m in measurements], lengths)
        self._timed = (places > 0) & (places <= batches)
        self._counted = places > 0 if measurements[0].counts_emptying else self._timed
        groups = min(GROUPS, batches[0])
        several = len(measurements) > 1
        self._units = self._firsts if several else 1 + np.arange(groups) * batches[0] // groups
        self._spans = np.diff(self._occupancies["now"][:, 0], prepend=0)
        self.time = self._sums(self._spans, self._timed)

    def _sums(self, rows: Table, kept: Table) -> Floats:
        return np.add.reduceat(np.where(kept, rows, 0.0), self._units)

    def _rows(self, name: str, stages: Sequence[int]) -> Table:
        column = self._flows[name]
        return column[:, stages[0]] if len(stages) == 1 else column[:, stages].sum(axis=1)

    def flow(self, name: str, stages: Sequence[int]) -> Floats:
        """For an average over customers."""
        return self._sums(self._rows(name, stages), self._counted)

    def timed_flow(self, name: str, stages: Sequence[int]) -> Floats:
        """For an average over `time`."""
        return self._sums(self._rows(name, stages), self._timed)

    def occupancy(self, name: str, station: int) -> Floats:
        return self._sums(self._occupancies[name][:, station], self._timed)

    def count(self, name: str, stages: Sequence[int]) -> int:
        """Over the whole of every replication, warm-up included."""
        return int(self._rows(name, stages).sum())

    def inside(self, station: int) -> int:
        """At the ends of the replications."""
        return int(self._occupancies["inside"][self._lasts, station].sum())

    def busy_periods(self, station: int) -> tuple[int, float]:
        """How many there were, and the length of the longest."""
        rows = self._occupancies[:, station]
        under_way = np.count_nonzero(rows["inside"][self._firsts])
        count = rows["busy_periods"][self._timed].sum() + under_way
        return int(count), float(rows["longest_busy"][self._timed].max())

    def flow_ratios(self, stages: Sequence[int]) -> Ratios:
        arrived, served = self.flow("arrived", stages), self.flow("served", stages)
        abandoned = self.flow("abandoned", stages)
        left, wait = served + abandoned, self.flow("wait", stages)
        return {
            "L": (self.timed_flow("area", stages), self.time),
            "Lq": (self.timed_flow("waiting_area", stages), self.time),
            "W": (wait + self.flow("service", stages) + self.flow("held", stages), left),
            "Wq": (wait, left),
            "throughput": (self.timed_flow("served", stages), self.time),
            "wait_probability": (self.flow("waited", stages), left),
            "blocking": (self.flow("blocked", stages), arrived),
            "balking": (self.flow("balked", stages), arrived),
            "abandonment": (abandoned, arrived),
        }

    def levels(self, stages: Sequence[int]) -> list[Floats]:
        """The mean number present in each batch of each replication."""
        kept = self._timed & (self._spans > 0)
        levels = self._rows("area", stages)[kept] / self._spans[kept]
        return np.split(levels, np.cumsum(kept)[self._lasts[:-1]])

    def states(self, station: int, name: str) -> Floats:
        tables = [m.states[station] for m in self.measurements]
        places = np.concatenate([np.arange(len(table)) for table in tables])
        totals: Table = np.bincount(places, joined(tables)[name])
        return np.maximum(totals, 0.0)  # rounding can put two departures an ulp out of order

    def histogram(self, numbers: Sequence[int], count: float) -> "Histogram":
        """Of `count` times, whose positive ones are in these bins of each measurement."""
        parts = [merged_bins([m.bins[n] for n in numbers]) for m in self.measurements]
        return Histogram(joined(parts), count)


def estimates(ratios: Ratios) -> dict[str, Any]:
    above, below = np.array(list(ratios.values())).sum(axis=2).T.tolist()
    return dict(zip(ratios, map(ratio, above, below), strict=True))


@dataclass(frozen=True, eq=False)
class Histogram:
    bins: Table
    count: float

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """The mean time in each bin, rising from 0, and how many took no longer."""
        counts = self.bins["count"]
        times = self.bins["sum"] / counts
        order = np.argsort(times, kind="stable")  # they come in sorted runs
        cumulative = np.cumsum(np.append(self.count - counts.sum(), counts[order]))
        return np.append(0.0, times[order]), cumulative

    def percentile(self, percent: float) -> float:
        if not self.count:
            return math.nan
        times, cumulative = self._steps
        rank = max(percent * self.count / 100, 0.5)
        return float(times[np.searchsorted(cumulative, min(rank, self.count))])

    def percentiles(self) -> dict[int, float]:
        return {percent: self.percentile(percent) for percent in PERCENTILES}
