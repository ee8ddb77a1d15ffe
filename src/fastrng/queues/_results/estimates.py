"""Estimates from the measurements of one or more replications."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastrng._arrays import Floats
from fastrng.queues._figures import ratio
from fastrng.queues._results.intervals import (
    Interval,
    correlation,
    grouped,
    interval,
    keeps_growing,
)
from fastrng.queues._simulation.tallies import Measurement, Table

SHARES = ("utilisation", "wait_probability", "blocking", "balking", "abandonment")

# Batches that are independent show a correlation above this about once in a hundred runs.
_MOST_CORRELATION = 0.4

Ratios = dict[str, tuple[Floats, Floats]]


class Totals:
    """Totals after the warm-up: one for each replication, or for each batch of a single one."""

    def __init__(self, measurements: Sequence[Measurement]) -> None:
        self.measurements = measurements
        self.time = self._units([np.diff(m.ends) for m in measurements])

    @staticmethod
    def _units(batches: list[Floats]) -> Floats:
        return grouped(batches[0]) if len(batches) == 1 else np.array([b.sum() for b in batches])

    def flow(self, name: str, stages: Sequence[int]) -> Floats:
        return self._units([m.flows[name][1:, stages].sum(axis=1) for m in self.measurements])

    def occupancy(self, name: str, station: int) -> Floats:
        return self._units([m.occupancies[name][1:, station] for m in self.measurements])

    def count(self, name: str, stages: Sequence[int]) -> int:
        """Over the whole of every replication, warm-up included."""
        return sum(int(m.flows[name][:, stages].sum()) for m in self.measurements)

    def flow_ratios(self, stages: Sequence[int]) -> Ratios:
        arrived, served = self.flow("arrived", stages), self.flow("served", stages)
        abandoned = self.flow("abandoned", stages)
        left, wait = served + abandoned, self.flow("wait", stages)
        return {
            "L": (self.flow("area", stages), self.time),
            "Lq": (self.flow("waiting_area", stages), self.time),
            "W": (wait + self.flow("service", stages), left),
            "Wq": (wait, left),
            "throughput": (served, self.time),
            "wait_probability": (self.flow("waited", stages), left),
            "blocking": (self.flow("blocked", stages), arrived),
            "balking": (self.flow("balked", stages), arrived),
            "abandonment": (abandoned, arrived),
        }

    def _levels(self, stages: Sequence[int]) -> list[Floats]:
        """The mean number present in each batch of each replication."""
        levels = []
        for m in self.measurements:
            spans, areas = np.diff(m.ends), m.flows["area"][1:, stages].sum(axis=1)
            levels.append(areas[spans > 0] / spans[spans > 0])
        return levels

    def growing(self, stages: Sequence[int]) -> bool:
        verdicts = [keeps_growing(levels) for levels in self._levels(stages)]
        return 2 * sum(verdicts) > len(verdicts)

    def too_short(self, stages: Sequence[int]) -> bool:
        """Whether the intervals rest on batches that are not independent."""
        if len(self.measurements) > 1:
            return False
        levels = self._levels(stages)[0]
        return len(levels) < 16 or correlation(levels) > _MOST_CORRELATION


def estimates(ratios: Ratios) -> dict[str, Any]:
    return {name: ratio(above.sum(), below.sum()) for name, (above, below) in ratios.items()}


def intervals(ratios: Ratios, confidence: float, meaningful: bool) -> dict[str, Interval]:
    return {
        name: interval(above, below, confidence, name in SHARES) if meaningful else Interval()
        for name, (above, below) in ratios.items()
    }


def state_totals(measurements: Sequence[Measurement], station: int, name: str) -> Floats:
    totals = np.zeros(max(len(m.states[station]) for m in measurements))
    for m in measurements:
        totals[: len(m.states[station])] += m.states[station][name]
    return np.maximum(totals, 0)  # rounding can put two departures an ulp out of order


@dataclass(frozen=True, eq=False)
class WaitHistogram:
    """The mean wait in each bin, rising from 0, and how many waited no longer."""

    waits: Floats
    cumulative: Floats

    @classmethod
    def of(cls, bins: Sequence[Table], left: float) -> "WaitHistogram":
        counts = np.concatenate([part["count"] for part in bins])
        waits = np.concatenate([part["sum"] for part in bins]) / counts
        order = np.argsort(waits)
        cumulative = np.cumsum(np.append(left - counts.sum(), counts[order]))
        return cls(np.append(0.0, waits[order]), cumulative)

    def percentile(self, percent: float) -> float:
        left = self.cumulative[-1]
        if not left:
            return math.nan
        rank = max(percent * left / 100, 0.5)
        return float(self.waits[np.searchsorted(self.cumulative, min(rank, left))])
