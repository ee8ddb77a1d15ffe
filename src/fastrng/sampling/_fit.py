"""Tests a sample against the law that it should follow."""

import itertools
import math
import sys
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng._results import Result, result_from_log
from fastrng.sampling._arrays import (
    Floats,
    Table,
    apply,
    as_array,
    as_floats,
    as_table,
    with_parameters,
)
from fastrng.sampling._inversion import quantile_function

_LEAST_EXPECTED = 10
_MOST_CELLS = 1000
# Stands for a p-value of exactly 0, whose logarithm no report could hold.
_LOG_IMPOSSIBLE = math.log(sys.float_info.min)


def goodness_of_fit(sample: ArrayLike, law: Any) -> Result:
    """Tests that the values of `sample` follow `law`, which must not have been fitted to them.

    A continuous scipy distribution, or any distribution function, gets the Kolmogorov–Smirnov
    test. A discrete scipy distribution, or a table as `discrete` takes it, gets the chi-square test
    with sparse cells pooled. scipy's `multivariate_normal` is tested along its axes, their
    diagonals and the radius. The order of the values plays no part.
    """
    if not (sample := as_array("sample", sample)).size:
        raise NotEnoughDataError("the sample is empty; draw some values first")
    if isinstance(law, Mapping | list | tuple | np.ndarray):
        return _against_table(sample, law)
    values = as_floats("sample", sample)
    if hasattr(law, "cov_object"):
        return _against_normal_vectors(values, law.mean, law.cov_object)
    if hasattr(law, "dim"):
        raise InputTypeError("of the laws of vectors, only multivariate_normal can be tested")
    if not (hasattr(with_parameters(law), "cdf") or callable(law)):
        raise InputTypeError(
            "law must be a scipy distribution with its parameters, such as stats.poisson(3), "
            "a distribution function, or a table of probabilities"
        )
    ordered = np.sort(values, axis=None)
    if hasattr(law, "support"):
        low, high = law.support()
        if np.ndim(low) or math.isnan(low):
            raise InputError("the law's parameters are not valid, or are arrays; give it one set")
        if ordered[0] < low or ordered[-1] > high:
            return _impossible(ordered[0] if ordered[0] < low else ordered[-1], ordered.size)
    kinds = {kind.__name__ for kind in type(getattr(law, "dist", law)).__mro__}
    if kinds & {"rv_discrete", "DiscreteDistribution"}:
        return _against_discrete(ordered, law)
    # A float stands for all that rounds to it, and that can be much: 1% of Beta(0.1, 0.1) is 1.0.
    below, above = (_shares_beside(getattr(law, "cdf", law), ordered, side) for side in (-1, 1))
    if below.min() < -1e-9 or above.max() > 1 + 1e-9 or np.diff(above).min(initial=0) < -1e-6:
        raise InputError("a distribution function must rise from 0 to 1; is this one a density?")
    return _kolmogorov_smirnov(ordered, below, above)


def _shares_beside(cdf: Callable[[Any], Any], ordered: Floats, side: int) -> Floats:
    """The distribution function at the next float below or above each value."""
    name, points = "the distribution function", np.nextafter(ordered, side * math.inf)
    try:
        with np.errstate(invalid="ignore"):
            return apply(name, cdf, points)
    except (ValueError, InputTypeError):  # it is not defined past the end of the sample
        return apply(name, cdf, points.clip(ordered[0], ordered[-1]))


def _impossible(value: Any, n: int) -> Result:
    finding = f"The sample holds {value}, which the law never gives."
    return result_from_log("support", math.inf, _LOG_IMPOSSIBLE, {"n": n}, finding)


def _kolmogorov_smirnov(ordered: Floats, below: Floats, above: Floats) -> Result:
    """The law puts `below` under each value, and `above` up to it. Jumps make it conservative."""
    from scipy import stats

    n = len(ordered)
    ranks = np.arange(n + 1) / n
    too_few, too_many = below - ranks[:-1], ranks[1:] - above
    crowded = too_many.max() > too_few.max()
    gaps, shares = (too_many, above) if crowded else (too_few, below)
    worst = int(gaps.argmax())
    distance = max(0.0, float(gaps[worst]))
    # Maag and Dicaire's tail, where the exact law is slow to sum or underflows.
    log_p = math.log(2) - (6 * n * distance + 1) ** 2 / (18 * n)
    if (n < 100_000 or log_p > math.log(0.01)) and (exact := stats.kstwo.sf(distance, n)) > 1e-300:
        log_p = math.log(exact)
    finding = (
        f"{(worst + crowded) / n:.3%} of the sample lies {'at or ' if crowded else ''}below "
        f"{ordered[worst]:.4g}, where the law puts {shares[worst]:.3%}."
    )
    return result_from_log("kolmogorov-smirnov", distance, log_p, {"n": n}, finding)


