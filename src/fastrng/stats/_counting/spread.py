"""How the first values spread over their range: the test that a small sample needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_alone
from fastrng._engine.contract import Counts, Outcome, WordTest, in_battery
from fastrng._results import Result, Skipped
from fastrng._sources.layout import Layout, View
from fastrng._sources.segment import Segment
from fastrng.stats import _special as special
from fastrng.stats import _tails as tails
from fastrng.stats._multinomial import evenness
from fastrng.stats._shares import LONG_SEGMENTS
from fastrng.stats._small import came, least_flaw_seen

_KEPT = 1 << 14
# Up to so many values the exact law of the distance is used, and the notes show the counts.
_SMALL = 2000
_SHOWN_FACES = 40
# In a range this wide, cells that differ by one value are equal, for `_KEPT` values.
_WIDE = 1 << 14
# About how many p-values a report on a small sample is corrected for.
_COMPARISONS = 20


@dataclass(frozen=True)
class ValueSpread(WordTest):
    """Kolmogorov and Smirnov's distance, and Pearson's test on about ten equal cells and on
    the last digit.
    """

    title = "value_spread"
    segment_scale = LONG_SEGMENTS
    is_stopgap = True
    words_needed = 10

    def views(self, layout: Layout) -> Sequence[View]:
        return [] if layout.is_bytes or layout.form else [View(layout.range)]

    def bits_needed(self, layout: Layout) -> int:
        return 0  # so few values may give any number of bits

    def count(self, segment: Segment) -> Counts | None:
        return None if segment.start else {"values": np.sort(segment.numbers[:_KEPT])}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        values, size = counts["values"], self.view.range
        if (total := len(values)) < self.words_needed:
            return [Skipped(self.name, f"needs {self.words_needed} values")]
        # At each value, against the chance of so much or less; and of less.
        ranks = np.arange(total)
        over, under = (ranks + 1) / total - (values + 1.0) / size, values / size - ranks / total
        distance, is_over = max(over.max(), under.max()), bool(over.max() >= under.max())
        index = int((over if is_over else under).argmax())
        bound = int(values[index]) + is_over

        def between(start: int, stop: int, held: int) -> str:
            return f"{_named(layout, start, stop)} {came(held, total * (stop - start) / size)}"

        found = [(_distance_upper(distance, total), between(0, max(1, bound), index + is_over))]
        if cells := self._cells:
            edges, observed = self._in_cells(values, cells)
            cell = (even := evenness(observed)).worst
            found.append((even.log_p, between(edges[cell], edges[cell + 1], observed[cell])))
        if layout.is_converted and size >= _WIDE:  # words have tests of their lowest bits
            digits = np.bincount((values % 10).astype(np.intp), minlength=10)
            digit = (even := evenness(digits)).worst
            which = ", ".join(str(layout.value_of(digit + step)) for step in (0, 10, 20))
            found.append(
                (even.log_p, f"{which} and every tenth after {came(digits[digit], total / 10)}")
            )
        best, log_p = tails.best_of([each[0] for each in found])
        finding = f"The first {total:,} values are not uniform: {found[best][1]}."
        shown = {"values": total, "distance": distance} | ({"observed": observed} if cells else {})
        return [self.result(distance, log_p, shown, finding)]

    @property
    def _cells(self) -> int:
        """0 if the range does not divide, or if `value_frequencies` counts each face."""
        size = self.view.range
        if size <= 16:
            return 2 * (size == 2)
        return next((n for n in (10, 16, 12, 8, 13, 9, 7) if size >= _WIDE or not size % n), 0)

    def _in_cells(self, values: NDArray[Any], cells: int) -> tuple[list[int], NDArray[np.intp]]:
        edges = [-(-self.view.range * cell // cells) for cell in range(cells + 1)]
        starts = np.searchsorted(values, np.array(edges[:-1], values.dtype))
        return edges, np.diff(starts, append=len(values))

    def notes(self, counts: Counts, layout: Layout) -> Sequence[str]:
        values, size = counts["values"], self.view.range
        if not self.words_needed <= len(values) <= _SMALL:
            return []
        cells = size if size <= _SHOWN_FACES else 10
        observed = self._in_cells(values, cells)[1].tolist()
        if cells == size:
            listed = ", ".join(f"{layout.value_of(n)}: {count}" for n, count in enumerate(observed))
            what, shown = "one value", f"The count of each value is {listed}."
        else:
            listed = ", ".join(map(str, observed))
            what, shown = (
                "one tenth of the range",
                f"The counts in each tenth of the range are {listed}.",
            )
        return [shown, least_flaw_seen(len(values), cells, what, _COMPARISONS)]


def _distance_upper(distance: float, total: int) -> float:
    """Twice the exact one-sided chance, or Massart's bound (1990). Ties only lower the truth."""
    bound = -2 * total * distance**2
    exact = float(special.smirnov(total, max(0.0, distance))) if total <= _SMALL else 0.0
    return min(0.0, tails.LOG_2 + (math.log(exact) if exact > 1e-290 else bound))


def _named(layout: Layout, start: int, stop: int) -> str:
    if layout.is_fraction:
        return f"those from {start / layout.range:.3g} up to {stop / layout.range:.3g}"
    first, last = (layout.value_of(number) for number in (start, stop - 1))
    if stop - start == 1:
        return f"{first}"
    if layout.is_signed and start < layout.range // 2 < stop:
        return f"those from {first} up, with the negative ones up to {last},"
    return f"those from {first} to {last}"


@in_battery(ValueSpread)
def value_spread(x: Any, width: int | None = None) -> Result:
    """Tests whether the first 16,384 values are uniform over their range.

    It is the test for a small sample. It compares the values with the uniform distribution
    function, counts them in about ten equal cells and, in a wide range, counts their last digits.

    Parameters
    ----------
    x : source
        Anything finite that `battery` takes.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is the largest distance between the two distribution functions; for n sound
        values it is near 0.87/√n.

    Notes
    -----
    Hypothesis: the values are independent and uniform. The p-value is the least of the three, with
    Bonferroni's correction. That of the distance is twice the exact one-sided chance, or Massart's
    bound beyond 2,000 values; the counts are multinomial.

    Validity: from 10 values, of a source that has values of its own: not raw bytes. It is blind to
    the order of the values.

    References
    ----------
    Z. W. Birnbaum and F. H. Tingey, "One-sided confidence contours for probability distribution
    functions", 1951. P. Massart, "The tight constant in the Dvoretzky–Kiefer–Wolfowitz inequality",
    1990.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> rng = np.random.default_rng(1)
    >>> stats.value_spread(rng.normal(0.5, 0.1, 100)).rejects()
    True
    """
    return run_alone(ValueSpread(), x, width)
