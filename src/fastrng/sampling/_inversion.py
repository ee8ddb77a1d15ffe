"""Inversion of a distribution function, and the laws of a Poisson process that follow from it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import finite, positive, whole
from fastrng._errors import InputError
from fastrng._native import lib
from fastrng.sampling._arrays import (
    Floats,
    Size,
    Table,
    apply,
    as_table,
    in_blocks,
    with_parameters,
)
from fastrng.sampling._driver import Source, Unpacked, as_numpy, never_ends
from fastrng.sampling._normal import draw_gammas

_MOST_STAGES = 10**6
# e^−mean is far from underflow up to here, and a product of this many uniforms is quick.
_LONGEST_PRODUCT = 256
_LARGEST_MEAN = 1e15


def discrete(
    probabilities: Table, size: Size, rng: Source = None, *, packed: bool = True
) -> NDArray[Any]:
    """Inverts a table: the first value whose cumulative probability is above u.

    Parameters
    ----------
    probabilities : list or dict
        A list, for the values 0, 1, 2, …, or a dict from value to probability.
    size : int or tuple of int
    rng : generator, int or None
        A fastrng or numpy generator, a seed, or None for fresh entropy.
    packed : bool
        If false, each uniform is one output of a fastrng generator, as in its `random`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from fastrng import sampling
    >>> sampling.discrete({"heads": 0.5, "tails": 0.5}, 3, rng=1).tolist()
    ['tails', 'tails', 'heads']
    """
    values, chances = as_table(probabilities)
    random = as_numpy(rng, packed).random
    cumulative = np.cumsum(chances)
    cumulative /= cumulative[-1]
    # Chen and Asau's guide table starts each search almost at its end.
    guides = 1 << max(10, len(chances).bit_length())
    guide = np.searchsorted(cumulative, np.arange(guides) / guides, "right").astype(np.int64)

    def make(count: int) -> NDArray[np.int64]:
        found = np.empty(count, np.int64)
        lib.fr_invert_table(cumulative, guide, guides, random(count), found, count)
        return found

    indices = in_blocks(size, make, dtype=np.int64)
    return indices if values is None else values[indices]


def quantile_function(law: Any) -> Any:
    """The inverse distribution function of a scipy distribution, or else `law` itself."""
    return getattr(with_parameters(law), "ppf", None) or getattr(law, "icdf", law)


def invert(law: Any, uniforms: Floats) -> Floats:
    return apply("inverse_cdf", quantile_function(law), np.maximum(uniforms, 2.0**-54))


def inversion(
    inverse_cdf: Callable[[Any], Any] | Any, size: Size, rng: Source = None, *, packed: bool = True
) -> Floats:
    """`inverse_cdf(u)`, with u never 0 or 1. A scipy distribution may stand for the function.

    Parameters
    ----------
    inverse_cdf : callable or scipy distribution
    size : int or tuple of int
    rng : generator, int or None
        A fastrng or numpy generator, a seed, or None for fresh entropy.
    packed : bool
        If false, each uniform is one output of a fastrng generator, as in its `random`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from fastrng import sampling
    >>> sampling.inversion(lambda u: u**2, 3, rng=1).round(3).tolist()
    [0.262, 0.903, 0.021]
    """
    law, random = with_parameters(inverse_cdf), as_numpy(rng, packed).random
    return in_blocks(size, lambda count: invert(law, random(count)))


def exponential(rate: float, size: Size, rng: Source = None, *, packed: bool = True) -> Floats:
    """Exponential variates: −ln(1 − u) / rate. The mean is 1 / rate, which numpy calls the scale.

    Parameters
    ----------
    rate : float
    size : int or tuple of int
    rng : generator, int or None
        A fastrng or numpy generator, a seed, or None for fresh entropy.
    packed : bool
        If false, each uniform is one output of a fastrng generator, as in its `random`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from fastrng import sampling
    >>> from fastrng.generators import LCG
    >>> sampling.exponential(1, 3, LCG(5, 3, 16, seed=7), packed=False).round(3).tolist()
    [0.47, 0.065, 0.693]
    """
    return erlang(1, rate, size, rng, packed=packed)


def erlang(k: int, rate: float, size: Size, rng: Source = None, *, packed: bool = True) -> Floats:
    """The sum of `k` exponentials of this rate. The time grows with k; that of `gamma` does not.

    Parameters
    ----------
    k : int
        Up to 10⁶.
    rate : float
    size : int or tuple of int
    rng : generator, int or None
        A fastrng or numpy generator, a seed, or None for fresh entropy.
    packed : bool
        If false, each uniform is one output of a fastrng generator, as in its `random`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from fastrng import sampling
    >>> sampling.erlang(3, 1, 2, rng=1).round(3).tolist()
    [3.878, 3.893]
    """
    k, rate = whole("k", k, 1, _MOST_STAGES), positive("rate", rate)
    random = as_numpy(rng, packed).random

    def make(count: int) -> Floats:
        logs = np.log(1 - random((count, k)))
        return (0.0 - (logs[:, 0] if k == 1 else np.einsum("ij->i", logs))) / rate

    return in_blocks(size, make, cost=k)


def poisson(
    mean: float, size: Size, rng: Source = None, *, packed: bool = True
) -> NDArray[np.int64]:
    """The number of uniforms whose product stays above e^−mean.

    Above a mean of 256, most factors are skipped in bulk, as Ahrens and Dieter do: the product of n
    uniforms is e^−Gamma(n). So the law is exact, and the time is bounded, up to a mean of 10¹⁵.

    Parameters
    ----------
    mean : float
    size : int or tuple of int
    rng : generator, int or None
        A fastrng or numpy generator, a seed, or None for fresh entropy.
    packed : bool
        If false, each uniform is one output of a fastrng generator, as in its `random`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from fastrng import sampling
    >>> sampling.poisson(3, 5, rng=1).tolist()
    [4, 4, 4, 2, 2]
    """
    if not 0 <= (mean := finite("mean", mean)) <= _LARGEST_MEAN:
        raise InputError(f"mean must be from 0 to {_LARGEST_MEAN:g}, not {mean}")
    rng = as_numpy(rng, packed)

    def make(count: int) -> NDArray[np.int64]:
        counts, left = np.zeros(count, np.int64), np.full(count, mean)
        while mean > _LONGEST_PRODUCT and (long := np.flatnonzero(left > 16)).size:
            factors = (0.875 * left[long]).astype(np.int64)
            spent = _gammas(rng, factors)
            # If the last of these factors went too far, the others lie uniformly before it.
            over = spent > left[long]
            factors[over] = _binomials(rng, factors[over] - 1, left[long][over] / spent[over])
            counts[long] += factors
            left[long] = np.maximum(left[long] - spent, 0)
        return counts + _count_products(rng, np.exp(-left))

    return in_blocks(size, make, dtype=np.int64)


def _gammas(rng: np.random.Generator, shapes: NDArray[np.int64]) -> Floats:
    if isinstance(rng, Unpacked):
        return np.concatenate([draw_gammas(rng, shape, 1) for shape in shapes.tolist()])
    return rng.standard_gamma(shapes)


def _binomials(rng: np.random.Generator, trials: NDArray[np.int64], chances: Floats) -> Any:
    if isinstance(rng, Unpacked):
        from scipy import stats

        return stats.binom.ppf(rng.random(len(trials)), trials, chances).clip(0)
    return rng.binomial(trials, chances)


def _count_products(rng: np.random.Generator, thresholds: Floats) -> NDArray[np.int64]:
    """How many successive uniforms keep their product above each threshold."""
    counts = np.zeros(len(thresholds), np.int64)
    if not isinstance(rng, Unpacked):
        address = rng.bit_generator.ctypes.bit_generator.value
        with rng.bit_generator.lock:
            lib.fr_count_products(address, thresholds, counts, len(counts))
        return counts
    limits, done, factors, product = thresholds.tolist(), 0, 0, 1.0
    while done < len(limits):
        # Each value takes at least one uniform, so none of these is drawn in vain.
        for uniform in rng.random(len(limits) - done).tolist():
            if (product := product * uniform) > limits[done]:
                factors += 1
            else:
                counts[done], done, factors, product = factors, done + 1, 0, 1.0
        if factors > 100 * _LONGEST_PRODUCT:
            raise never_ends()
    return counts
