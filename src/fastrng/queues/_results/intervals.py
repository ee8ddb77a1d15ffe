"""Estimates that are ratios of totals, with confidence intervals from batches or replications."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fastrng._arrays import Floats

_SHARES = (
    *("utilisation", "held", "wait_probability", "service_level"),
    *("blocking", "balking", "abandonment"),
)

Ratios = dict[str, tuple[Floats, Floats]]  # totals above and below, for each independent unit


@dataclass(frozen=True)
class Interval:
    """A confidence interval: `x in interval`, `low, high = interval`. NaN if there is none.

    Examples
    --------
    >>> from fastrng.queues import Interval
    >>> 2 in Interval(1.5, 2.5), str(Interval(1.5, 2.5))
    (True, '1.5 to 2.5')
    """

    low: float = math.nan
    high: float = math.nan

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    def __str__(self) -> str:
        return "" if math.isnan(self.low) else f"{self.low:.5g} to {self.high:.5g}"


def _spread(ratios: Ratios) -> tuple[Floats, Floats, Floats]:
    """The ratios of the sums; the standard errors of their logarithms, or of the log-odds of
    shares, by the delta method; and 1 for each share."""
    above, below = np.array(list(ratios.values()), np.float64).transpose(1, 0, 2)
    shares, count = np.array([name in _SHARES for name in ratios], np.float64), above.shape[1]
    with np.errstate(all="ignore"):
        total = above.sum(axis=1)
        estimates = total / below.sum(axis=1)
        residuals = (above - estimates[:, None] * below) / total[:, None]
        errors = np.sqrt((residuals**2).sum(axis=1) * count / (count - 1)) / (
            1 - shares * estimates
        )
        # What never happened in this run may be rare, not impossible, and it cannot say how rare.
        known = (estimates > 0) & (shares * estimates < 1) & ((below > 0).sum(axis=1) > 1)
    return estimates, np.where(known, errors, math.nan), shares


def relative_errors(ratios: Ratios) -> dict[str, float]:
    return dict(zip(ratios, _spread(ratios)[1].tolist(), strict=True))


def intervals(ratios: Ratios, confidence: float, meaningful: bool) -> dict[str, Interval]:
    """By Student's t.

    A queue's averages are skewed, and those that come out low also look too precise. So an
    interval is symmetric in the logarithm, or in the log-odds for a share from 0 to 1.
    """
    if not meaningful:
        return dict.fromkeys(ratios, Interval())
    estimates, errors, shares = _spread(ratios)
    count = len(next(iter(ratios.values()))[0])
    factors = np.exp(np.minimum(stdtrit(count - 1, (1 + confidence) / 2) * errors, 200))
    with np.errstate(all="ignore"):
        ends = np.array([estimates / factors, estimates * factors])
        ends /= 1 + shares * (ends - estimates)
    return {
        name: Interval() if math.isnan(low) else Interval(low, high)
        for name, low, high in zip(ratios, *ends.tolist(), strict=True)
    }
