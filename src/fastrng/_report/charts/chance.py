"""How far binomial counts are from what chance gives."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastrng.stats import _special as special

Floats = NDArray[np.float64]

# A caption calls a count odd if fewer than one sound picture in 10,000 has such a one.
_ODD = math.log(2e4)


def surprises(counts: ArrayLike, trials: ArrayLike, chances: ArrayLike) -> Floats:
    """Each count's log-likelihood ratio. By Chernoff's bound, each tail is below e to minus it."""
    hits, total = np.asarray(counts, float), np.asarray(trials, float)
    mean = total * np.clip(chances, 1e-30, 1 - 1e-12)
    return special.rel_entr(hits, mean) + special.rel_entr(total - hits, total - mean)


def are_odd(surprise: Floats) -> NDArray[np.bool_]:
    return surprise > _ODD + math.log(surprise.size)


def overall(surprise: Floats) -> float:
    """Their sum if one is odd, or if together they are; else 0."""
    total, cells = float(surprise.sum()), surprise.size
    # Each is about half a χ²; the margin allows for counts that are small or overlap.
    is_wide = total > 0.6 * cells + 5 * math.sqrt(cells) + _ODD
    return total if is_wide or are_odd(surprise).any() else 0.0


def binomial_quantile(level: float, trials: ArrayLike, chances: ArrayLike) -> Floats:
    """By bisection, since importing scipy.stats would take longer than all the drawing."""
    total, chance = np.broadcast_arrays(np.asarray(trials, float), np.clip(chances, 0, 1))
    low, high = np.zeros(total.shape), total
    for _ in range(int(total.max()).bit_length()):
        middle = (low + high) // 2
        above = special.betainc(middle + 1, np.maximum(total - middle, 1), chance)
        reached = (middle >= total) | (above <= 1 - level)
        low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
    return high


def band(trials: ArrayLike, chances: ArrayLike) -> tuple[Floats, Floats]:
    """Where 99 sound counts in 100 lie."""
    return binomial_quantile(0.005, trials, chances), binomial_quantile(0.995, trials, chances)
