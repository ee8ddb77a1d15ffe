"""Histograms against their laws."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng.plot._canvas import DATA, THEORY, axes, legend
from fastrng.plot._sample import FEW_VALUES, finite_numbers, first_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]

_MOST_BINS = 10_000
# Against a law, this share of each tail is left off the axis: one outlier would flatten the rest.
_TAIL = 0.001


def histogram(
    x: Any,
    law: Any = None,
    *,
    bins: int | None = None,
    n: float = 100_000,
    width: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The first `n` values of `x`, with the counts that `law` expects and their 99% band.

    With no law, `x` is any source and the law is uniform. A law is a frozen scipy distribution,
    or anything else with a `cdf`; `x` is then an array.
    """
    bins = None if bins is None else whole("bins", bins, 1, _MOST_BINS)
    if law is None:
        sample = first_values(x, n, width, as_bytes=True)
        values, label = sample.values, sample.label
        if not sample.discrete and (sample.low, sample.high) != (0, 1):
            raise InputError("these floats are not in [0, 1]; pass the law that they should follow")
        edges = _edges(sample.low, sample.high, sample.discrete, bins, len(values))
        chances = np.diff(edges) / (sample.high - sample.low)
    else:
        values, label = finite_numbers(x)[: whole("n", n, 1)], "value"
        edges, chances = _cells_of_law(values, law, bins)
    ax = axes(ax)
    _draw_counts(ax, values, edges, chances)
    ax.set(xlabel=label, title=f"Histogram of {len(values):,} values")
    return ax


def pvalues(survey: Any, test: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """The p-values of one test over many seeds, against the uniform law that they should follow.

    `survey` is a `Survey`, or an array of p-values. With no `test`, a survey's are all pooled.
    """
    found = getattr(survey, "pvalues", survey)
    if isinstance(found, Mapping):
        if test is not None and test not in found:
            raise InputError(f"the survey has no test {test!r}; choose from {', '.join(found)}")
        found = np.concatenate(list(found.values())) if test is None else found[test]
    if isinstance(found, np.ndarray) and found.dtype.kind == "f":
        found = found[~np.isnan(found)]
    values = finite_numbers(found)
    if values.min() < 0 or values.max() > 1:
        raise InputError("p-values lie between 0 and 1, and some of these do not")
    edges = np.linspace(0, 1, 11 if len(values) < 1000 else 21)
    ax = axes(ax)
    _draw_counts(ax, values, edges, np.diff(edges))
    rejected = f"{int((values < 0.01).sum()):,} of {len(values):,}"
    ax.set_xlabel("p-value")
    ax.set_title(f"{test + ': ' if test else ''}{rejected} below 1%", parse_math=False)
    return ax


def _edges(low: float, high: float, discrete: bool, bins: int | None, count: int) -> Floats:
    if bins is None:
        fits = discrete and high - low <= min(FEW_VALUES, max(10, count / 5))
        bins = int(high - low) if fits else min(64, max(5, round(math.sqrt(count))))
    edges = np.linspace(low, high, bins + 1)
    if not discrete:
        return edges
    # Whole values sit in the middle of their cells, and the cells are equal but for the last.
    step = math.ceil((high - low) / bins)
    return np.append(np.arange(low, high, step), high) - 0.5


def _cells_of_law(values: Floats, law: Any, bins: int | None) -> tuple[Floats, Floats]:
    if not callable(getattr(law, "cdf", None)):
        raise InputTypeError("law must have a cdf, as scipy.stats.expon(scale=2) does")
    discrete = hasattr(law, "pmf") and float(np.sum(law.pmf(np.unique(values)))) > 0
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL], method="nearest").tolist()
    if hasattr(law, "ppf"):  # a sample that is too narrow, or in the wrong place, must look it
        low, high = min(low, float(law.ppf(_TAIL))), max(high, float(law.ppf(1 - _TAIL)))
    if discrete:
        low, high = math.floor(low), math.floor(high) + 1
    edges = _edges(low, high if high > low else low + 1, discrete, bins, len(values))
    chances = np.diff(law.cdf(np.floor(edges) if discrete else edges))
    if not np.isfinite(chances).all():
        raise InputError("the law's cdf gives NaN; check its parameters")
    return edges, chances


def _binomial_quantile(level: float, trials: int, chances: Floats) -> Floats:
    """By bisection, since importing scipy.stats would take longer than all the drawing."""
    from scipy.special import bdtr

    low, high = np.zeros(len(chances)), np.full(len(chances), float(trials))
    for _ in range(trials.bit_length()):
        middle = (low + high) // 2
        reached = bdtr(middle, trials, np.clip(chances, 0, 1)) >= level
        low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
    return high


def _draw_counts(ax: "Axes", values: Floats, edges: Floats, chances: Floats) -> None:
    from matplotlib.ticker import MaxNLocator

    counts, _ = np.histogram(values, edges)
    lower, upper = (_binomial_quantile(level, len(values), chances) for level in (0.005, 0.995))
    outside = len(values) - counts.sum()
    label = f"observed ({outside:,} off the axis)" if outside else "observed"
    ax.stairs(counts, edges, fill=True, color=DATA, alpha=0.6, label=label)
    expected = np.round(len(values) * chances, 6)  # or equal cells snap to different pixels
    ax.stairs(expected, edges, baseline=None, color=THEORY, linewidth=1.5, label="expected")
    band: dict[str, Any] = {"fill": True, "color": THEORY, "alpha": 0.25, "zorder": 0.5}
    ax.stairs(upper, edges, baseline=lower, label="99% band", **band)
    least, most = min(counts.min(), lower.min()), max(counts.max(), upper.max(), 1)
    # Large, even counts would hide their band in a sliver at the top.
    bottom = least - (most - least) / 2 if least > 0.6 * most else 0
    top = most + max((most - bottom) / 4, 0.25)
    label = "count (axis cut short)" if bottom else "count"
    ax.set(xlim=(edges[0], edges[-1]), ylim=(bottom, top), ylabel=label)
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    legend(ax, columns=2 if outside else 3)
