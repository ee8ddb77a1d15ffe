"""The normal law, and the laws that are built from it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fastrng._checks import finite, positive
from fastrng._errors import InputError
from fastrng._native import lib
from fastrng.sampling._arrays import Floats, Size, as_floats, in_blocks, shape_of
from fastrng.sampling._driver import Source, as_numpy, never_ends

_MOST_SQUARES = 100
_ROUNDING = 1e-10
# Below this, even the logarithm of a gamma variate overflows.
_SMALLEST_SHAPE = 1e-300
# A sound generator passes each round of Marsaglia and Tsang's method with a chance above 0.95.
_MOST_ROUNDS = 1000


def _normals(rng: np.random.Generator, count: int) -> Floats:
    pairs = rng.random(count + count % 2)
    lib.fr_turn_pairs(-2 * np.log(1 - pairs[::2]), pairs, len(pairs) // 2)
    return pairs[:count]


def box_muller(
    size: Size, rng: Source = None, *, mean: float = 0.0, sd: float = 1.0, packed: bool = True
) -> Floats:
    """Normal variates in pairs: √(−2 ln(1 − u)) times the cosine, then the sine, of 2πv.

    Parameters
    ----------
    size : int or tuple of int
    rng : generator, int or None
        A fastrng or numpy generator, a seed, or None for fresh entropy.
    mean, sd : float
    packed : bool
        If false, each uniform is one output of a fastrng generator, as in its `random`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from fastrng import sampling
    >>> sampling.box_muller(2, rng=1).round(3).tolist()
    [1.14, -0.367]
    """
    mean, sd, rng = finite("mean", mean), positive("sd", sd), as_numpy(rng, packed)
    return in_blocks(size, lambda count: mean + sd * _normals(rng, count))


def sum_of_twelve(
    size: Size, rng: Source = None, *, mean: float = 0.0, sd: float = 1.0, packed: bool = True
) -> Floats:
    """An approximate normal law: the sum of twelve uniforms, less 6.

    It is only approximate. The mean and variance are right, but it never passes ±6, and it passes
    ±4 about a quarter as often as it should. For real work use `box_muller`, or numpy's `normal`.

    Parameters
    ----------
    size : int or tuple of int
    rng : generator, int or None
        A fastrng or numpy generator, a seed, or None for fresh entropy.
    mean, sd : float
    packed : bool
        If false, each uniform is one output of a fastrng generator, as in its `random`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from fastrng import sampling
    >>> sampling.sum_of_twelve(2, rng=1).round(3).tolist()
    [0.396, -0.626]
    """
    mean, sd, random = finite("mean", mean), positive("sd", sd), as_numpy(rng, packed).random
    return in_blocks(
        size, lambda count: mean + sd * (np.einsum("ij->i", random((count, 12))) - 6), cost=12
    )


def multivariate_normal(
    mean: ArrayLike, cov: ArrayLike, size: Size, rng: Source = None, *, packed: bool = True
) -> Floats:
    """Normal vectors: mean + cov^½·z, with z from Box–Muller.

    Parameters
    ----------
    mean : list of float
    cov : matrix
        It may be singular.
    size : int or tuple of int
    rng : generator, int or None
        A fastrng or numpy generator, a seed, or None for fresh entropy.
    packed : bool
        If false, each uniform is one output of a fastrng generator, as in its `random`.

    Returns
    -------
    ndarray
        The coordinates form a last axis after `size`.

    Examples
    --------
    >>> from fastrng import sampling
    >>> sampling.multivariate_normal([0, 0], [[1, 1], [1, 1]], 1, rng=1).round(3).tolist()
    [[0.547, 0.547]]
    """
    mean, cov = as_floats("mean", mean), as_floats("cov", cov)
    if mean.ndim != 1 or not mean.size or cov.shape != (len(mean), len(mean)):
        raise InputError(
            f"mean must have k items and cov k rows of k, not shapes {mean.shape} and {cov.shape}"
        )
    # On the scale of correlations, a small variance is not lost beside a large one.
    sd = np.sqrt(np.abs(cov.diagonal()))
    scale = np.where(sd > 0, sd, 1)
    correlation = cov / scale / scale[:, None]
    if np.abs(correlation - correlation.T).max() > _ROUNDING:
        raise InputError("cov must be symmetric")
    variances, axes = np.linalg.eigh(correlation)
    if variances[0] < -_ROUNDING * len(mean):
        raise InputError(
            "cov is not positive semi-definite, so no law has it; check that each variance is "
            "at least 0 and that the correlations are consistent"
        )
    root = axes * np.sqrt(np.where(variances > 1e-15 * len(mean), variances, 0)) @ axes.T * sd
    shape = shape_of(size)
    values = box_muller((math.prod(shape), len(mean)), rng, packed=packed) @ root
    values += mean
    return values.reshape(*shape, len(mean))


def draw_gammas(rng: np.random.Generator, shape: float, count: int) -> Floats:
    """Marsaglia and Tsang's rejection from the cube of a normal variate, for shape ≥ 1."""
    centre = shape - 1 / 3
    values, done = np.empty(count), 0
    for _ in range(_MOST_ROUNDS):
        if done == count:
            return values
        z = _normals(rng, count - done)
        step = z / (3 * math.sqrt(centre))
        growth = step * (3 + step * (3 + step))  # (1 + step)³ − 1
        with np.errstate(invalid="ignore", divide="ignore"):  # NaN, at a negative cube, rejects
            bound = z * z / 2 + centre * (3 * np.log1p(step) - growth)
        kept = step[np.log(1 - rng.random(len(z))) <= bound] + 1
        values[done : done + len(kept)] = centre * kept * kept * kept
        done += len(kept)
    raise never_ends()


