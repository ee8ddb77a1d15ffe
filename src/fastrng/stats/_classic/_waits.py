"""Tests of waiting times that follow one another: gaps, coupon collecting and runs up.

Each segment starts afresh and ends within a wait. Dropping that wait would favour short ones, and
over many segments the bias would show. It is shared among the lengths that it could still have
reached instead, which by Wald's identity leaves every expected count exact.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_alone
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng.stats._cells import fit, pool
from fastrng.stats._classic._base import LEAST_EXPECTED, SIDE_CHECK, ClassicTest, worst_cell
from fastrng.stats._classic._grid import GridTest, IntervalTest
from fastrng.stats._classic._numbers import Numbers
from fastrng.stats._small import came

# A wait is given up at a length that a sound one passes about this rarely.
_LOG_GIVE_UP = -60 * math.log(2)


@dataclass(frozen=True)
class WaitTest(ClassicTest):
    # The length reported is that of the wait less this: a gap leaves out the value that ends it.
    uncounted: ClassVar[int] = 1

    @property
    @abstractmethod
    def survival(self) -> NDArray[np.float64]:
        """The chance that a wait takes more than 0, 1, 2, ... values, until it is given up."""

    @abstractmethod
    def _count_waits(self, numbers: Numbers, limit: int, finished: NDArray[np.int64]) -> int: ...

    @abstractmethod
    def _finding(self, length: str) -> str:
        """The start of a sentence about the waits of this length."""

    @property
    def words_needed(self) -> int:
        return round(100 * self.survival.sum())

    @cached_property
    def _limit(self) -> int:
        return len(self.survival) - 1

    def _count(self, numbers: Numbers) -> Counts | None:
        # The finished waits by length, and the unfinished.
        waits = np.zeros((2, self._limit + 1), np.int64)
        left = self._count_waits(numbers, self._limit, waits[0])
        waits[1, left] = left > 0
        return {"waits": waits}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        (finished, unfinished), survival = counts["waits"], self.survival
        total = int(counts["waits"].sum())
        # Cell t is for the waits that outlast t values and no more; the last, for those given up.
        observed = np.roll(finished, -1)
        chances = np.maximum(survival - np.append(survival[1:], 0), 0)
        weights = np.divide(unfinished, survival, np.zeros(len(survival)), where=unfinished > 0)
        expected = total * chances
        outcome = fit(*pool(observed + chances * np.cumsum(weights), expected, LEAST_EXPECTED))
        worst = worst_cell(observed, expected)
        length = f"{worst + 1 - self.uncounted:,}{' or more' * (worst == len(survival) - 1)}"
        finding = f"{self._finding(length)} {came(observed[worst], expected[worst])}."

        # A source that stalls gives few waits, too few for a histogram.
        longest = int(np.flatnonzero(observed + unfinished)[-1])
        stall_log_p = max(1, observed[-1]) * math.log(total * survival[longest]) - SIDE_CHECK
        if stall_log_p < outcome.log_p:
            times = observed[longest] + unfinished[longest]
            finding = (
                f"{self._finding(f'{longest + 1 - self.uncounted:,} or more')} "
                f"{came(times, total * survival[longest])}."
            )
        first = int(np.flatnonzero(chances)[0])
        last = max(first, longest, int(np.count_nonzero(total * survival >= 0.5)) - 1) + 1
        shown = {
            "lengths": np.arange(first, last) + 1 - self.uncounted,
            "observed": observed[first:last],
            "expected": expected[first:last],
            "unfinished": int(unfinished.sum()),
            "freedom": outcome.freedom,
        }
        log_p = min(outcome.log_p, stall_log_p)
        return [self.result(outcome.statistic, log_p, shown, finding)]


@lru_cache(16)
def _gap_survival(chance: float) -> NDArray[np.float64]:
    log_miss = math.log1p(-chance)
    return np.exp(log_miss * np.arange(math.ceil(_LOG_GIVE_UP / log_miss) + 1))


@dataclass(frozen=True)
class Gap(IntervalTest, WaitTest):
    title = "gap"

    @property
    def survival(self) -> NDArray[np.float64]:
        return _gap_survival(self.chance)

    def _count_waits(self, numbers: Numbers, limit: int, finished: NDArray[np.int64]) -> int:
        return lib.fr_classic_waits(numbers.marks(*self.bounds), numbers.count, limit, finished)

    def _finding(self, length: str) -> str:
        return f"Visits to {self.interval} are wrongly spaced: gaps of {length}"


@in_battery(Gap)
def gap(x: Any, width: int | None = None, *, low: float = 0.0, high: float = 0.5) -> Result:
    """Tests the number of values between visits to [low, high) against its geometric law.

    It catches values that stay on one side too long, or change sides too often.

    Parameters
    ----------
    x : source
        Anything that `battery` takes.
    width : int, optional
        The bits in each word.
    low, high : float
        The interval, as fractions of the range.

    Returns
    -------
    Result
        The statistic is χ² over the lengths; for sound data it is near `counts["freedom"]`.

    Notes
    -----
    Hypothesis: the values are independent and uniform. Gaps are then geometric, and the statistic
    follows the χ² law.

    Validity: it needs about 100 gaps, and pools lengths until each expects 10. It sees only whether
    each value is in the interval. `theory.MarkovAlternative` gives its power.

    References
    ----------
    Knuth, The Art of Computer Programming, volume 2, section 3.3.2.

    Examples
    --------
    >>> from fastrng import stats
    >>> from fastrng.generators import LCG
    >>> stats.gap(LCG(3, 0, 2**31 - 1).random(10_000)).rejects()
    True
    """
    return run_alone(Gap(low, high), x, width)


@lru_cache(16)
def _coupon_survival(range: int, cells: int) -> NDArray[np.float64]:
    """Follows the chain whose state is how many small cells and large cells are still unseen."""
    size, large = divmod(range, cells)
    state = np.zeros((cells - large + 1, large + 1))
    state[-1, -1] = 1
    new_small = np.arange(cells - large + 1)[:, None] * size / range
    new_large = np.arange(large + 1) * (size + 1) / range
    survival = [1.0]
    while survival[-1] > math.exp(_LOG_GIVE_UP):
        from_small, from_large = state * new_small, state * new_large
        state -= from_small + from_large
        state[:-1] += from_small[1:]
        state[:, :-1] += from_large[:, 1:]
        state[0, 0] = 0
        survival.append(state.sum() if len(survival) >= cells else 1.0)
    return np.array(survival)


@dataclass(frozen=True)
class CouponCollector(GridTest, WaitTest):
    title = "coupon_collector"
    uncounted = 0
    cells: int = 16

    def __post_init__(self) -> None:
        self._check_whole("cells", 2, 64)

    @property
    def _most_cells(self) -> int:
        return self.cells

    @property
    def survival(self) -> NDArray[np.float64]:
        return _coupon_survival(self._scale[1], self.grid.cells)

    def _count_waits(self, numbers: Numbers, limit: int, finished: NDArray[np.int64]) -> int:
        return lib.fr_classic_coupons(*numbers.in_cells(self.grid.cells), limit, finished)

    def _finding(self, length: str) -> str:
        return (
            f"Seeing all {self.grid.cells} parts of the range takes too long or too short a "
            f"time: waits of {length} values"
        )


@in_battery(CouponCollector)
def coupon_collector(x: Any, width: int | None = None, *, cells: int = 16) -> Result:
    """Tests how many values it takes to see each of `cells` equal parts of the range.

    It catches a part that is rare, and values that repeat or avoid the parts just seen.

    Parameters
    ----------
    x : source
        Anything that `battery` takes.
    width : int, optional
        The bits in each word.
    cells : int
        From 2 to 64.

    Returns
    -------
    Result
        The statistic is χ² over the lengths; for sound data it is near `counts["freedom"]`.

    Notes
    -----
    Hypothesis: the values are independent and uniform. The law of the waits is then computed
    exactly, and the statistic follows the χ² law.

    Validity: it needs about 100 full collections, and pools lengths until each expects 10. It sees
    only each value's part.

    References
    ----------
    Knuth, The Art of Computer Programming, volume 2, section 3.3.2.

    Examples
    --------
    >>> from fastrng import stats
    >>> stats.coupon_collector([i * 0.618 % 1 for i in range(20_000)]).rejects()
    True
    """
    return run_alone(CouponCollector(cells), x, width)


@lru_cache(16)
def _run_survival(range: int) -> NDArray[np.float64]:
    """t values rise strictly in C(range, t) of their rangeᵗ ways, so ties are allowed for."""
    survival = [1.0]
    while survival[-1] > math.exp(_LOG_GIVE_UP):
        survival.append(math.comb(range, len(survival)) / range ** len(survival))
    return np.array(survival)


@dataclass(frozen=True)
class RunsUp(WaitTest):
    """Skipping the value that ends each run makes the lengths independent."""

    title = "runs_up"

    @property
    def survival(self) -> NDArray[np.float64]:
        return _run_survival(self.view.range)

    def _count_waits(self, numbers: Numbers, limit: int, finished: NDArray[np.int64]) -> int:
        return lib.fr_classic_waits(numbers.run_ends(), numbers.count, limit, finished)

    def _finding(self, length: str) -> str:
        return f"Rising runs have the wrong lengths: runs of {length}"


@in_battery(RunsUp)
def runs_up(x: Any, width: int | None = None) -> Result:
    """Tests the lengths of strictly rising runs. The value that ends a run is skipped.

    It catches trends, and values that depend on the size of the last.

    Parameters
    ----------
    x : source
        Anything that `battery` takes.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is χ² over the lengths; for sound data it is near `counts["freedom"]`.

    Notes
    -----
    Hypothesis: the values are independent and uniform. The lengths are then independent, with a law
    that allows for ties, and the statistic follows the χ² law.

    Validity: it needs about 100 runs, and pools lengths until each expects 10. It sees only the
    order of neighbours.

    References
    ----------
    Knuth, The Art of Computer Programming, volume 2, section 3.3.2.

    Examples
    --------
    >>> from fastrng import stats
    >>> from fastrng.generators import LCG
    >>> stats.runs_up(LCG(3, 0, 2**31 - 1).random(10_000)).rejects()
    True
    """
    return run_alone(RunsUp(), x, width)
