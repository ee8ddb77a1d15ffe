"""Quadratic, cubic and inversive generators whose modulus is unknown.

After Krawczyk, "How to predict congruential generators" (1992).
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, in_battery
from fastrng._results import Result
from fastrng._sources.layout import View, Words
from fastrng.stats import _phrases as phrases
from fastrng.stats import _tails as tails
from fastrng.stats._structure.search import PREDICTABLE, Search, Verdict

# Each rule is p(x) + y·q(x) ≡ 0 for a word x and the next, y: the numbers of terms of p and q.
# A linear rule comes first, since every later one fits it too.
_RULES = {"a linear": (2, 1), "a quadratic": (3, 1), "a cubic": (4, 1), "an inversive": (2, 2)}
_SEARCHED = 32
_CHECKED = 32
# A rule that leaves the next word more values than this is not said to predict it.
_MOST_SOLUTIONS = 64


def _row(x: int, y: int, terms: tuple[int, int]) -> list[int]:
    return [x**power for power in range(terms[0])] + [y * x**power for power in range(terms[1])]


def _value(factors: list[int], row: list[int]) -> int:
    return sum(factor * term for factor, term in zip(factors, row, strict=True))


def _fit(words: list[int], terms: tuple[int, int]) -> tuple[list[int], int]:
    """The factors of the rule that the first words obey exactly, and the modulus of the others."""
    from flint import fmpz_mat

    rows = [_row(x, y, terms) for x, y in pairwise(words)]
    kernel, _ = fmpz_mat(rows[: sum(terms) - 1]).nullspace()
    factors = [int(kernel[term, 0]) for term in range(sum(terms))]
    multiple = math.gcd(*(_value(factors, row) for row in rows))
    return factors, multiple and multiple // math.gcd(multiple, *factors[terms[0] :])


@dataclass(frozen=True)
class PolynomialMap(Search):
    """A rule's errors on other words are all multiples of the modulus, so their gcd gives it.

    Given the past, a sound word is seldom one of the few that solve the rule.
    """

    title = "polynomial_map"
    words_needed = _SEARCHED + _CHECKED

    def accepts(self, view: View) -> bool:
        return view.width >= 14

    def search(self, words: Words) -> Counts:
        x = words[: self.words_needed].tolist()
        for rule, terms in enumerate(_RULES.values()):
            factors, m = _fit(x[:_SEARCHED], terms)
            if max(x[:_SEARCHED]) < m <= self.view.range:
                matches = sum(
                    self._predicts(factors, m, terms, *pair)
                    for pair in pairwise(x[_SEARCHED - 1 :])
                )
                return {"rule": rule, "modulus": m, "matches": matches}
        return {"matches": 0}

    def _predicts(self, factors: list[int], m: int, terms: tuple[int, int], x: int, y: int) -> bool:
        at_zero, at_one, actual = (_value(factors, _row(x, each, terms)) for each in (0, 1, y))
        spacing = m // math.gcd(m, at_one - at_zero)
        return spacing * _MOST_SOLUTIONS >= self.view.range and actual % m == 0

    def check(self, found: Counts) -> Verdict:
        if not (matches := found["matches"]):
            return Verdict(0, 0.0)
        whose = phrases.words(self.view)
        rule = (
            f"{list(_RULES)[found['rule']]} function of the one before, modulo "
            f"{phrases.modulus(found['modulus'])}"
        )
        finding = f"Of {_CHECKED} {whose} that the search never saw, {matches} are {rule}."
        is_complete = matches == _CHECKED
        meaning = f"Each of the {whose} is {rule}. {PREDICTABLE}" if is_complete else None
        log_p = tails.binomial_upper(matches, _CHECKED, _MOST_SOLUTIONS / self.view.range)
        # Other searches give a linear rule with its multiplier, and are to be named first.
        return Verdict(matches, log_p, finding, meaning, is_complete, 1 if found["rule"] else 3)


@in_battery(PolynomialMap)
def polynomial_map(x: Any, width: int | None = None) -> Result:
    """Looks for words that are a quadratic, cubic or inversive function of the one before.

    The modulus may be any number. It finds Blum, Blum and Shub's squares and inversive generators,
    if they show their whole state.

    Parameters
    ----------
    x : source
        At least 64 words, of 14 bits or more.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is the number of fresh words that fit the rule; for sound data it is 0, of 32.
        `counts` holds the `modulus` if a rule was found.

    Notes
    -----
    Hypothesis: the words are uniform and independent. The rule is checked on words that the search
    never saw, so a binomial law bounds the p-value.

    Validity: any length from 64 words. It reads only those, and finds nothing if some bits of the
    state are hidden.

    References
    ----------
    Krawczyk, "How to predict congruential generators" (1992).

    Examples
    --------
    >>> from fastrng import stats
    >>> squares = [pow(3, 2**k, 65519 * 65479) for k in range(5, 69)]
    >>> stats.polynomial_map(squares, 32).counts["modulus"] == 65519 * 65479
    True
    """
    return run_strongest(PolynomialMap(), x, width)
