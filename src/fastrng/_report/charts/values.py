"""Values to draw, and their histogram."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng._report.charts.bars import Bars
from fastrng._report.charts.chance import Floats
from fastrng._sources.layout import Layout, View

# Integers are drawn as they are up to this range, and as fractions of their range beyond.
FEW_VALUES = 256
_LARGEST_LABEL = 10**6
_COARSE = 1 << 20
# Against a law, this share of each tail is left off the axis: one outlier would flatten the rest.
_TAIL = 0.001


@dataclass(frozen=True)
class Values:
    """Values from `low` up to `high`. If `discrete`, they are whole, and `high` is not reached."""

    values: Floats
    low: float
    high: float
    discrete: bool
    label: str
    # What the user calls each whole value, if not by that number.
    names: tuple[str, ...] = ()
    # How often each of the values came, if not once.
    times: NDArray[np.int64] | None = None
    # How many values are possible, if they are fractions of so small a range that cells differ.
    steps: int = 0

    @property
    def count(self) -> int:
        return len(self.values) if self.times is None else int(self.times.sum())

    def chances(self, edges: Floats) -> Floats:
        """Of each cell, under the uniform law."""
        if self.steps:
            return np.histogram(np.arange(self.steps) / self.steps, edges)[0] / self.steps
        return np.diff(edges) / (self.high - self.low)


def of_integers(numbers: NDArray[Any], view: View, noun: str, own: Layout | None = None) -> Values:
    """With the layout of which they are the `own` numbers, they have the user's names."""
    if not len(numbers):
        raise NotEnoughDataError(f"the source is too short for one {noun}")
    if view.range > FEW_VALUES:
        top = f"2^{view.width}" if view.range == 1 << view.width else f"{view.range:,}"
        is_moved = own and (own.lowest or own.step != 1)
        label = f"{noun}, as a fraction of its range" if is_moved else f"{noun} / {top}"
        label = noun if own and own.is_fraction else label
        steps = view.range if view.range <= _COARSE else 0
        return Values(numbers / float(view.range), 0, 1, False, label, steps=steps)
    low = own.lowest if own else 0
    if own and (own.faces or own.step != 1 or own.is_signed or abs(low) > _LARGEST_LABEL):
        names = tuple(str(own.value_of(number)) for number in range(view.range))
        return Values(numbers.astype(float), 0, view.range, True, noun, names)
    return Values(numbers + float(low), low, low + view.range, True, noun)


def cell_edges(low: float, high: float, discrete: bool, bins: int | None, count: int) -> Floats:
    if bins is None:
        fits = discrete and high - low <= min(FEW_VALUES, max(20, count / 5))
        bins = int(high - low) if fits else min(64, max(5, round(math.sqrt(count))))
    if not discrete:
        return np.linspace(low, high, bins + 1)
    # Whole values sit in the middle of their cells, and the cells are equal but for the last.
    step = math.ceil((high - low) / bins)
    return np.append(np.arange(low, high, step), high) - 0.5


def histogram(shown: Values, edges: Floats, chances: Floats) -> Bars:
    counts = np.histogram(shown.values, edges, weights=shown.times)[0]
    total, names = shown.count, shown.names * (len(shown.names) == len(counts))
    title, outside = f"Histogram of {total:,} values", int(total - counts.sum())
    subject = f"the {shown.label} {{}}" if shown.discrete and edges[1] - edges[0] == 1 else "{}"
    return Bars(title, shown.label, counts, total, chances, edges, names, subject, "", outside)


def against_uniform(shown: Values, bins: int | None = None) -> Bars:
    edges = cell_edges(shown.low, shown.high, shown.discrete, bins, shown.count)
    return histogram(shown, edges, shown.chances(edges))


def against_law(values: Floats, law: Any, bins: int | None = None) -> Bars:
    from fastrng.sampling._fit.laws import has_far_quantiles

    if not callable(getattr(law, "cdf", None)):
        raise InputTypeError("law must have a cdf, as scipy.stats.expon(scale=2) does")
    discrete = hasattr(law, "pmf") and float(np.sum(law.pmf(np.unique(values)))) > 0
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL], method="nearest").tolist()
    if discrete and has_far_quantiles(law):  # its cdf too adds up every value, so show the first
        low = float(law.support()[0])
        high = min(high, low + FEW_VALUES - 1)
    elif hasattr(law, "ppf"):  # a sample that is too narrow, or in the wrong place, must look it
        low, high = min(low, float(law.ppf(_TAIL))), max(high, float(law.ppf(1 - _TAIL)))
    if discrete:
        low, high = math.floor(low), math.floor(high) + 1
    edges = cell_edges(low, high if high > low else low + 1, discrete, bins, len(values))
    chances = np.diff(law.cdf(np.floor(edges) if discrete else edges))
    if not np.isfinite(chances).all():
        raise InputError("the law's cdf gives NaN; check its parameters")
    return histogram(Values(values, low, high, discrete, "value"), edges, chances)
