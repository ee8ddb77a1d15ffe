"""The law of the number of overlapping tuples that fall in a figure.

A figure is an array of 0 and 1 over the tuples of cells, numbered in base `len(chances)`.
"""

import math
from functools import reduce

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_EXACT_STEPS = 64
_SEARCH_STEPS = 24
_STEEPEST_TILT = 8.0


def _tuple_chances(chances: Floats, length: int) -> Floats:
    return reduce(np.multiply.outer, [chances] * length, np.ones(1)).ravel()


def moments(figures: Floats, chances: Floats, length: int, tuples: int) -> tuple[Floats, Floats]:
    """The exact mean and variance of each figure's count."""
    chance = figures @ _tuple_chances(chances, length)
    variance = tuples * chance * (1 - chance)
    ending = beginning = figures - chance[:, None]
    for lag in range(1, min(length, tuples)):
        # Tuples `lag` apart are independent, given the values that they share.
        ending = chances @ ending.reshape(len(figures), len(chances), -1)
        beginning = beginning.reshape(len(figures), -1, len(chances)) @ chances
        covariance = (ending * beginning) @ _tuple_chances(chances, length - lag)
        variance += 2 * (tuples - lag) * covariance
    return tuples * chance, variance


def _log_generating(
    figure: Floats, chances: Floats, length: int, tuples: int, tilt: float
) -> float:
    """A close upper bound on log E exp(tilt · count).

    The first steps are exact. No later step grows faster than the fastest state did in the last.
    """
    factors = np.exp(tilt * figure).reshape(-1, len(chances)) * chances
    future, total, growth = np.ones(len(factors)), 0.0, 1.0
    steps = min(tuples, _EXACT_STEPS)
    for _ in range(steps):
        longer = (factors * np.tile(future, len(chances)).reshape(factors.shape)).sum(1)
        growth = (longer / future).max()
        total += math.log(longer.max())
        future = longer / longer.max()
    start = _tuple_chances(chances, length - 1)
    return total + math.log(start @ future) + (tuples - steps) * math.log(growth)


def chernoff(figure: Floats, chances: Floats, length: int, tuples: int, count: int) -> float:
    """The log of a bound on the chance of a count this far from its mean, on its side.

    Every tilt gives a bound. The best is sought by golden section, on a logarithmic scale.
    """
    sign = 1 if count > tuples * (figure @ _tuple_chances(chances, length)) else -1

    def bound(log_tilt: float) -> float:
        tilt = sign * math.exp(log_tilt)
        return _log_generating(figure, chances, length, tuples, tilt) - tilt * count

    golden = (math.sqrt(5) - 1) / 2
    far, near = math.log(0.1 / math.sqrt(tuples)), math.log(_STEEPEST_TILT)
    best = far + golden * (near - far)
    lowest = bound(best)
    for _ in range(_SEARCH_STEPS):
        trial = far + golden * (best - far)
        if (value := bound(trial)) < lowest:
            near, best, lowest = best, trial, value
        else:
            far, near = near, trial
    return min(0.0, lowest)
