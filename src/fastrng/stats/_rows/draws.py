"""Draws without replacement and shuffles: each thing, each place, pairs, and whole orders."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.contract import Counts, Outcome
from fastrng._sources.forms import DrawForm, Form
from fastrng._sources.layout import Layout
from fastrng.stats import _special as special
from fastrng.stats import _tails as tails
from fastrng.stats._cells import fit, pool
from fastrng.stats._multinomial import evenness, extreme_cell, pearson, pearson_upper
from fastrng.stats._rows.base import DrawTest, places_of
from fastrng.stats._small import came

_LEAST_EXPECTED = 10
_FAR_TAIL = math.log(1e-3)
_MOST_ORDERS = 1 << 16
_SHOWN_ORDERS = 120
# Which of two things comes first is counted among so many.
_RANKED = 64


def _table_upper(
    observed: NDArray[Any], expected: NDArray[Any], scale: float, freedom: int
) -> float:
    """Pearson's test, for a table whose statistic times `scale` follows the χ² law.

    As in `fit`, the far tail stands only as far as the likelihood ratio agrees.
    """
    if expected.min() < _LEAST_EXPECTED:
        return 0.0
    log_p = tails.chi_square_upper(
        scale * float((np.square(observed - expected) / expected).sum()), freedom
    )
    ratio = 2 * float(special.kl_div(observed, expected).sum()) / (1 + 1 / (4 * expected.min()))
    guarded = max(log_p, tails.chi_square_upper(scale * ratio, freedom))
    return log_p if log_p > _FAR_TAIL else min(_FAR_TAIL, guarded)


@dataclass(frozen=True)
class DrawFrequencies(DrawTest):
    """Tests whether each value is drawn equally often.

    It counts each ball of a lottery over all the draws, and catches one that is favoured.

    Returns
    -------
    Result
        The statistic is χ²; for sound data it is near its degrees of freedom, one less than the
        pool.

    Notes
    -----
    Hypothesis: every possible row is equally likely, and the rows are independent. Each count is
    then binomial, and χ², scaled for drawing without replacement, follows its law. The p-value is
    the stronger of the two, doubled.

    Validity: any number of rows; χ² counts only once each value is expected 10 times. Below 10⁻³,
    the p-value stands only as far as the likelihood ratio agrees.

    References
    ----------
    H. Joe, "Tests of uniformity for sets of lotto numbers", 1993.
    """

    title = "draw_frequencies"

    def accepts(self, form: Form) -> bool:
        return isinstance(form, DrawForm) and not form.is_shuffle

    def count_draws(self, draws: NDArray[Any]) -> Counts:
        return {"observed": np.bincount(draws.ravel(), minlength=self.form.pool)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        rows, observed, things = counts["rows"], counts["observed"], self.form.pool
        table = np.array([observed, rows - observed])
        overall = _table_upper(table, table.mean(axis=1, keepdims=True), 1 - 1 / things, things - 1)
        worst, log_p = extreme_cell(observed, rows, self.form.size / things)
        finding = (
            f"The values are not drawn equally often: {self.thing(layout, worst)} "
            f"{came(observed[worst], observed.mean())}."
        )
        statistic = float(pearson(observed)) * (things - 1) / (things - self.form.size)
        return [self.result(statistic, tails.best_of([overall, log_p])[1], counts, finding)]


@dataclass(frozen=True)
class DrawPositions(DrawTest):
    """Tests what stands in each place of a draw or a shuffle.

    It counts each value in each place, and catches the naive swap, a sort with a random comparison,
    and cards that stay near where they were.

    Returns
    -------
    Result
        The statistic is χ² over the table; for sound rows it is near the number of its cells. For
        sorted rows it is that of the worst place.

    Notes
    -----
    Hypothesis: every possible row is equally likely, and the rows are independent. Each place is
    then multinomial: evenly, or as an order statistic if the rows are sorted. The p-value is the
    least of those of the worst cell, the worst place and the table, with Bonferroni's correction.

    Validity: any number of rows; the whole table counts only once each cell expects 10. Below 10⁻³,
    the p-value stands only as far as the likelihood ratio agrees.

    References
    ----------
    The test is fastrng's own.
    """

    title = "draw_positions"

    def count_draws(self, draws: NDArray[Any]) -> Counts:
        size, things = self.form.size, self.form.pool
        cells = np.bincount((draws + things * np.arange(size)).ravel(), minlength=size * things)
        return {"table": cells.reshape(size, things)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        rows, table = counts["rows"], counts["table"]
        judge = self._sorted if self.form.is_sorted else self._unsorted
        statistic, log_p, place, things, expected = judge(table, rows)
        named = " to ".join(dict.fromkeys(self.thing(layout, n) for n in (things[0], things[-1])))
        observed = table[place, things].sum()
        finding = f"In place {place + 1} of a row, {named} {came(observed, expected)}."
        shown = {"rows": rows, "place": place + 1, "observed": table[place]}
        return [self.result(statistic, log_p, shown, finding)]

    def _unsorted(self, table: NDArray[Any], rows: int) -> tuple[float, float, int, range, float]:
        size, things = table.shape
        statistics = pearson(table)
        cell, log_cell = extreme_cell(table, rows, 1 / things)
        log_ps = [
            log_cell,
            pearson_upper(table[statistics.argmax()]) + math.log(size),
            _table_upper(table, table.mean(axis=0), 1 - 1 / things, (size - 1) * (things - 1)),
        ]
        place, thing = divmod(cell, things)
        return (
            statistics.sum(),
            tails.best_of(log_ps)[1],
            place,
            range(thing, thing + 1),
            rows / things,
        )

    def _sorted(self, table: NDArray[Any], rows: int) -> tuple[float, float, int, range, float]:
        size, things = table.shape
        below, values = np.arange(size)[:, None], np.arange(things)
        ways = special.comb(values, below) * special.comb(things - 1 - values, size - 1 - below)
        expected = rows * (ways / ways.sum(axis=1, keepdims=True))
        fits = [fit(*pool(*each, _LEAST_EXPECTED)) for each in zip(table, expected, strict=True)]
        place, log_p = tails.best_of([each.log_p for each in fits])
        excess = np.cumsum(table[place] - expected[place])
        low = range(place, max(place, int(np.abs(excess).argmax())) + 1)
        return fits[place].statistic, log_p, place, low, expected[place, low].sum()


@dataclass(frozen=True)
class DrawPairs(DrawTest):
    """Tests pairs of values in a draw or a shuffle.

    It counts how often two values are drawn together, come next to one another, or come in a given
    order. It catches cards that stick together.

    Returns
    -------
    Result
        The statistic is the count of the most extreme pair; for sound rows it is near the
        `expected` in `counts`.

    Notes
    -----
    Hypothesis: every possible row is equally likely, and the rows are independent. Each count is
    then binomial, and Bonferroni's correction covers the pairs.

    Validity: any number of rows. Which comes first is counted among at most 64 values.

    References
    ----------
    The test is fastrng's own.
    """

    title = "draw_pairs"

    def accepts(self, form: Form) -> bool:
        return isinstance(form, DrawForm) and form.pool > 2

    @property
    def _ranked(self) -> NDArray[np.intp]:
        return np.linspace(0, self.form.pool - 1, min(self.form.pool, _RANKED)).astype(np.intp)

    def count_draws(self, draws: NDArray[Any]) -> Counts:
        things = self.form.pool

        def pairs(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
            codes = (first * things + second).ravel()
            return np.bincount(codes, minlength=things**2).reshape(things, things)

        counts = {} if self.form.is_sorted else {"next": pairs(draws[:, :-1], draws[:, 1:])}
        if self.form.is_shuffle:
            places = np.ascontiguousarray(places_of(draws)[:, self._ranked].T, np.int16)
            return counts | {"before": np.array([(row < places).sum(axis=1) for row in places])}
        together: Any = sum(
            pairs(draws[:, :n], draws[:, n, None]) for n in range(1, self.form.size)
        )
        return counts | {"with": together + together.T}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        size, things, rows = self.form.size, self.form.pool, counts["rows"]
        adjacent = (size - 1) / (things * (things - 1))
        kinds = {
            "next": ("followed at once by", adjacent),
            "before": ("ahead of", 0.5),
            "with": ("together with", size * adjacent),
        }
        found = []
        for key in (key for key in kinds if key in counts):
            table, (phrase, chance) = counts[key], kinds[key]
            cells = np.argwhere(
                ~np.tri(len(table), dtype=bool)
                if key != "next"
                else ~np.eye(len(table), dtype=bool)
            )
            worst, log_p = extreme_cell(table[tuple(cells.T)], rows, chance)
            a, b = (self._ranked[cells[worst]] if key == "before" else cells[worst]).tolist()
            pair = f"{self.thing(layout, a)} {phrase} {self.thing(layout, b)}"
            found.append((log_p, pair, table[tuple(cells[worst])], rows * chance))
        best, log_p = tails.best_of([each[0] for each in found])
        _, pair, observed, expected = found[best]
        finding = f"Pairs are not equally likely: {pair} {came(observed, expected)}."
        shown = {"rows": rows, "observed": observed, "expected": expected}
        return [self.result(observed, log_p, shown, finding)]


@dataclass(frozen=True)
class DrawOrders(DrawTest):
    """Tests whether every possible draw or order is equally frequent.

    Where they are few it counts each of them, and so sees any flaw within a row.

    Returns
    -------
    Result
        The statistic is χ²; for sound data it is near its degrees of freedom, one less than the
        possible rows.

    Notes
    -----
    Hypothesis: every possible row is equally likely, and the rows are independent. The counts are
    then multinomial.

    Validity: any number of rows, with at most 65,536 possible ones.

    References
    ----------
    The test is fastrng's own. Its laws are those of `value_frequencies`.
    """

    title = "draw_orders"

    def accepts(self, form: Form) -> bool:
        return isinstance(form, DrawForm) and form.outcomes <= _MOST_ORDERS

    def count_draws(self, draws: NDArray[Any]) -> Counts:
        """By each row's place in the dictionary order of all."""
        size, things = self.form.size, self.form.pool
        ranks = np.zeros(len(draws), np.intp)
        for place, values in enumerate(draws.T):
            if self.form.is_sorted:
                later = [
                    min(math.comb(things - 1 - n, size - place), _MOST_ORDERS)
                    for n in range(things)
                ]
                ranks += np.array(later)[values]
            else:
                ranks = (
                    ranks * (things - place) + values - (values > draws[:, :place].T).sum(axis=0)
                )
        observed = np.bincount(ranks, minlength=self.form.outcomes)
        return {"observed": observed[::-1].copy() if self.form.is_sorted else observed}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        observed, even = counts["observed"], evenness(counts["observed"])
        every = itertools.combinations if self.form.is_sorted else itertools.permutations
        row = next(itertools.islice(every(range(self.form.pool), self.form.size), even.worst, None))
        named = ", ".join(str(n + 1 if self.relative else layout.value_of(n)) for n in row)
        named = f"places {named} of the row before" if self.relative else named
        finding = (
            f"The {len(observed):,} possible rows are not equally frequent: {named} "
            f"{came(observed[even.worst], observed.mean())}."
        )
        shown = {"rows": counts["rows"], "fewest": observed.min(), "most": observed.max()}
        shown |= {"observed": observed} if len(observed) <= _SHOWN_ORDERS else {}
        return [self.result(even.statistic, even.log_p, shown, finding)]
