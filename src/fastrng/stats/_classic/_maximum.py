"""The maximum-of-t test."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastrng._engine.alone import run_alone
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng.stats._cells import fit, pool
from fastrng.stats._classic._base import LEAST_EXPECTED, worst_cell
from fastrng.stats._classic._grid import GridTest
from fastrng.stats._classic._numbers import Numbers
from fastrng.stats._small import came

_CELLS = 256


@dataclass(frozen=True)
class MaximumOfT(GridTest):
    """The largest of t values lies below an edge e of the grid with chance eᵗ."""

    title = "maximum_of_t"
    t: int = 5

    def __post_init__(self) -> None:
        self._check_whole("t", 2, 64)

    @property
    def _most_cells(self) -> int:
        return _CELLS

    @property
    def words_needed(self) -> int:
        return 100 * self.t

    def _count(self, numbers: Numbers) -> Counts | None:
        if numbers.count < self.t:
            return None
        return {"maxima": numbers.count_hands(self.grid.cells, self.t, by_maximum=True)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        grid, tuples = self.grid, int(counts["maxima"].sum())
        below = tuples * grid.edges**self.t
        observed, expected = pool(counts["maxima"], np.diff(below), LEAST_EXPECTED)
        outcome = fit(observed, expected)
        worst = worst_cell(observed, expected)
        ends = np.array([expected[:worst].sum(), expected[: worst + 1].sum()]) * (1 - 1e-9)
        place = grid.describe(*np.searchsorted(below, ends))
        finding = (
            f"The largest of {self.t} successive values has the wrong law: {place} "
            f"{came(observed[worst], expected[worst])}."
        )
        shown = {
            "tuples": tuples,
            "observed": observed.astype(np.int64),
            "expected": expected,
            "freedom": outcome.freedom,
        }
        return [self.result(outcome.statistic, outcome.log_p, shown, finding)]


@in_battery(MaximumOfT)
def maximum_of_t(x: Any, width: int | None = None, *, t: int = 5) -> Result:
    """Tests the law of the largest value in consecutive tuples.

    It counts where the largest of each t values falls, in 256 cells, and so catches large values
    that cluster or avoid one another.

    Parameters
    ----------
    x : source
        Anything finite that `battery` takes.
    width : int, optional
        The bits in each word.
    t : int
        The values in a tuple.

    Returns
    -------
    Result
        The statistic is χ²; for sound data it is near its degrees of freedom.

    Notes
    -----
    Hypothesis: the values are independent and uniform. The largest of t then lies below e with
    chance eᵗ, and the statistic follows the χ² law.

    Validity: from 100 tuples; cells are joined until each expects 10. Below 10⁻³, the p-value
    stands only as far as the likelihood ratio agrees. It looks at the top bits only.

    References
    ----------
    D. E. Knuth, The Art of Computer Programming, volume 2, section 3.3.2, test H.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> rng = np.random.default_rng(1)
    >>> stats.maximum_of_t(np.repeat(rng.random(500), 5)).rejects()
    True
    """
    return run_alone(MaximumOfT(t), x, width)
