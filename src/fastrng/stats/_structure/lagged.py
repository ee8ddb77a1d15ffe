"""Outputs that are the sum, difference or xor of two earlier ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import Words
from fastrng.stats import _phrases as phrases
from fastrng.stats import _tails as tails
from fastrng.stats._structure.search import Search, Verdict, fractions

_LONGEST_LAG = 1 << 16
# Each search starts at one output, where a generator that skips outputs may break its own rule.
_STARTS = (0, 61)
_SEARCHED_AFTER = max(_STARTS) + 18
_MOST_CHECKED = 4096
_RULES = (
    "x[i−{j}] + x[i−{k}]",
    "x[i−{j}] − x[i−{k}]",
    "−x[i−{j}] − x[i−{k}]",
    "x[i−{j}] xor x[i−{k}]",
)
_XOR = 3
# Each operation, with the order of the differences that it is tried on.
_TRIALS = ((0, 1), (1, 1), (2, 1), (_XOR, 1), (0, 2), (1, 2), (2, 2))
_LONGEST_LAG_UNDER_A_COUNTER = 1 << 12


def _misses(x: NDArray[np.uint32], start: int, operation: int, j: int, k: int) -> NDArray[np.int64]:
    """How far each of x[start:] is from what the rule gives."""
    a, b = x[start - j : len(x) - j], x[start - k : len(x) - k]
    predicted = (a + b, a - b, -a - b, a ^ b)[operation]
    return np.abs((x[start:] - predicted).view(np.int32).astype(np.int64))


@dataclass(frozen=True)
class Lagged(Search):
    """Given the past, a sound output lands near any prediction with a known small chance.

    The search works on differences of neighbours, which removes any added constant; and on
    their differences in turn, which removes an added counter.
    """

    title = "lagged"
    version = 2
    words_needed = 256

    @property
    def _unit(self) -> int:
        """The spacing of the outputs, as 32-bit fractions."""
        return max(1, -(-(1 << 32) // self.view.range))

    def _tolerance(self, operation: int) -> int:
        """Room for a carry or borrow from unseen bits, and for a modulus just under the range."""
        return 0 if operation == _XOR else max(32, self._unit * 3 // 2)

    def search(self, words: Words) -> Counts:
        # Narrow outputs match by chance so often that long lags would cost too much.
        window = min(_LONGEST_LAG, 16 * self.view.range, len(words) - _SEARCHED_AFTER - 100)
        fresh = window + _SEARCHED_AFTER
        scale = 1 << self.view.width if self.view.has_fair_bits else self.view.range
        x = (fractions(words[: fresh + _MOST_CHECKED], scale) >> np.uint64(32)).astype(np.uint32)
        steps = [x[1:] ^ x[:-1] if op == _XOR else np.diff(x, order) for op, order in _TRIALS]
        scratch = np.empty(lib.FR_SEARCH_TABLE + 1 + 2 * window, np.uint32)
        best = np.tile(np.array([0, 1, 2], np.int64), (len(_TRIALS), 1))
        for (operation, order), series, found in zip(_TRIALS, steps, best, strict=True):
            lags = window if order == 1 else min(window - 1, _LONGEST_LAG_UNDER_A_COUNTER)
            tolerance = self._tolerance(operation)
            for start in _STARTS:
                lib.fr_find_lags(series[start:], lags, operation, tolerance, scratch, found)
        trial = min(range(len(best)), key=lambda t: (-best[t, 0], _TRIALS[t][1], best[t, 1:].sum()))
        (operation, order), (j, k) = _TRIALS[trial], best[trial, 1:].tolist()
        tolerance = self._tolerance(operation)
        misses = _misses(steps[trial], fresh, operation, j, k)
        plain = _misses(x, fresh, operation, j, k)
        return {
            "operation": operation,
            "order": order,
            "lags": np.array([j, k] if operation == 1 else sorted([j, k])),
            "checked": len(misses),
            "matches": int((misses <= tolerance).sum()),
            "plain_matches": int((plain <= tolerance).sum()),
            "exact_matches": int((plain == 0).sum()),
        }

    def check(self, found: Counts) -> Verdict:
        operation, checked, matches = found["operation"], found["checked"], found["matches"]
        chance = (2 * self._tolerance(operation) + 1 + self._unit) / 2**32
        j, k = found["lags"].tolist()
        rule = _RULES[operation].format(j=j, k=k)
        if 2 * found["plain_matches"] < matches:
            rule += " + a constant" if found["order"] == 1 else " + a counter"
        rule += "" if operation == _XOR else f" (mod {phrases.modulus(self.view.range)})"
        rule = (
            f"x[i] = {rule}"
            if found["exact_matches"] >= matches
            else f"x[i] = {rule}, give or take a carry"
        )
        often = "" if matches > 0.99 * checked else f" {matches / checked:.0%} of the time"
        whose = phrases.words(self.view)
        finding = f"Of {checked:,} {whose} that the search never saw, {matches:,} fit:\n{rule}"
        meaning = (
            f"The {whose} follow a lagged Fibonacci rule{often}, with lags {j} "
            f"and {k}:\n{rule}\nSuch triples are known to bias random walks and lattice models. "
            f"{max(j, k):,} outputs give away all the rest, so never use it for secrets."
        )
        log_p = tails.binomial_upper(matches, checked, chance)
        return Verdict(matches, log_p, finding, meaning, matches == checked, max(j, k))


@in_battery(Lagged)
def lagged(x: Any, width: int | None = None) -> Result:
    """Looks for x[i] ≈ ±x[i−j] ± x[i−k], or their xor, with lags up to 65,536.

    It finds lagged Fibonacci, subtract-with-borrow and shift-register generators, also behind an
    added constant or counter.

    Parameters
    ----------
    x : source
        At least 256 words, of 8 bits or more.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is the number of fresh words that fit the rule; for sound data it is 0, or
        about 1% of them for bytes. `counts` holds the `lags`.

    Notes
    -----
    Hypothesis: the words are uniform and independent. The rule is checked on words that the search
    never saw, so a binomial law bounds the p-value.

    Validity: any length from 256 words. Lags stop at 4,096 under a counter, and at 16 times the
    range for narrow words.

    References
    ----------
    The test is fastrng's own.

    Examples
    --------
    >>> from fastrng import generators, stats
    >>> stats.lagged(generators.LaggedFibonacci(24, 55, 2**32).raw(1000), 32).counts["lags"]
    (24, 55)
    """
    return run_strongest(Lagged(), x, width)
