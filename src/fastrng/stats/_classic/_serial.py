"""The serial correlation."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastrng._engine.alone import run_alone
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._native import lib
from fastrng._results import Result, Skipped
from fastrng._sources.layout import Layout
from fastrng.stats import _special as special
from fastrng.stats import _tails as tails
from fastrng.stats._classic._base import ClassicTest, ends, joined_ends
from fastrng.stats._classic._numbers import Numbers

_FAR_TAIL = 1e-3


def _dot(one: list[int], other: list[int]) -> int:
    return sum(map(operator.mul, one, other))


def _log_p(r: float, pairs: int) -> float:
    """Student's test of a correlation. Far out that is too light for values of few bits, so there
    the tail is a coin's, which is the heaviest: the binomial one of the number of changes."""
    half = pairs / 2 - 1
    if half <= 0:
        return 0.0
    if (p := special.betaincc(0.5, half, r * r)) > _FAR_TAIL:
        return math.log(p)
    # Centring on the sample's own means can move r by about one change.
    coin = tails.binomial_upper(math.floor(pairs * (1 + abs(r)) / 2 - 0.5), pairs, 0.5)
    return min(math.log(_FAR_TAIL), tails.LOG_2 + coin)


@dataclass(frozen=True)
class SerialCorrelation(ClassicTest):
    """Pearson's correlation of each value with the one `lag` later, from exact sums."""

    title = "serial_correlation"
    lag: int = 1

    def __post_init__(self) -> None:
        self._check_whole("lag", 1, 1 << 16)

    @property
    def words_needed(self) -> int:
        # Pairs form chains, and Student's law is for independent pairs; at this length both agree.
        return 1000 + self.lag

    def _count(self, numbers: Numbers) -> Counts | None:
        halves = np.empty(5, np.uint64)
        lib.fr_classic_products(*numbers.plain, numbers.shift, self.lag, halves)
        total, low_squares, high_squares, low, high = halves.tolist()
        # The sums are over the pairs: of the first value, of its square, and of the product.
        return {
            "values": numbers.count,
            "sum": total,
            "squares": low_squares + (high_squares << 32),
            "products": low + (high << 32),
            **ends(numbers, self.lag),
        }

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        seam = self._tops(earlier["tail"]) + self._tops(later["head"])
        first, second = seam[: -self.lag], seam[self.lag :]
        return {
            "values": earlier["values"] + later["values"],
            "sum": earlier["sum"] + later["sum"] + sum(first),
            "squares": earlier["squares"] + later["squares"] + _dot(first, first),
            "products": earlier["products"] + later["products"] + _dot(first, second),
            **joined_ends(earlier, later, self.lag),
        }

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        pairs = counts["values"] - self.lag
        if pairs < 1:
            return [Skipped(self.name, f"needs more than {self.lag:,} values")]
        head, tail = self._tops(counts["head"]), self._tops(counts["tail"])
        first, second = counts["sum"], counts["sum"] - sum(head) + sum(tail)
        spread = (pairs * counts["squares"] - first**2) * (
            pairs * (counts["squares"] - _dot(head, head) + _dot(tail, tail)) - second**2
        )
        covariance = pairs * counts["products"] - first * second
        # No sample is rarer than this: a die can give a correlation of exactly 1.
        log_rarest = -pairs * math.log(self._scale[1])
        if spread:
            r = math.copysign(math.sqrt(covariance**2 / spread), covariance)
            log_p = max(_log_p(r, pairs), log_rarest)
            finding = (
                f"Each value is correlated with the one {self.lag:,} later: r = {r:.3g}, where "
                f"chance gives about ±{1 / math.sqrt(pairs):.1g}."
            )
        else:
            r, log_p = 0.0, log_rarest + math.log(2 * self._scale[1])
            finding = f"The values stick: {pairs:,} in a row have the same leading bits."
        return [self.result(r, log_p, {"pairs": pairs}, finding)]


@in_battery(SerialCorrelation)
def serial_correlation(x: Any, width: int | None = None, *, lag: int = 1) -> Result:
    """Tests the correlation of each value with the one `lag` later.

    It catches values that follow or oppose their neighbours, as those of a filtered noise source or
    of an LCG with a small multiplier do.

    Parameters
    ----------
    x : source
    width : int, optional
        The bits in each word.
    lag : int, optional
        From 1 to 65,536.

    Returns
    -------
    Result
        The statistic is Pearson's r, on the values' top 32 bits; for n sound values it is within
        about ±2/√n.

    Notes
    -----
    Hypothesis: the values are uniform and independent. Down to 10⁻³ the p-value is Student's, as in
    `scipy.stats.pearsonr(x[:-lag], x[lag:])`. Below, it is the binomial tail that coin flips have,
    which is heavier.

    Validity: from 1,000 pairs. It sees only linear dependence, at one lag.

    References
    ----------
    Knuth, *The Art of Computer Programming*, volume 2, section 3.3.2: the serial correlation test.

    Examples
    --------
    >>> from fastrng import generators, stats
    >>> round(stats.serial_correlation(generators.LCG(5, 1, 2**32, 1).raw(10_000)).statistic, 1)
    0.2
    """
    return run_alone(SerialCorrelation(lag), x, width)
