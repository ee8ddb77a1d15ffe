"""Multiply-with-carry generators whose lag is too long for the lattice test."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import View, Words
from fastrng.stats import _phrases as phrases
from fastrng.stats import _tails as tails
from fastrng.stats._structure.search import Search, Verdict, fractions

_LONGEST_LAG = 8192
_CHECKED = 64
_STARTS_TRIED = 16
# The part of the carry that two earlier outputs leave unknown, in units of an output.
_SLACK = 3


def _halves(numbers: list[int]) -> list[int]:
    """128-bit numbers as pairs of 64-bit ones, the low half first."""
    return [number >> shift & (1 << 64) - 1 for number in numbers for shift in (0, 64)]


def _source(x: list[int], place: int, base: int) -> int:
    """x[place] and x[place − 1] as the two digits of a 128-bit fraction."""
    return ((x[place] * base + x[place - 1]) << 128) // base**2


def _reduced_basis(x: list[int], place: int, base: int) -> list[list[int]]:
    """Short vectors (a, a·X mod base²), for the two-digit number X at `place`."""
    from flint import fmpz_mat

    rows = fmpz_mat([[1, x[place] * base + x[place - 1]], [0, base**2]]).lll().tolist()
    return [[int(entry) for entry in row] for row in rows]


def _find(x: list[int], targets: NDArray[np.uint64], base: int, lags: int) -> tuple[int, int]:
    """The lag and multiplier, or a lag of 0. The same reduced basis serves every lag."""
    # The search looks near a rounded solution, which is enough if the basis is not lopsided.
    bases = {place: _reduced_basis(x, place, base) for place in range(1, 1 + _STARTS_TRIED)}
    place = min(bases, key=lambda start: max(map(abs, bases[start][1])))
    (a1, y1), (a2, y2) = bases[place]
    sign = 1 if a1 * y2 > a2 * y1 else -1
    basis = np.array([a1 % 2**64, a2 % 2**64, *_halves([-sign * a2, sign * a1])], np.uint64)
    sources = np.array(_halves([_source(x, place + i, base) for i in range(3)]), np.uint64)
    multiplier = np.zeros(1, np.uint64)
    tolerance = (_SLACK + 2) * -(-(1 << 64) // base)
    lag = lib.fr_find_carry(targets[place:], lags, sources, basis, tolerance, multiplier)
    return lag, int(multiplier[0])


@dataclass(frozen=True)
class Carry(Search):
    """x[i] = a·x[i−r] + carry, where the carry is nearly a·x[i−r−1] / base.

    Given the past, a sound output lands near that prediction with a known small chance.
    """

    title = "carry"
    version = 2
    words_needed = 2 * (_CHECKED + _STARTS_TRIED)

    def accepts(self, view: View) -> bool:
        return view.width >= 16 and view.has_fair_bits

    def search(self, words: Words) -> Counts:
        lags = min(_LONGEST_LAG, len(words) - _CHECKED - _STARTS_TRIED - 4)
        fresh = lags + _STARTS_TRIED + 4
        words = words[: fresh + _CHECKED]
        x, full = words.tolist(), 1 << self.view.width
        # Marsaglia's complementary generators give base − 1 − x, in a base of 2ʷ or of 2ʷ − 1.
        for base, sign in product((full, full - 1), (1, -1)):
            targets = fractions(words, base)
            lag, a = _find(x, targets if sign > 0 else ~targets, base, lags)
            if lag:
                a = a - 2**64 if a >= 2**63 and base < 2**63 else a
                predicted = [
                    a * (x[n] * base + x[n - 1]) // base for n in range(fresh - lag, len(x) - lag)
                ]
                misses = [
                    (actual - sign * value) % base
                    for actual, value in zip(x[fresh:], predicted, strict=True)
                ]
                matches = sum(min(miss, base - miss) <= _SLACK for miss in misses)
                return {"lag": lag, "multiplier": sign * a, "base": base, "matches": matches}
        return {"matches": 0}

    def check(self, found: Counts) -> Verdict:
        if not found["matches"]:
            return Verdict(0, 0.0)
        log_p = tails.binomial_upper(found["matches"], _CHECKED, (2 * _SLACK + 2) / self.view.range)
        lag = found["lag"]
        term = phrases.linear_sum([(found["multiplier"], f"x[i−{lag}]")]) or "0"
        whose, matches = phrases.words(self.view), found["matches"]
        rule = f"x[i] = {term} + carry (mod {phrases.modulus(found['base'])})"
        finding = f"Of {_CHECKED} {whose} that the search never saw, {matches} fit:\n{rule}"
        meaning = (
            f"The {whose} follow a multiply-with-carry rule with lag {lag}:\n{rule}\n"
            f"A simulation that combines values {lag} apart can be biased, and "
            f"{lag + 1:,} outputs give away all the rest, so never use it for secrets."
        )
        return Verdict(matches, log_p, finding, meaning, matches == _CHECKED, lag + 2)


@in_battery(Carry)
def carry(x: Any, width: int | None = None) -> Result:
    """Looks for a multiply-with-carry rule, plain or complementary, with a lag up to 8,192.

    It finds x[i] = ±a·x[i−r] + carry, in a base of 2ʷ or 2ʷ − 1, and gives the multiplier.

    Parameters
    ----------
    x : source
        At least 160 words, of 16 bits or more.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is the number of fresh words that fit the rule; for sound data it is 0, of 64.
        `counts` holds the `lag`, `multiplier` and `base` of a rule that was found.

    Notes
    -----
    Hypothesis: the words are uniform and independent. The rule is checked on words that the search
    never saw, so a binomial law bounds the p-value.

    Validity: any length from 160 words. The words must be whole digits of the generator.

    References
    ----------
    Marsaglia, "Random number generators" (2003), for the generators. The search is fastrng's own.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> x, c = (np.random.PCG64(1).random_raw(30) >> 32).tolist(), 1
    >>> for _ in range(300):
    ...     c, word = divmod(987654366 * x[-30] + c, 2**32)
    ...     x.append(word)
    >>> stats.carry(x, 32).counts["multiplier"]
    987654366
    """
    return run_strongest(Carry(), x, width)
