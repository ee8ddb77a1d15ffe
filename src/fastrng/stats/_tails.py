"""Tail probabilities as natural logarithms, finite however far out the statistic is."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

_UNDERFLOW = 1e-290
_LARGE_SHAPE = 1e5
_NEWTON_STEPS = 100
LOG_2 = math.log(2)


def normal_two_sided(z: float) -> float:
    return LOG_2 + float(special.log_ndtr(-abs(z)))


def two_sided(lower: float, upper: float) -> float:
    return min(0.0, LOG_2 + min(lower, upper))


def gamma_upper(shape: float, x: float) -> float:
    """The regularised upper incomplete gamma function, which NIST calls igamc."""
    if (p := special.gammaincc(shape, max(x, 0.0))) > _UNDERFLOW:
        return math.log(p)
    # Legendre's continued fraction, which this far out needs few terms.
    fraction = 0.0
    for term in range(60, 0, -1):
        fraction = term * (term - shape) / (x + 2 * term + 1 - shape - fraction)
    return shape * math.log(x) - x - math.lgamma(shape) - math.log(x + 1 - shape - fraction)


def gamma_lower(shape: float, x: float) -> float:
    x = max(x, 1e-300)
    if shape > _LARGE_SHAPE and x < shape - 4 * math.sqrt(shape):
        # scipy cuts its series short here. This is Temme's uniform expansion (DLMF 8.12).
        gap = x / shape - 1
        exponent = gap - (math.log1p(gap) if gap > -0.5 else math.log(x) - math.log(shape))
        rest = (1 / gap + 1 / math.sqrt(2 * exponent)) / math.sqrt(2 * math.pi * shape)
        return math.log(special.erfcx(math.sqrt(shape * exponent)) / 2 - rest) - shape * exponent
    if (p := special.gammainc(shape, x)) > _UNDERFLOW:
        return math.log(p)
    # The series' terms fall faster than a geometric one: a close upper bound.
    return shape * math.log(x) - x - math.lgamma(shape + 1) - math.log1p(-x / (shape + 1))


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


def binomial_upper(count: int, trials: int, chance: float) -> float:
    """P(X ≥ count)."""
    if count <= 0:
        return 0.0
    rest = trials - count
    if (p := special.betainc(count, rest + 1, chance)) > _UNDERFLOW:
        return math.log(p)
    # As above, the first term times a geometric series is a close upper bound.
    ways = -math.log(trials + 1) - special.betaln(count + 1, rest + 1)
    first = ways + count * math.log(chance) + rest * math.log1p(-chance)
    return float(first - math.log1p(-rest * chance / ((count + 1) * (1 - chance))))


def binomial_lower(count: int, trials: int, chance: float) -> float:
    """P(X ≤ count)."""
    return binomial_upper(trials - count, trials, 1 - chance)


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
