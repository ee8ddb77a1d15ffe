"""The chi-square test of uniformity, in one or more dimensions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_alone
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._errors import InputError
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng.stats import _tails as tails
from fastrng.stats._cells import fit, pool
from fastrng.stats._classic._base import LEAST_EXPECTED, worst_cell
from fastrng.stats._classic._grid import GridTest
from fastrng.stats._classic._numbers import FINE, MOST_CELLS, Numbers
from fastrng.stats._small import came

_TEXTBOOK_LEAST = 5


@dataclass(frozen=True)
class ChiSquare(GridTest):
    """Tuples that do not overlap fall in the boxes of a grid with multinomial counts."""

    title = "chi_square"
    dimensions: int = 1
    cells: int | None = None
    # Pearson's upper tail and nothing else, which is not safe at a battery's level.
    textbook: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        self._check_whole("dimensions", 1, 12)
        if self.cells is not None:
            self._check_whole("cells", 2, MOST_CELLS)
            if self.cells**self.dimensions > MOST_CELLS:
                raise InputError(
                    f"{self.cells} cells along each of {self.dimensions} axes make more than "
                    f"{MOST_CELLS:,} boxes; lower cells or dimensions"
                )

    @property
    def _most_cells(self) -> int:
        return self.cells or 1 << (FINE.bit_length() - 1) // self.dimensions

    @property
    def words_needed(self) -> int:
        return 100 * self.dimensions

    def _count(self, numbers: Numbers) -> Counts | None:
        if numbers.count < self.dimensions:
            return None
        return {"boxes": numbers.count_boxes(self.grid.cells, self.dimensions, self.dimensions)}

    def _coarse_starts(self, tuples: int, least: int) -> NDArray[np.intp]:
        """Where each axis is cut so that the boxes expect `least`, if halves are wide enough."""
        chances, step = self.grid.chances, 1
        while True:
            starts = np.arange(len(chances) // step) * step
            smallest = np.add.reduceat(chances, starts).min() ** self.dimensions
            if len(starts) < 4 or round(tuples * smallest, 6) >= least:
                return starts
            step *= 2

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        grid, least = self.grid, _TEXTBOOK_LEAST if self.textbook else LEAST_EXPECTED
        observed = counts["boxes"].reshape((grid.cells,) * self.dimensions)
        tuples = int(observed.sum())
        starts = self._coarse_starts(tuples, least)
        for axis in range(self.dimensions):
            observed = np.add.reduceat(observed, starts, axis)
        chances = np.add.reduceat(grid.chances, starts)
        expected = tuples * reduce(np.multiply.outer, [chances] * self.dimensions)
        pooled = pool(observed.ravel(), expected.ravel(), least - 1e-6)
        outcome = fit(*pooled, both_tails=True)
        log_p = outcome.log_p
        if self.textbook and outcome.freedom:
            log_p = tails.chi_square_upper(outcome.statistic, outcome.freedom)

        box = np.unravel_index(worst_cell(observed, expected), observed.shape)
        stops = [*starts[1:], grid.cells]
        place = " × ".join(grid.describe(starts[cell], stops[cell]) for cell in box)
        what = "Values" if self.dimensions == 1 else f"Tuples of {self.dimensions} values"
        finding = f"{what} are spread unevenly: {place} {came(observed[box], expected[box])}."
        if outcome.too_even:
            finding = (
                f"{what} are spread more evenly than chance allows: "
                f"chi-square is {outcome.statistic:,.1f}, where about "
                f"{outcome.freedom:,} was expected."
            )
        shown = {
            "tuples": tuples,
            "observed": pooled[0].astype(np.int64),
            "expected": pooled[1],
            "freedom": outcome.freedom,
        }
        return [self.result(outcome.statistic, log_p, shown, finding)]


@in_battery(ChiSquare)
def chi_square(
    x: Any, width: int | None = None, *, dimensions: int = 1, cells: int | None = None
) -> Result:
    """Tests whether consecutive tuples of values fill a grid evenly.

    It counts the tuples in each box of a grid. In one dimension it catches values that come too
    often; in more, the planes on which a poor generator's points lie.

    Parameters
    ----------
    x : source
        Anything finite that `battery` takes.
    width : int, optional
        The bits in each word.
    dimensions : int
        The values in a tuple, from 1 to 12.
    cells : int, optional
        Along each axis; by default, as many as make at most 4,096 boxes.

    Returns
    -------
    Result
        The statistic is χ²; for sound data it is near its degrees of freedom.

    Notes
    -----
    Hypothesis: the values are independent and uniform. The counts are then multinomial, and the
    statistic follows the χ² law.

    Validity: a battery needs 100 tuples. Cells are joined until each box expects 5 tuples, or 10 in
    a battery. Alone, the p-value is that of `scipy.stats.chisquare`. It cannot see a flaw finer
    than a cell.

    References
    ----------
    D. E. Knuth, The Art of Computer Programming, volume 2, section 3.3.2, tests A and B.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> rng = np.random.default_rng(1)
    >>> stats.chi_square(rng.random(1000) ** 2).rejects()
    True
    """
    return run_alone(ChiSquare(dimensions, cells, textbook=True), x, width)
