"""Counts in equally likely cells, judged however few they are."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastrng.stats import _special as special
from fastrng.stats import _tails as tails
from fastrng.stats._cells import fit, pool

# The exact law is worked out if it takes no more additions than this: about 0.1 s.
_BUDGET = 10**8
_LEAST_EXPECTED = 5
_UNDERFLOW = 1e-280


@dataclass(frozen=True)
class Evenness:
    """Pearson's statistic, the log of a p-value, and the cell that stands out most."""

    statistic: float
    log_p: float
    worst: int


def evenness(counts: NDArray[Any]) -> Evenness:
    """Pearson's test for a diffuse flaw, and the binomial law for a flaw in one cell."""
    worst, log_p = extreme_cell(counts, int(counts.sum()), 1 / len(counts))
    return Evenness(float(pearson(counts)), tails.best_of([pearson_upper(counts), log_p])[1], worst)


def pearson(counts: NDArray[Any]) -> NDArray[np.float64]:
    """The statistic, along the last axis."""
    mean = counts.mean(axis=-1, keepdims=True)
    return (np.square(counts - mean) / mean).sum(axis=-1)


def extreme_cell(counts: ArrayLike, trials: int, chance: float) -> tuple[int, float]:
    """Of counts that are each binomial, the least likely; and Bonferroni's bound for it."""
    cells = np.ravel(counts)
    most, fewest = int(cells.argmax()), int(cells.argmin())
    upper = tails.binomial_upper(int(cells[most]), trials, chance)
    lower = tails.binomial_lower(int(cells[fewest]), trials, chance)
    log_p = tails.two_sided(lower, upper) + math.log(len(cells))
    return most if upper <= lower else fewest, min(0.0, log_p)


def pearson_upper(counts: NDArray[Any]) -> float:
    """The log p-value of Pearson's statistic: exact where that is quick, and else guarded."""
    if (exact := exact_pearson_upper(counts)) is not None:
        return exact
    return fit(*pool(counts, np.full(len(counts), counts.mean()), _LEAST_EXPECTED)).log_p


def exact_pearson_upper(counts: NDArray[Any]) -> float | None:
    """The log of the multinomial chance of so large a statistic; None if it would take too long.

    The counts are independent Poisson variables, given their sum. Pearson's statistic rises with
    a sum of whole costs, one for each cell, so the joint law of the two sums is built up cell by
    cell (Baglivo, Olivier and Pagano, 1992). Where most cells are empty, only the others are.
    """
    cells, total = len(counts), int(counts.sum())
    if total > math.isqrt(_BUDGET):
        return None
    floor, mean, values = total // cells, total / cells, np.arange(total + 1)
    costs = (values - floor) * (values - floor - 1) // 2
    limit = int(costs[counts].sum())
    if not limit:
        return 0.0
    steps, is_small = min(cells, total), costs < limit
    if steps * int(is_small.sum()) * total * limit > _BUDGET:
        return None
    chances = _poisson(values, mean)
    weights = (np.arange(steps + 1) == cells).astype(float)
    if not floor:
        occupied = -math.expm1(-mean)
        chances = np.append(0, chances[1:] / occupied)
        weights = _binomial(np.arange(steps + 1), cells, occupied)
    # below[n, c] is the chance of a sum of n at a cost of c; beyond[n], at `limit` or more.
    below, beyond = np.zeros((total + 1, limit)), np.zeros(total + 1)
    below[0, 0], tail = 1, 0.0
    for weight in weights[1:]:
        at_least = np.cumsum(below[:, ::-1], axis=1)
        beyond = np.convolve(beyond, chances) + np.convolve(at_least[:, -1], chances * ~is_small)
        beyond, grown = beyond[: total + 1], np.zeros_like(below)
        for value in np.flatnonzero(is_small & (chances > 0)).tolist():
            cost, room = int(costs[value]), total + 1 - value
            grown[value:, cost:] += chances[value] * below[:room, : limit - cost]
            if cost:
                beyond[value:] += chances[value] * at_least[:room, cost - 1]
        below, tail = grown, tail + weight * beyond[total]
    tail /= float(_poisson(total, total))
    return min(0.0, math.log(tail)) if tail > _UNDERFLOW else None


def _poisson(count: ArrayLike, mean: float) -> NDArray[np.float64]:
    return np.exp(special.xlogy(count, mean) - mean - special.gammaln(np.add(count, 1)))


def _binomial(count: NDArray[Any], trials: int, chance: float) -> NDArray[np.float64]:
    ways = -math.log(trials + 1) - special.betaln(count + 1, trials - count + 1)
    return np.exp(ways + count * math.log(chance) + (trials - count) * math.log1p(-chance))
