"""Patterns that are counted in each draw or shuffle, and so show a flaw in few rows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.contract import Counts, Outcome
from fastrng._sources.forms import DrawForm
from fastrng._sources.layout import Layout
from fastrng.stats import _special as special
from fastrng.stats import _tails as tails
from fastrng.stats._rows.base import DrawTest, places_of
from fastrng.stats._small import came

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class _Pattern:
    phrase: str
    # Its count in each row, or in each but the first.
    count: Callable[[NDArray[Any]], NDArray[Any]]
    # The chance of each count in one row, from 0 up.
    law: Callable[[DrawForm], Floats]


def _matches(form: DrawForm) -> Floats:
    """Of the things in their own places: Montmort's problem."""
    inverse = np.exp(-special.gammaln(np.arange(form.size + 1) + 1))
    deranged = np.cumsum(inverse * (-1.0) ** np.arange(form.size + 1))
    return inverse * deranged[::-1]


def _ascents(form: DrawForm) -> Floats:
    """Euler's numbers, over their sum."""
    law = np.ones(1)
    for size in range(2, form.size + 1):
        rises = np.arange(size)
        law = ((rises + 1) * np.append(law, 0) + (size - rises) * np.append(0, law)) / size
    return law


def _neighbours(form: DrawForm) -> Floats:
    size, gaps = form.size, form.pool - form.size + 1
    ways = [math.comb(size - 1, n) * math.comb(gaps, size - n) for n in range(size)]
    return np.array([each / math.comb(form.pool, size) for each in ways])


def _overlap(form: DrawForm) -> Floats:
    size, left = form.size, form.pool - form.size
    ways = [math.comb(size, n) * math.comb(left, size - n) for n in range(size + 1)]
    return np.array([each / math.comb(form.pool, size) for each in ways])


def _rising(draws: NDArray[Any]) -> NDArray[Any]:
    return (draws[:, 1:] > draws[:, :-1]).sum(axis=1)


def _steps_of(size: int, draws: NDArray[Any]) -> NDArray[Any]:
    return (np.diff(np.sort(draws, axis=1), axis=1) == size).sum(axis=1)


def _is_one_cycle(shuffles: NDArray[Any]) -> NDArray[Any]:
    rows, at = np.arange(len(shuffles)), np.zeros(len(shuffles), np.intp)
    is_away = np.ones(len(shuffles), bool)
    for _ in range(shuffles.shape[1] - 1):
        at = shuffles[rows, at]
        is_away &= at != 0
    return is_away


_RISES = {"rises": _Pattern("a rise from one place to the next", _rising, _ascents)}
_OF_SHUFFLES = _RISES | {
    "matches": _Pattern(
        "a thing in its own place",
        lambda rows: (rows == np.arange(rows.shape[1])).sum(axis=1),
        _matches,
    ),
    # Riffles leave few rising sequences (Bayer and Diaconis, 1992).
    "in order": _Pattern(
        "a thing somewhere ahead of the next in order",
        lambda rows: _rising(places_of(rows)),
        _ascents,
    ),
    "cycles": _Pattern(
        "a shuffle that is one cycle",
        _is_one_cycle,
        lambda form: np.array([1 - 1 / form.size, 1 / form.size]),
    ),
}
_OF_DRAWS = {
    "neighbours": _Pattern(
        "a pair of neighbouring values in one draw", lambda rows: _steps_of(1, rows), _neighbours
    ),
    "again": _Pattern(
        "a value that was in the draw before",
        lambda rows: _steps_of(0, np.hstack([rows[:-1], rows[1:]])),
        _overlap,
    ),
}


@dataclass(frozen=True)
class DrawPatterns(DrawTest):
    """Tests patterns that are counted in each draw or shuffle.

    It counts rises, things in their own places, single cycles, rising sequences, neighbouring
    values and values of the draw before. These show Sattolo's cycle, too few riffles or hand-picked
    numbers in few rows.

    Returns
    -------
    Result
        The statistic is the count of the most extreme pattern; for sound rows it is near its mean,
        which the finding gives.

    Notes
    -----
    Hypothesis: every possible row is equally likely, and the rows are independent. Each pattern's
    count in a row then has an exact law, and Chernoff's inequality bounds the tails of their sum.
    Bonferroni's correction covers the patterns.

    Validity: any number of rows. The bound is conservative, by a factor of about 10.

    References
    ----------
    The test is fastrng's own. Rising sequences are from D. Bayer and P. Diaconis, "Trailing the
    dovetail shuffle to its lair", 1992.
    """

    title = "draw_patterns"

    @property
    def _patterns(self) -> dict[str, _Pattern]:
        if self.form.is_shuffle:
            return _OF_SHUFFLES
        return _OF_DRAWS if self.form.is_sorted else _OF_DRAWS | _RISES

    def count_draws(self, draws: NDArray[Any]) -> Counts:
        counted = {key: pattern.count(draws) for key, pattern in self._patterns.items()}
        return {key: np.array([len(each), each.sum()]) for key, each in counted.items()}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        laws = {key: pattern.law(self.form) for key, pattern in self._patterns.items()}
        best, log_p = tails.best_of(
            [sum_two_sided(law, *counts[key].tolist()) for key, law in laws.items()]
        )
        key = list(laws)[best]
        rows, observed = counts[key].tolist()
        expected = rows * float(laws[key] @ np.arange(len(laws[key])))
        start = "Taking each row against the one before" if self.relative else f"In {rows:,} rows"
        finding = f"{start}, {self._patterns[key].phrase} {came(observed, expected)}."
        shown = {"rows": counts["rows"]} | {key: counts[key][1] for key in laws}
        return [self.result(observed, log_p, shown, finding)]


def sum_two_sided(law: Floats, rows: int, total: int) -> float:
    """A bound on the log p-value of a sum of `rows` independent counts."""
    values = np.flatnonzero(law > 0)
    tilts = np.geomspace(1e-6, 50, 400)[:, None] * np.sign(total - rows * (law[values] @ values))
    exponents = np.log(law[values]) + tilts * (values - total / max(1, rows))
    return min(0.0, tails.LOG_2 + rows * float(special.logsumexp(exponents, axis=1).min()))
