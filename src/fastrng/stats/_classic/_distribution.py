"""Kolmogorov–Smirnov and Cramér–von Mises: the empirical distribution against the uniform one.

The values in a cell are taken as spread evenly over it. That can only bring the two distributions
closer, so the laws for continuous values are conservative for dice and narrow words.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_alone
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng._sources.opening import values_in_memory
from fastrng.stats._classic._distribution_tails import cramer_upper, kolmogorov_upper
from fastrng.stats._classic._grid import GridTest
from fastrng.stats._classic._numbers import FINE, Numbers

Floats = NDArray[np.float64]
_SORTED_ALONE = 1 << 24


@dataclass(frozen=True)
class DistributionTest(GridTest):
    segments_at_once = 4
    # So many values are kept and sorted. A longer stream is judged from its counts in fine cells.
    sorted_up_to: int = field(default=1 << 16, kw_only=True)

    @property
    def _most_cells(self) -> int:
        return FINE

    def _keeps(self, values: int) -> bool:
        return values <= self.sorted_up_to and self.view.range > FINE

    def _count(self, numbers: Numbers) -> Counts | None:
        words = numbers.words
        cells = numbers.count_boxes(self.grid.cells, 1, 1)
        kept = words[: len(words) if self._keeps(len(words)) else 0].copy()
        return {"values": len(words), "cells": cells, "kept": kept}

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        values, parts = earlier["values"] + later["values"], (earlier["kept"], later["kept"])
        kept = np.concatenate(parts) if self._keeps(values) else parts[0][:0].copy()
        return {"values": values, "cells": earlier["cells"] + later["cells"], "kept": kept}

    @abstractmethod
    def _measure(self, n: int, shares: Floats, middle: Floats, rise: Floats) -> tuple[float, float]:
        """The statistic and its log p-value.

        Each cell holds a share of the values. The difference of the two distribution functions is
        `middle` at the cell's middle, and grows by `rise` across it.
        """

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        n = counts["values"]
        widths: Floats | float
        if len(counts["kept"]):
            numbers, held = np.unique(counts["kept"], return_counts=True)
            widths = 1 / self.view.range
            centres = (numbers + 0.5) * widths
        else:
            grid = self.grid
            held, widths = counts["cells"], grid.chances
            centres = grid.edges[1:] - widths / 2
        shares = held / n
        middle, rise = np.cumsum(held) / n - shares / 2 - centres, shares - widths
        statistic, log_p = self._measure(n, shares, middle, rise)

        cell = int((np.abs(middle) + np.abs(rise) / 2).argmax())
        side = 0.5 if middle[cell] * rise[cell] > 0 else -0.5
        point = centres[cell] + side * (shares[cell] - rise[cell])
        excess = middle[cell] + side * rise[cell]
        finding = (
            f"The values are not uniform: {abs(point + excess) * n:,.0f} of {n:,} lie below "
            f"{abs(point):.5g} of their range, where {abs(point) * n:,.0f} were expected."
        )
        shown = {"values": n, "location": point, "excess": excess}
        return [self.result(statistic, log_p, shown, finding)]


@dataclass(frozen=True)
class KolmogorovSmirnov(DistributionTest):
    title = "kolmogorov_smirnov"

    @property
    def words_needed(self) -> int:
        return 10

    def _measure(self, n: int, shares: Floats, middle: Floats, rise: Floats) -> tuple[float, float]:
        distance = float((np.abs(middle) + np.abs(rise) / 2).max())
        return distance, kolmogorov_upper(distance, n)


@dataclass(frozen=True)
class CramerVonMises(DistributionTest):
    title = "cramer_von_mises"

    @property
    def words_needed(self) -> int:
        return 100

    def _measure(self, n: int, shares: Floats, middle: Floats, rise: Floats) -> tuple[float, float]:
        # The squared difference has the same integral against either distribution.
        statistic = n * float((shares * (middle**2 + rise**2 / 12)).sum())
        return statistic, cramer_upper(statistic, n)


def _run(test: DistributionTest, x: Any, width: int | None) -> Result:
    """Doubles keep all their bits, so that the statistic is the one that other programs give."""
    if width is None and (values := values_in_memory(x)) is not None and values.dtype == float:
        x, width = values, 53
    return run_alone(test, x, width)


@in_battery(KolmogorovSmirnov)
def kolmogorov_smirnov(x: Any, width: int | None = None) -> Result:
    """Tests the largest distance between the empirical and the uniform distribution function.

    It catches values that lean to one side or crowd in one part of their range, even in a small
    sample.

    Parameters
    ----------
    x : source
        Anything finite that `battery` takes.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is that distance; for n sound values it is near 0.87/√n.

    Notes
    -----
    Hypothesis: the values are independent and uniform. The distance then follows Kolmogorov's law:
    exact up to 10⁵ values, and the corrected limit beyond.

    Validity: from 10 values. It agrees with `scipy.stats.kstest`, up to 2²⁴ values; more are
    compared at 4,096 points. It is conservative for few faces, and blind to the order of the
    values.

    References
    ----------
    D. E. Knuth, The Art of Computer Programming, volume 2, section 3.3.1 B.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> rng = np.random.default_rng(1)
    >>> stats.kolmogorov_smirnov(rng.random(100) ** 2).rejects()
    True
    """
    return _run(KolmogorovSmirnov(sorted_up_to=_SORTED_ALONE), x, width)


@in_battery(CramerVonMises)
def cramer_von_mises(x: Any, width: int | None = None) -> Result:
    """Tests the mean squared distance between the empirical and the uniform distribution function.

    It catches a departure from uniformity that is slight but spread over the whole range.

    Parameters
    ----------
    x : source
        Anything finite that `battery` takes.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is n times that mean; for sound data it is near 1/6.

    Notes
    -----
    Hypothesis: the values are independent and uniform. The statistic then follows its limit law,
    with the term in 1/n.

    Validity: from 100 values. It agrees with `scipy.stats.cramervonmises`, up to 2²⁴ values; more
    are counted in 4,096 cells. It is blind to the order of the values.

    References
    ----------
    S. Csörgő and J. J. Faraway, "The exact and asymptotic distributions of Cramér–von Mises
    statistics", 1996.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> rng = np.random.default_rng(1)
    >>> stats.cramer_von_mises(rng.random(200) ** 2).rejects()
    True
    """
    return _run(CramerVonMises(sorted_up_to=_SORTED_ALONE), x, width)
