"""The serial correlation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from fastrng._native import lib
from fastrng._results import Result, Skipped, result_from_log
from fastrng._sources.layout import Layout, Words
from fastrng._sources.segment import Segment
from fastrng.stats._alone import run_alone
from fastrng.stats._classic._base import ClassicTest, joined_ends
from fastrng.stats._classic._grid import top_32_bits
from fastrng.stats._test import Counts, Outcome, in_battery


def _log_p(r: float, pairs: int) -> float:
    """Student's test of a correlation; past the range of a float, an upper bound."""
    half = pairs / 2 - 1
    if half <= 0:
        return 0.0
    if (p := special.betaincc(0.5, half, r * r)) > 1e-290:
        return math.log(p)
    return half * math.log1p(-r * r) if r * r < 1 else -math.inf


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

    def _sums(self, words: Words, lag: int) -> tuple[int, int, int]:
        """Over the pairs: the sums of the first value, of its square, and of the product."""
        halves = np.empty(5, np.uint64)
        shift, _ = top_32_bits(self.view)
        lib.fr_classic_products(words, words.itemsize, len(words), shift, lag, halves)
        total, low_squares, high_squares, low, high = halves.tolist()
        return total, low_squares + (high_squares << 32), low + (high << 32)

    def count(self, segment: Segment) -> Counts | None:
        words = segment.words(self.view)
        if not len(words):
            return None
        total, squares, products = self._sums(words, self.lag)
        ends = {"head": words[: self.lag].copy(), "tail": words[-self.lag :].copy()}
        return {"values": len(words), "sum": total, "squares": squares, "products": products} | ends

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        across = self._sums(np.concatenate([earlier["tail"], later["head"]]), self.lag)
        merged = joined_ends(earlier, later, self.lag)
        for key, more in zip(("values", "sum", "squares", "products"), (0, *across), strict=True):
            merged[key] = earlier[key] + later[key] + more
        return merged

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        pairs = counts["values"] - self.lag
        if pairs < 1:
            return [Skipped(self.name, f"needs more than {self.lag:,} values")]
        head, tail = self._sums(counts["head"], 0), self._sums(counts["tail"], 0)
        first, second = counts["sum"], counts["sum"] - head[0] + tail[0]
        spread = (pairs * counts["squares"] - first**2) * (
            pairs * (counts["squares"] - head[1] + tail[1]) - second**2
        )
        covariance = pairs * counts["products"] - first * second
        # No sample is rarer than this: a die can give a correlation of exactly 1.
        log_rarest = -pairs * math.log(top_32_bits(self.view)[1])
        if spread:
            r = math.copysign(math.sqrt(covariance**2 / spread), covariance)
            log_p = max(_log_p(r, pairs), log_rarest)
            finding = (
                f"Each value is correlated with the one {self.lag:,} later: r = {r:.3g}, where "
                f"chance gives about ±{1 / math.sqrt(pairs):.1g}."
            )
        else:
            r, log_p = 0.0, log_rarest + math.log(2 * top_32_bits(self.view)[1])
            finding = f"The values stick: {pairs:,} in a row have the same leading bits."
        return [result_from_log(self.name, r, log_p, {"pairs": pairs}, finding)]


@in_battery(SerialCorrelation)
def serial_correlation(x: Any, width: int | None = None, *, lag: int = 1) -> Result:
    """Tests the correlation of each value with the one `lag` later.

    It agrees with `scipy.stats.pearsonr(x[:-lag], x[lag:])`, on the values' top 32 bits.
    """
    return run_alone(SerialCorrelation(lag), x, width)
