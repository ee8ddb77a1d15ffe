"""Stands in for `scipy.special`, whose import takes longer than a whole run on a small file.

The few functions that every run needs are here, for real arguments in their usual domains. Any
other name is scipy's, imported when it is first used.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._native import lib


def gammaln(x: ArrayLike) -> Any:
    values = np.array(x, float, order="C")
    lib.fr_log_gamma(values, values.size, values)
    return values[()]


def betaln(a: ArrayLike, b: ArrayLike) -> Any:
    """The error is about 10⁻¹⁶ of (a + b)·log(a + b)."""
    return gammaln(a) + gammaln(b) - gammaln(np.add(a, b))


def xlogy(x: ArrayLike, y: ArrayLike) -> Any:
    with np.errstate(divide="ignore"):
        return np.multiply(x, np.log(np.where(np.equal(x, 0), 1, y)))


def rel_entr(x: ArrayLike, y: ArrayLike) -> Any:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return xlogy(x, np.divide(x, y))


def kl_div(x: ArrayLike, y: ArrayLike) -> Any:
    return rel_entr(x, y) - x + y


def logsumexp(logs: ArrayLike, axis: int | tuple[int, ...] | None = None) -> Any:
    top = np.nan_to_num(np.max(logs, axis, keepdims=True), neginf=0, posinf=0)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(np.subtract(logs, top)).sum(axis)) + np.squeeze(top, axis)


def smirnov(n: int, distance: float) -> float:
    """The chance of so large a one-sided distance (Birnbaum and Tingey, 1951)."""
    if not 0 < distance < 1:
        return float(distance <= 0)
    j = np.arange(int(n * (1 - distance)) + 1)
    ways = -np.log(n + 1) - betaln(j + 1, n - j + 1)
    reach = np.minimum(distance + j / n, 1)
    return distance * float(np.exp(ways + xlogy(n - j, 1 - reach) + xlogy(j - 1, reach)).sum())


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    from scipy import special

    return getattr(special, name)