def _log_gammas(rng: np.random.Generator, shape: float, count: int) -> Floats:
    """Logarithms, because at a small shape the variates themselves underflow."""
    if shape >= 1:
        return np.log(draw_gammas(rng, shape, count))
    return np.log(draw_gammas(rng, shape + 1, count)) + np.log(1 - rng.random(count)) / shape


def _shape(name: str, value: float) -> float:
    return max(positive(name, value), _SMALLEST_SHAPE)


def gamma(
    shape: float, rate: float, size: Size, rng: Source = None, *, packed: bool = True
) -> Floats:
    """Gamma variates, by Marsaglia and Tsang's method on Box–Muller. The mean is shape / rate.

    Parameters
    ----------
    shape, rate : float
        Above 0.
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
    >>> sampling.gamma(2.5, 1, 3, rng=1).round(3).tolist()
    [4.315, 1.67, 3.043]
    """
    shape, rate, rng = _shape("shape", shape), positive("rate", rate), as_numpy(rng, packed)
    if shape >= 1:
        return in_blocks(size, lambda count: draw_gammas(rng, shape, count) / rate)
    return in_blocks(size, lambda count: np.exp(_log_gammas(rng, shape, count) - math.log(rate)))


def chi_square(df: float, size: Size, rng: Source = None, *, packed: bool = True) -> Floats:
    """The sum of `df` squared normal variates; above 100, or for a fraction, a gamma variate.

    Parameters
    ----------
    df : float
        The degrees of freedom.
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
    >>> sampling.chi_square(4, 3, rng=1).round(3).tolist()
    [1.745, 4.265, 4.396]
    """
    df, rng = _shape("df", df), as_numpy(rng, packed)
    if not df.is_integer() or df > _MOST_SQUARES:
        return gamma(df / 2, 0.5, size, rng)

    def make(count: int) -> Floats:
        z = _normals(rng, count * int(df)).reshape(count, -1)
        return np.einsum("ij,ij->i", z, z)

    return in_blocks(size, make, cost=int(df))


def beta(a: float, b: float, size: Size, rng: Source = None, *, packed: bool = True) -> Floats:
    """Beta variates: X / (X + Y), for gamma variates of shapes a and b.

    Parameters
    ----------
    a, b : float
        Above 0.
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
    >>> sampling.beta(2, 5, 3, rng=1).round(3).tolist()
    [0.558, 0.235, 0.343]
    """
    a, b, rng = _shape("a", a), _shape("b", b), as_numpy(rng, packed)

    def make(count: int) -> Floats:
        log_x, log_y = _log_gammas(rng, a, count), _log_gammas(rng, b, count)
        with np.errstate(over="ignore"):
            return 1 / (1 + np.exp(log_y - log_x))

    return in_blocks(size, make)


def student(df: float, size: Size, rng: Source = None, *, packed: bool = True) -> Floats:
    """Student's t: a normal variate over √(χ² / df).

    Parameters
    ----------
    df : float
        The degrees of freedom.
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
    >>> sampling.student(5, 3, rng=1).round(3).tolist()
    [1.63, -0.346, 1.104]
    """
    df, rng = _shape("df", df), as_numpy(rng, packed)

    def make(count: int) -> Floats:
        z = _normals(rng, count)
        with np.errstate(over="ignore"):
            return z * np.exp((math.log(df / 2) - _log_gammas(rng, df / 2, count)) / 2)

    return in_blocks(size, make)
