"""Barra's figures: how many overlapping tuples fall in given sets."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._engine.alone import run_alone
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._errors import InputError, InputTypeError
from fastrng._results import Result, Skipped
from fastrng._sources.layout import Layout, View
from fastrng.stats import _tails as tails
from fastrng.stats._classic._base import ends, joined_ends
from fastrng.stats._classic._figure_law import chernoff, moments
from fastrng.stats._classic._grid import GridTest
from fastrng.stats._classic._numbers import LONGEST_PATTERN, MOST_CELLS, Numbers
from fastrng.stats._small import came

Sets = tuple[tuple[tuple[int, ...], ...], ...]

_DIMENSIONS = 8
_MOST_SETS = 256
# The normal law is used within this many standard deviations, for counts that vary this much.
_NORMAL_WITHIN = 3.5
_NORMAL_FROM_VARIANCE = 100


def _checked_sets(sets: Any, cells: int) -> Sets:
    try:
        listed = [[tuple(point) for point in figure] for figure in sets]
    except TypeError:
        raise InputTypeError(
            "sets must be a list of sets of tuples of cells, such as [{(0, 0), (1, 1)}]"
        ) from None
    checked = tuple(
        tuple(sorted({tuple(whole("a cell", c, 0, cells - 1) for c in point) for point in figure}))
        for figure in listed
    )
    lengths = {len(point) for figure in checked for point in figure}
    if len(checked) > _MOST_SETS or len(lengths) != 1 or not all(checked) or 0 in lengths:
        raise InputError(
            f"give from 1 to {_MOST_SETS} sets, none empty, whose tuples all have the same length"
        )
    points = cells ** lengths.pop()
    if points > MOST_CELLS:
        raise InputError(f"there are more than {MOST_CELLS:,} such tuples; shorten them")
    if any(len(figure) == points for figure in checked):
        raise InputError("a set that holds every tuple tests nothing; leave it out")
    return checked


@dataclass(frozen=True)
class Figures(GridTest):
    """Each figure's count has the variance that the overlap implies; the worst one is reported."""

    title = "figures"
    sets: Sets | None = None
    cells: int = 2
    dimensions: int | None = None

    def __post_init__(self) -> None:
        self._check_whole("cells", 2, MOST_CELLS)
        if self.sets is not None:
            object.__setattr__(self, "sets", _checked_sets(self.sets, self.cells))
            if self.dimensions not in (None, self._length):
                raise InputError("the tuples in sets give the dimensions; leave dimensions out")
        elif self.cells != 2:
            raise InputError("the fundamental figures have 2 cells; give sets, or leave cells out")
        elif self.dimensions is not None:
            self._check_whole("dimensions", 1, LONGEST_PATTERN)

    @property
    def labels(self) -> Sequence[str]:
        if self.sets is None:
            return super().labels
        given = f"{len(self.sets)} given, of {self._length} values in {self.cells} cells"
        return (given, self.view.label)

    @cached_property
    def _length(self) -> int:
        return len(self.sets[0][0]) if self.sets else self.dimensions or _DIMENSIONS

    @property
    def _most_cells(self) -> int:
        return self.cells

    @property
    def words_needed(self) -> int:
        return 100

    def accepts(self, view: View) -> bool:
        return view.range >= self.cells

    def _count(self, numbers: Numbers) -> Counts | None:
        tuples = numbers.count_overlapping(self.cells, self._length)
        return {"tuples": tuples, **ends(numbers, self._length - 1)}

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        tuples, code = earlier["tuples"] + later["tuples"], 0
        for place, top in enumerate(self._tops(earlier["tail"]) + self._tops(later["head"]), 1):
            code = (code * self.cells + top * self.cells // self._scale[1]) % len(tuples)
            if place >= self._length:
                tuples[code] += 1
        return {"tuples": tuples} | joined_ends(earlier, later, self._length - 1)

    def _indicators(self) -> NDArray[np.float64]:
        """One row for each figure: which tuples it holds."""
        points = self.cells**self._length
        if self.sets is None:
            # A choice of places and its shifts give one figure, so the first place is always in.
            chosen = np.arange(points // 2, points)[:, None] & np.arange(points)
            return 1.0 - np.bitwise_count(chosen) % 2
        rows = np.zeros((len(self.sets), points))
        for row, figure in zip(rows, self.sets, strict=True):
            row[np.ravel_multi_index(tuple(np.transpose(figure)), [self.cells] * self._length)] = 1
        return rows

    def _describe(self, figure: int) -> str:
        if self.sets is not None:
            return f"tuples in sets[{figure}]"
        chosen = f"{figure + (1 << self._length - 1):b}"
        places = [f"x[i+{k}]" if k else "x[i]" for k, bit in enumerate(chosen) if bit == "1"]
        if len(places) == 1:
            return "values in the lower half of the range"
        return f"an even number of {', '.join(places)} in the upper half of the range"

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        if not (tuples := int(counts["tuples"].sum())):
            return [Skipped(self.name, f"needs {self._length} values")]
        figures, chances = self._indicators(), self.grid.chances
        observed = (figures @ counts["tuples"]).astype(np.int64)
        mean, variance = moments(figures, chances, self._length, tuples)
        deviation = np.sqrt(np.maximum(variance, 1e-300))
        # Half a count less, for continuity.
        distances = np.maximum(np.abs(observed - mean) - 0.5, 0) / deviation
        worst = int(distances.argmax())
        log_p = tails.normal_two_sided(distances[worst])
        if distances[worst] > _NORMAL_WITHIN or variance[worst] < _NORMAL_FROM_VARIANCE:
            bound = chernoff(figures[worst], chances, self._length, tuples, int(observed[worst]))
            log_p = tails.LOG_2 + bound
        z = (observed[worst] - mean[worst]) / deviation[worst]
        finding = (
            f"A pattern of neighbouring values is too {'common' if z > 0 else 'rare'}: "
            f"{self._describe(worst)} {came(observed[worst], mean[worst])}."
        )
        shown = {"tuples": tuples, "observed": observed, "expected": mean, "variance": variance}
        return [self.result(z, log_p + math.log(len(figures)), shown, finding)]


@in_battery(Figures)
def figures(
    x: Any,
    width: int | None = None,
    *,
    sets: Iterable[Iterable[Sequence[int]]] | None = None,
    cells: int = 2,
    dimensions: int | None = None,
) -> Result:
    """Tests how many overlapping tuples of values fall in each of some sets.

    The range is cut into equal parts, numbered from 0, and a figure is a set of tuples of those
    numbers. The test catches dependence among near neighbours.

    Parameters
    ----------
    x : source
        Anything finite that `battery` takes.
    width : int, optional
        The bits in each word.
    sets : iterable of sets of tuples, optional
        `[{(0, 0, 0), (1, 1, 1)}]` is the one figure "three in a row in the same half". By default,
        a system of figures whose counts are uncorrelated.
    cells : int
        The parts of the range.
    dimensions : int, optional
        The length of the tuples in the default system.

    Returns
    -------
    Result
        The statistic is the z-score of the worst figure; for sound data it is seldom beyond 4.

    Notes
    -----
    Hypothesis: the values are independent and uniform. Each count is then close to normal, with the
    exact variance that the overlap implies; past 3.5 deviations Chernoff's bound is used. The
    p-value allows for the number of figures.

    Validity: from 100 values. It sees only the cells in which the values fall, and no farther than
    a tuple's length.

    References
    ----------
    The method of figures is J.-R. Barra's.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> rng = np.random.default_rng(1)
    >>> stats.figures(np.repeat(rng.random(500), 2)).rejects()
    True
    """
    return run_alone(Figures(sets, cells, dimensions), x, width)  # type: ignore[arg-type]
