"""Estimates that are ratios of totals, with confidence intervals from batches or replications."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fastrng._arrays import Floats
from fastrng.queues._figures import ratio

_GROUPS = 8


@dataclass(frozen=True)
class Interval:
    """A confidence interval: `x in interval`, `low, high = interval`. NaN if there is none."""

    low: float = math.nan
    high: float = math.nan

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    def __str__(self) -> str:
        return "" if math.isnan(self.low) else f"{self.low:.5g} to {self.high:.5g}"


def grouped(batches: Floats) -> Floats:
    """Joins neighbouring batches into a few, which are closer to independent."""
    count = min(_GROUPS, len(batches))
    return np.add.reduceat(batches, np.arange(count) * len(batches) // count)


def interval(numerators: Floats, denominators: Floats, confidence: float, share: bool) -> Interval:
    """For the ratio of the sums, by the delta method and Student's t.

    A queue's averages are skewed, and those that come out low also look too precise. So the
    interval is symmetric in the logarithm, or in the log-odds for a `share` from 0 to 1.
    """
    count, total = len(numerators), float(numerators.sum())
    estimate = ratio(total, denominators.sum())
    # What never happened in this run may be rare, not impossible, and the run cannot say how rare.
    if count < 2 or not estimate > 0 or (share and estimate >= 1):
        return Interval()
    residuals = (numerators - estimate * denominators) / total
    relative_error = math.sqrt(float(residuals @ residuals) * count / (count - 1))
    reach = float(stdtrit(count - 1, (1 + confidence) / 2)) * relative_error
    if not share:
        factor = math.exp(min(reach, 200))
        return Interval(estimate / factor, estimate * factor)
    factor = math.exp(min(reach / (1 - estimate), 200))
    against = (1 - estimate) / estimate
    return Interval(1 / (1 + against * factor), 1 / (1 + against / factor))


def correlation(batches: Floats) -> float:
    """Between each batch and the next."""
    deviations = batches - batches.mean()
    scale = np.abs(deviations).max()
    if not scale > 1e-9 * batches.mean():
        return 0.0
    deviations /= scale
    return float(deviations[1:] @ deviations[:-1] / (deviations @ deviations))


def keeps_growing(levels: Floats) -> bool:
    """Whether the whole last quarter of the batches lies above the whole first, and far above."""
    quarter = len(levels) // 4
    if quarter < 6:
        return False
    first, last = levels[:quarter], levels[-quarter:]
    return bool(last.min() > first.max() and last.mean() > 2 * first.mean())
