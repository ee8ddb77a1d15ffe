"""Histograms against their laws."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._report.charts import values as charts
from fastrng.plot._canvas import axes
from fastrng.plot._sample import finite_numbers, first_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BINS = 10_000


def histogram(
    x: Any,
    law: Any = None,
    *,
    bins: int | None = None,
    n: float = 100_000,
    width: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draws the counts of values, with those that a law expects and their 99% band.

    Parameters
    ----------
    x : source or array
        With no `law`, anything that `fastrng.battery` takes. Bits, and bytes with no width, are
        drawn as bytes.
    law : distribution, optional
        A frozen scipy distribution, or anything else with a `cdf`. By default the uniform law. Its
        outer 0.1% on each side is left off the axis, and counted in the legend.
    bins : int, optional
        By default one for each of a few whole values, and else up to 64.
    n : int, optional
        How many values to read.
    width : int, optional
        The bits in each word.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from fastrng import plot
    >>> plot.histogram([1, 2, 3, 4, 5, 6] * 10, ax=Figure().add_subplot()).get_title()
    'Histogram of 60 values'
    """
    bins = None if bins is None else whole("bins", bins, 1, _MOST_BINS)
    if law is not None:
        values = finite_numbers(x)[: whole("n", n, 1)]
        return charts.against_law(values, law, bins).draw(axes(ax))
    shown = first_values(x, n, width, as_bytes=True)
    if not shown.discrete and (shown.low, shown.high) != (0, 1):
        raise InputError("these floats are not in [0, 1]; pass the law that they should follow")
    return charts.against_uniform(shown, bins).draw(axes(ax))


def pvalues(survey: Any, test: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draws the p-values of many runs against the uniform law that they should follow.

    Parameters
    ----------
    survey : Survey, dict or array
        From `fastrng.survey` or `fastrng.testing.assert_calibrated`; or the p-values themselves.
    test : str, optional
        The name of one result. By default all are pooled.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from fastrng import plot
    >>> plot.pvalues([0.005, 0.3, 0.8], ax=Figure().add_subplot()).get_title()
    '1 of 3 below 1%'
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
    rejected = f"{int((values < 0.01).sum()):,} of {len(values):,}"
    title = f"{test + ': ' if test else ''}{rejected} below 1%"
    bars = charts.histogram(charts.Values(values, 0, 1, False, "p-value"), edges, np.diff(edges))
    return replace(bars, title=title).draw(axes(ax))
