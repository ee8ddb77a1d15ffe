"""Goodness of fit of counts in cells."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastrng.stats import _special as special
from fastrng.stats import _tails as tails

_FAR_TAIL = math.log(1e-3)
# With fewer cells a perfect fit is not rare, so "too good" means nothing.
_TWO_SIDED_FREEDOM = 30


@dataclass(frozen=True)
class Fit:
    """Pearson's statistic, its degrees of freedom, and the log of its p-value."""

    statistic: float
    freedom: int
    log_p: float

    @property
    def too_even(self) -> bool:
        return self.statistic < self.freedom


def pool(
    observed: ArrayLike, expected: ArrayLike, least: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Joins neighbouring cells until each expects `least`, or one cell is left."""
    observed, expected = np.asarray(observed, float), np.asarray(expected, float)
    if expected.min() >= least:
        return observed, expected
    starts, held = [0], 0.0
    for cell, amount in enumerate(expected.tolist()):
        held += amount
        if held >= least:
            starts.append(cell + 1)
            held = 0.0
    starts = starts[:-1] or [0]
    return np.add.reduceat(observed, starts), np.add.reduceat(expected, starts)


def fit(
    observed: ArrayLike, expected: ArrayLike, *, both_tails: bool = False, groups: int = 1
) -> Fit:
    """Pearson's test of multinomial counts. Sound from about 10 expected in each cell.

    Far out, Pearson's statistic has a heavier tail than the chi-square law, because counts are
    skewed; the likelihood ratio has not. So a p-value below 10⁻³ stands only as far as both agree.
    `both_tails` also rejects a fit that is too good, where there are cells enough to tell. The
    cells may be those of several `groups`, each with a fixed total.
    """
    observed = np.asarray(observed, float).ravel()
    expected = np.broadcast_to(np.asarray(expected, float).ravel(), observed.shape)
    freedom = len(observed) - groups
    if not freedom:
        return Fit(0.0, 0, 0.0)
    statistic = float((np.square(observed - expected) / expected).sum())
    log_p = tails.chi_square_upper(statistic, freedom)
    if log_p < _FAR_TAIL:
        log_p = min(_FAR_TAIL, max(log_p, _likelihood_ratio(observed, expected, freedom)))
    if both_tails and freedom >= _TWO_SIDED_FREEDOM:
        # Whole counts cannot fit exactly: allow each the variance of a rounding.
        rounding = float((1 / expected).sum()) / 12
        log_p = tails.two_sided(tails.chi_square_lower(statistic + rounding, freedom), log_p)
    return Fit(statistic, freedom, log_p)


def _likelihood_ratio(
    observed: NDArray[np.float64], expected: NDArray[np.float64], freedom: int
) -> float:
    ratio = 2 * float(special.kl_div(observed, expected).sum())
    # Williams's correction of the mean, which no cell can raise by more than 0.16.
    excess = float(np.minimum(1 / (6 * expected) + 1 / (6 * expected**2), 0.16).sum())
    return tails.chi_square_upper(ratio / (1 + excess / freedom), freedom)
