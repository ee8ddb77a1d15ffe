"""Chooses the tests of a sample's fit by the kind of its law."""

import itertools
import math
import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng._results import Result, result_from_log
from fastrng.sampling._arrays import Floats, Table, as_array, as_floats, as_table, with_parameters
from fastrng.sampling._fit.laws import (
    Continuous,
    Lattice,
    behind,
    family_of,
    is_discrete,
    on_its_turn,
)
from fastrng.sampling._fit.precision import Precision, precision_of
from fastrng.sampling._fit.ranks import (
    Ordered,
    count_tail,
    counted,
    joined,
    kolmogorov_smirnov,
    tails,
)

_LEAST_EXPECTED = 10
_MOST_CELLS = 1000
# Stands for a p-value of exactly 0, whose logarithm no report could hold.
_LOG_IMPOSSIBLE = math.log(sys.float_info.min)


@dataclass(frozen=True)
class Fit:
    """The tests of a law's body and of its tails, and how the law and the sample were taken."""

    body: Result
    tails: Result | None = None
    law: Continuous | Lattice | None = None
    precision: Precision | None = None

    @property
    def result(self) -> Result:
        return self.body if self.tails is None else joined(self.body, self.tails)


def goodness_of_fit(sample: ArrayLike, law: Any) -> Result:
    """Tests that the values of a sample follow a law, in its body and in its tails.

    It compares the share of the sample below each value with the law's, and how far out the most
    extreme values lie. That catches a wrong shape, and a tail that is cut off or too heavy.

    Parameters
    ----------
    sample : array_like
        Independent values, in any order and shape. For a law of vectors, the last axis holds
        the coordinates.
    law : scipy distribution, callable, list or dict
        A distribution with its parameters, `multivariate_normal` included; a distribution
        function, which may have jumps; or a table as `discrete` takes it. It must not have been
        fitted to the sample.

    Returns
    -------
    Result
        Named for the test that speaks against the law: "kolmogorov-smirnov" or "chi-square"
        for the body, "tails", "multivariate normal", or "support" for a value that the law never
        gives. The p-value allows for all the tests. The statistic is the widest gap between the
        two distribution functions, χ², or the count in a tail; for sound data these are near
        0.87/√n, `counts["freedom"]` and `counts["expected"]`.

    Notes
    -----
    Hypothesis: the values are independent draws from `law`, rounded as the sample shows: to its
    type of float, to decimal places or significant digits, or to 100 or more even levels. The
    widest gap then has Kolmogorov's law, and the chance beyond the k-th value from an end a beta
    law, which is tried for k = 1, 2, 3, 4, 6, 8, …

    Validity: any number of values for a continuous law; a discrete one needs two cells that each
    expect 10. Rounding and jumps make it conservative. It cannot see the order of the values.

    References
    ----------
    Berk and Jones (1979), Goodness-of-fit test statistics that dominate the Kolmogorov statistics.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> from fastrng.sampling import goodness_of_fit
    >>> x = np.random.default_rng(1).normal(size=100_000)
    >>> goodness_of_fit(x.round(2), stats.norm).rejects()
    False
    >>> goodness_of_fit(x[abs(x) < 3.3], stats.norm).name
    'tails'
    """
    return fit(sample, law).result


