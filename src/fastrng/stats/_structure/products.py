"""Outputs that are the product of two earlier ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import View, Words
from fastrng.stats import _phrases as phrases
from fastrng.stats import _tails as tails
from fastrng.stats._structure.search import Search, Verdict

_LONGEST_LAG = 1 << 15
_SEARCHED_AFTER = 7
_CHECKED = 64
_MOST_HIDDEN = 10
_MOST_GUESSES = 1 << 23


def _guesses(hidden: int) -> int:
    """The pairs of odd states behind two outputs."""
    return 1 << 2 * max(0, hidden - 1)


@dataclass(frozen=True)
class Products(Search):
    """Two earlier outputs allow only so many products, so a sound output is seldom among them."""

    title = "products"
    words_needed = 128

    def accepts(self, view: View) -> bool:
        return view.has_fair_bits and view.width >= 14

    @property
    def _hidden_bits(self) -> list[int]:
        """Such generators drop their weakest few bits, or show the top of a usual size of word."""
        width = self.view.width
        usual = {0, 1, 2, 3, 4} | {size - width for size in (16, 24, 32, 48, 64)}
        return sorted(h for h in usual if 0 <= h <= min(_MOST_HIDDEN, 64 - width, width // 2 - 2))

    def search(self, words: Words) -> Counts:
        width, longest = self.view.width, len(words) - _SEARCHED_AFTER - _CHECKED
        x = words[: _LONGEST_LAG + _SEARCHED_AFTER + _CHECKED].astype(np.uint64)
        scratch = np.empty(lib.FR_SEARCH_TABLE + _LONGEST_LAG, np.uint16)
        lags = np.empty(2, np.int64)
        for hidden in self._hidden_bits:
            # Narrow outputs match by chance, and each such match costs as many guesses again.
            guesses = min(_MOST_GUESSES >> 5 * (hidden <= 4), 1 << 11 + width // 2)
            window = min(_LONGEST_LAG, longest, guesses // _guesses(hidden))
            if lib.fr_find_product(x, window, width, hidden, scratch, lags):
                # Each search saw at most these words, whichever of them succeeded.
                fresh, (j, k), values = len(x) - _CHECKED, lags.tolist(), x.tolist()
                matches = sum(
                    lib.fr_is_product(values[n], values[n - j], values[n - k], width, hidden)
                    for n in range(fresh, len(x))
                )
                return {"lags": lags, "hidden_bits": hidden, "matches": matches}
        return {"matches": 0}

    def check(self, found: Counts) -> Verdict:
        if not found["matches"]:
            return Verdict(0, 0.0)
        hidden, (j, k) = found["hidden_bits"], found["lags"].tolist()
        chance = _guesses(hidden) / self.view.range
        shown = f", of which the top {self.view.width} bits are shown" if hidden else ""
        modulus = phrases.modulus(1 << self.view.width + hidden)
        whose, matches = phrases.words(self.view), found["matches"]
        rule = f"x[i] = x[i−{j}] · x[i−{k}] (mod {modulus}){shown}"
        finding = f"Of {_CHECKED} {whose} that the search never saw, {matches} fit:\n{rule}"
        meaning = (
            f"The {whose} follow a multiplicative Fibonacci rule, with lags {j} and {k}:\n{rule}\n"
            "The low bits of such a generator are weak, so a simulation must not rest on them. Its "
            "outputs can be predicted, so never use it for secrets."
        )
        log_p = tails.binomial_upper(matches, _CHECKED, chance)
        return Verdict(matches, log_p, finding, meaning, matches == _CHECKED, max(j, k))


@in_battery(Products)
def products(x: Any, width: int | None = None) -> Result:
    """Looks for x[i] = x[i−j] · x[i−k] modulo a power of two, with up to 10 low bits hidden.

    It finds multiplicative Fibonacci generators.

    Parameters
    ----------
    x : source
        At least 128 words, of 14 bits or more.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is the number of fresh words that fit the rule; for sound data it is 0, of 64.
        `counts` holds the `lags` and `hidden_bits` of a rule that was found.

    Notes
    -----
    Hypothesis: the words are uniform and independent. The rule is checked on words that the search
    never saw, so a binomial law bounds the p-value.

    Validity: any length from 128 words. Lags reach 32,768 with no bits hidden, 512 with 8 and 32
    with 10.

    References
    ----------
    The test is fastrng's own.

    Examples
    --------
    >>> from fastrng import stats
    >>> x = [pow(k, 41, 2**32) for k in range(3, 37, 2)]
    >>> for _ in range(300):
    ...     x.append(x[-5] * x[-17] % 2**32)
    >>> stats.products(x, 32).rejects(1e-9)
    True
    """
    return run_strongest(Products(), x, width)
