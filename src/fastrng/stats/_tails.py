"""Tail probabilities as natural logarithms, finite however far out the statistic is."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastrng._native import lib
from fastrng.stats import _special as special

_SMALLEST = 1e-300
_NEWTON_STEPS = 100
LOG_2 = math.log(2)


def normal_two_sided(z: float) -> float:
    return gamma_upper(0.5, z * z / 2)


def two_sided(lower: float, upper: float) -> float:
    return min(0.0, LOG_2 + min(lower, upper))


def gamma_upper(shape: float, x: float) -> float:
    """The regularised upper incomplete gamma function, which NIST calls igamc."""
    return lib.fr_log_gamma_tail(shape, x, True) if x > 0 or math.isnan(x) else 0.0


def gamma_lower(shape: float, x: float) -> float:
    return lib.fr_log_gamma_tail(shape, max(x, _SMALLEST), False)


def chi_square_upper(statistic: float, freedom: float) -> float:
    return gamma_upper(freedom / 2, statistic / 2)


def chi_square_lower(statistic: float, freedom: float) -> float:
    return gamma_lower(freedom / 2, statistic / 2)


def poisson_upper(count: int, mean: float) -> float:
    """P(X ≥ count)."""
    return gamma_lower(count, mean) if count > 0 else 0.0


def poisson_lower(count: int, mean: float) -> float:
    """P(X ≤ count)."""
    return gamma_upper(count + 1, mean)


def poisson_two_sided(count: int, mean: float) -> float:
    return two_sided(poisson_lower(count, mean), poisson_upper(count, mean))


def _binomial_tail(count: float, trials: float, chance: float, other: float) -> float:
    if count <= 0:
        return 0.0
    chances = max(chance, _SMALLEST), max(other, _SMALLEST)
    return lib.fr_log_binomial_tail(min(count, trials), trials, *chances)


def binomial_upper(count: int, trials: int, chance: float) -> float:
    """P(X ≥ count)."""
    return _binomial_tail(count, trials, chance, 1 - chance)


def binomial_lower(count: int, trials: int, chance: float) -> float:
    """P(X ≤ count)."""
    return _binomial_tail(trials - count, trials, 1 - chance, chance)


def binomial_two_sided(count: int, trials: int, chance: float = 0.5) -> float:
    return two_sided(binomial_lower(count, trials, chance), binomial_upper(count, trials, chance))


def sum_upper(
    total: int, terms: int, log_chances: NDArray[np.float64], values: NDArray[np.int64]
) -> float:
    """P(sum ≥ total), far above the mean, for independent whole terms not skewed to the right.

    This is the saddle-point tail of a lattice law (Bahadur and Ranga Rao, 1960), which errs on the
    high side; it is capped by Chernoff's bound.
    """
    top, step = int(values.max()), int(np.gcd.reduce(values - values.max()))
    below, goal = (values - top) / step, (total - terms * top) / step / terms
    if goal >= 0:
        return terms * float(special.logsumexp(log_chances[values == top]))
    tilt = 0.0
    for _ in range(_NEWTON_STEPS):
        scale = float(special.logsumexp(logs := log_chances + tilt * below))
        chances = np.exp(logs - scale)
        mean = float(chances @ below)
        variance = float(chances @ np.square(below - mean))
        if terms * (goal - mean) ** 2 < 1e-8 * variance:
            break
        tilt += (goal - mean) / variance
    spread = math.sqrt(2 * math.pi * terms * variance) * -math.expm1(-tilt)
    return terms * (scale - tilt * goal) - max(0.0, math.log(spread))


def best_of(log_ps: ArrayLike) -> tuple[int, float]:
    """The index of the smallest p-value, and that p-value with Bonferroni's correction."""
    values = np.ravel(log_ps)
    index = int(values.argmin())
    return index, min(0.0, float(values[index]) + math.log(len(values)))