def fit(sample: ArrayLike, law: Any) -> Fit:
    if not (sample := as_array("sample", sample)).size:
        raise NotEnoughDataError("the sample is empty; draw some values first")
    if isinstance(law, Mapping | list | tuple | np.ndarray):
        return _against_table(sample, law)
    values = as_floats("sample", sample)
    if hasattr(law, "cov_object"):
        return Fit(_against_normal_vectors(values, sample.dtype, law.mean, law.cov_object))
    if hasattr(law, "dim"):
        raise InputTypeError("of the laws of vectors, only multivariate_normal can be tested")
    law = behind(law)
    if not (hasattr(with_parameters(law), "cdf") or callable(law)):
        raise InputTypeError(
            "law must be a scipy distribution with its parameters, such as stats.poisson(3), "
            "a distribution function, or a table of probabilities"
        )
    low, high = law.support() if hasattr(law, "support") else (-math.inf, math.inf)
    if np.ndim(low) or math.isnan(low):
        raise InputError("the law's parameters are not valid, or are arrays; give it one set")
    if hasattr(listed := family_of(law), "xk"):
        shifted = listed.xk + (low - listed.xk[0])
        return _against_table(sample, dict(zip(shifted.tolist(), listed.pk, strict=True)))
    distinct, counts = np.unique(values, return_counts=True)
    precision = precision_of(distinct, sample.dtype)
    if is_discrete(law):
        return _against_lattice(distinct, counts, precision, Lattice(law))
    reach = precision.reach(distinct)
    if (function := on_its_turn(law, distinct)) is not law:
        law, low, high = function, -math.inf, math.inf
    if (outside := (distinct + reach < low) | (distinct - reach > high)).any():
        return Fit(_impossible(distinct[outside][0], values.size))
    chances = Continuous(law, (distinct.min(), distinct.max()))
    lists = (np.sort(np.repeat(distinct + side * reach, counts)) for side in (0, -1, 1))
    ordered = Ordered(next(lists), next(lists), next(lists), chances)
    return Fit(kolmogorov_smirnov(ordered), tails(ordered), chances, precision)


def _impossible(value: Any, n: int) -> Result:
    finding = f"The sample holds {value}, which the law never gives."
    return result_from_log("support", math.inf, _LOG_IMPOSSIBLE, {"n": n}, finding)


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


def _against_table(sample: NDArray[Any], table: Table) -> Fit:
    labels, chances = as_table(table)
    labels = (np.arange(len(chances)) if labels is None else labels)[chances > 0]
    chances, flat = chances[chances > 0], np.ravel(sample)
    if flat.dtype.kind == "O":
        seen = Counter(flat.tolist())
    else:
        distinct, counts = np.unique(flat, return_counts=True)
        if flat.dtype.kind == "f" and labels.dtype.kind in "iuf" and np.isfinite(distinct).all():
            distinct = _nearest(distinct, np.sort(labels))
        seen = Counter()
        for value, count in zip(distinct.tolist(), counts.tolist(), strict=True):
            seen[value] += count
    n, observed = flat.size, [seen.pop(value, 0) for value in labels.tolist()]
    if seen:
        return Fit(_impossible(next(iter(seen)), n))
    # Pooling hides the rare values from the chi-square test: they are a table's tails.
    rare = np.flatnonzero(n * chances < _LEAST_EXPECTED).tolist()
    if not rare:
        return Fit(_chi_square(observed, chances))
    log_p, worst = min((count_tail(observed[i], n, chances[i], True), i) for i in rare)
    place = f"at {labels[worst]}"
    tail = counted(observed[worst], n, chances[worst], place, log_p + math.log(len(rare)))
    return Fit(_chi_square(observed, chances), tail)


def _nearest(distinct: NDArray[Any], levels: NDArray[Any]) -> NDArray[Any]:
    """Each value, or the level that it stands for: float32 has no 0.1, and text no third."""
    values = distinct.astype(float)
    nearest = levels[np.searchsorted(levels[:-1] / 2 + levels[1:] / 2, values)]
    reach = _lattice_reach(values, precision_of(values, distinct.dtype))
    return np.where(np.abs(values - nearest) <= reach, nearest, values)


def _lattice_reach(distinct: Floats, precision: Precision) -> Floats:
    """How far a value may be from one of a discrete law's: 1.5 is not a rounded 1, nor 1 a 1.5."""
    finely = np.maximum(np.abs(distinct), 1) * 1e-3
    floats = Precision(precision.floats).reach(distinct)
    return np.maximum(floats, np.minimum(precision.reach(distinct), np.minimum(finely, 0.01)))