def _chi_square(observed: ArrayLike, chances: Floats) -> Result:
    from fastrng.stats import _cells

    n = int(np.sum(observed))
    seen, expected = _cells.pool(observed, n * chances, _LEAST_EXPECTED)
    if len(seen) < 2 and chances.max() < 1:
        raise NotEnoughDataError(
            f"{n} values are too few for a chi-square test of this law, which needs two cells "
            f"that each expect {_LEAST_EXPECTED}; draw more"
        )
    fit = _cells.fit(seen, expected)
    worst = int((np.square(seen - expected) / expected).argmax())
    finding = (
        f"The frequencies are not the law's: one cell holds {seen[worst]:,.0f} values, "
        f"where {expected[worst]:,.1f} are expected."
    )
    counts = {"n": n, "observed": seen.astype(int), "expected": expected, "freedom": fit.freedom}
    return result_from_log("chi-square", fit.statistic, fit.log_p, counts, finding)


def _against_table(sample: ArrayLike, table: Table) -> Result:
    labels, chances = as_table(table)
    values = range(len(chances)) if labels is None else labels.tolist()
    flat = np.ravel(sample)
    if flat.dtype.kind == "O":
        seen = Counter(flat.tolist())
    else:
        distinct, counts = np.unique(flat, return_counts=True)
        seen = Counter(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))
    observed = [seen.pop(value, 0) for value in itertools.compress(values, chances > 0)]
    if seen:
        return _impossible(next(iter(seen)), flat.size)
    return _chi_square(observed, chances[chances > 0])


def _quantiles(law: Any, shares: Floats) -> Floats:
    """Cells may end anywhere, so a guess will do where scipy finds no quantile."""
    from scipy import special

    try:
        found = quantile_function(law)(shares)
    except RuntimeError:  # its search gives up in a heavy tail
        return law.support()[0] + np.unique(np.geomspace(1, 1 << 16, 100).round())
    if (missing := np.isnan(found)).any():  # as for a Poisson mean of 10¹¹
        found[missing] = np.rint(law.mean() + law.std() * special.ndtri(shares[missing]))
    return found


def _against_discrete(ordered: Floats, law: Any) -> Result:
    n, distinct = len(ordered), np.unique(ordered)
    # The law's own pmf underflows far out, where its logarithm often does not.
    if (never := law.logpmf(distinct) == -math.inf).any():
        return _impossible(distinct[never][0], n)
    # Cells end at quantiles, so they depend on the law alone, and are finer in its tails.
    cells = int(np.clip(n / (2 * _LEAST_EXPECTED), 4, _MOST_CELLS))
    tail = 0.5 ** np.arange(1, n.bit_length() - 2)
    ends = _quantiles(law, np.concatenate([np.arange(1, cells) / cells, tail, 1 - tail]))
    ends = np.unique([*ends, *(ends - 1)])
    observed = np.diff(np.searchsorted(ordered, ends, "right"), prepend=0, append=n)
    return _chi_square(observed, np.diff(law.cdf(ends), prepend=0, append=1).clip(0))


def _against_normal_vectors(values: Floats, mean: Floats, covariance: Any) -> Result:
    from scipy import special

    if values.shape[-1:] != mean.shape:
        raise InputError(f"the sample must have {len(mean)} columns, not shape {values.shape}")
    centred = values.reshape(-1, len(mean)) - mean
    variances, axes = np.linalg.eigh(covariance.covariance)
    flat = len(mean) - (rank := covariance.rank)
    along = centred @ axes
    stray = np.abs(along[:, :flat]).max(axis=1, initial=0)
    if stray.max() > 1e-4 * np.abs(values).max():
        return _impossible(centred[stray.argmax()] + mean, len(centred))
    if not rank:
        raise InputError("the law's covariance is 0, so there is nothing to test")
    z = (along[:, flat:] / np.sqrt(variances[flat:])).T
    diagonals = (
        (x + sign * y) / math.sqrt(2) for x, y in itertools.combinations(z, 2) for sign in (1, -1)
    )
    radii = np.sort(np.square(z).sum(axis=0))
    results = [_kolmogorov_smirnov(radii, shares := special.chdtr(rank, radii), shares)]
    for ordered in map(np.sort, itertools.chain(z, diagonals)):
        results.append(_kolmogorov_smirnov(ordered, shares := special.ndtr(ordered), shares))
    worst = min(results, key=lambda result: result.log10_pvalue)
    return result_from_log(
        "multivariate normal",
        worst.statistic,
        worst.log10_pvalue * math.log(10) + math.log(len(results)),
        {"n": len(centred), "directions": len(results)},
        "The vectors do not have this law's mean, covariance or shape.",
    )