def _against_lattice(
    distinct: Floats, counts: NDArray[np.int64], precision: Precision, law: Lattice
) -> Fit:
    n, whole = int(counts.sum()), np.rint(distinct - law.origin)
    between = np.abs(distinct - law.origin - whole) > _lattice_reach(distinct, precision)
    # The pmf may be slow, and a law's gaps show in the chi-square test too.
    few = np.unique(np.linspace(0, len(whole) - 1, 10_000).astype(int))
    between[few] |= law.never_gives(whole[few])
    if between.any():
        return Fit(_impossible(distinct[between][0], n))
    whole = np.repeat(whole, counts).clip(max=law.last)
    if (overflows := law.may_overflow(n)) and whole[0] < law.last:
        law.leave_out_the_far_tail()
        n = len(whole := whole[whole < law.last])
    # Cells end at quantiles, so they depend on the law alone, and are finer in its tails.
    cells = int(np.clip(n / (2 * _LEAST_EXPECTED), 4, _MOST_CELLS))
    tail = 0.5 ** np.arange(1, n.bit_length() - 2)
    shares = np.concatenate([np.arange(1, cells) / cells, tail, 1 - tail])
    ends = law.quantiles(shares, whole[n // 2])
    ends = np.unique([*ends, *(ends - 1)])
    observed = np.diff(np.searchsorted(whole, ends, "right"), prepend=0, append=n)
    body = _chi_square(observed, np.diff(law.cdf(ends), prepend=0, append=1).clip(0))
    return Fit(
        body, tails(Ordered(whole + law.origin, whole - 1, whole, law)), None if overflows else law
    )


def _against_normal_vectors(
    values: Floats, dtype: np.dtype[Any], mean: Floats, covariance: Any
) -> Result:
    from scipy import stats

    if values.shape[-1:] != mean.shape:
        raise InputError(f"the sample must have {len(mean)} columns, not shape {values.shape}")
    rows = values.reshape(-1, len(mean))
    reach = np.array([precision_of(x, dtype).reach(x).max() for x in map(np.unique, rows.T)])
    variances, axes = np.linalg.eigh(covariance.covariance)
    flat = len(mean) - (rank := covariance.rank)
    along = (rows - mean) @ axes
    stray = (np.abs(along[:, :flat]) - reach @ np.abs(axes[:, :flat])).max(axis=1, initial=0)
    if stray.max() > 1e-4 * np.abs(values).max():
        return _impossible(rows[stray.argmax()], len(rows))
    if not rank:
        raise InputError("the law's covariance is 0, so there is nothing to test")
    deviations = np.sqrt(variances[flat:])
    z, blur = along[:, flat:] / deviations, reach @ np.abs(axes[:, flat:]) / deviations

    def tested(points: Floats, blur: float, law: Any) -> Result:
        points = np.sort(points)
        ordered = Ordered(points, points - blur, points + blur, Continuous(law, (-np.inf, np.inf)))
        return joined(kolmogorov_smirnov(ordered), tails(ordered))

    results = [tested(np.linalg.norm(z, axis=1), float(np.linalg.norm(blur)), stats.chi(rank))]
    results += [tested(z[:, i], blur[i], stats.norm) for i in range(rank)]
    results += [
        tested((z[:, i] + sign * z[:, j]) / 2**0.5, (blur[i] + blur[j]) / 2**0.5, stats.norm)
        for i, j in itertools.combinations(range(rank), 2)
        for sign in (1, -1)
    ]
    worst = min(results, key=lambda result: result.log10_pvalue)
    return result_from_log(
        "multivariate normal",
        worst.statistic,
        worst.log10_pvalue * math.log(10) + math.log(len(results)),
        {"n": len(rows), "directions": len(results)},
        "The vectors do not have this law's mean, covariance or shape.",
    )
