"""Linear recurrences of high order, modulo a prime."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, in_battery
from fastrng._results import Result
from fastrng._sources.layout import View, Words
from fastrng.stats import _phrases as phrases
from fastrng.stats._structure.search import PREDICTABLE, Search, Verdict

_MOST_WORDS = 272
_TERMS_SHOWN = 4


@cache
def _prime_modulus(range: int) -> int:
    """The largest prime up to `range`: the usual modulus for a generator of that width."""
    from flint import fmpz

    return next(number for number in _down_from(range) if fmpz(number).is_probable_prime())


def _down_from(number: int) -> range:
    return range(number, 1, -1)


@dataclass(frozen=True)
class Recurrence(Search):
    """Of the pᴺ sequences of N numbers, at most p²ᴸ follow a recurrence of order L."""

    title = "recurrence"
    words_needed = 32

    def accepts(self, view: View) -> bool:
        # For other widths the largest prime is a poor guess, and the lattice test remains.
        return view.range == _prime_modulus(view.range) > 256 or view.width in (31, 32, 61, 63, 64)

    def search(self, words: Words) -> Counts:
        from flint import fmpz_mod_poly_ctx

        p, x = _prime_modulus(self.view.range), words[:_MOST_WORDS].tolist()
        polynomial = fmpz_mod_poly_ctx(p).minpoly([value % p for value in x])
        order = polynomial.degree()
        # The library's answer means nothing unless it does predict the words after the first 2L.
        factors = [-int(c) % p for c in polynomial.coeffs()[-2::-1]]
        holds = 2 * order < len(x) and all(
            (sum(c * x[n - lag] for lag, c in enumerate(factors, 1)) - x[n]) % p == 0
            for n in range(order, len(x))
        )
        if not holds:
            return {"words": len(x), "order": len(x) // 2 + 1}
        return {"words": len(x), "order": order, "factors": np.array(factors, np.uint64)}

    def check(self, found: Counts) -> Verdict:
        p, length, order = _prime_modulus(self.view.range), found["words"], found["order"]
        if "factors" not in found:
            return Verdict(order, 0.0)
        # Reducing the words modulo p makes a few residues up to twice as likely as the rest.
        likeliest = -(-self.view.range // p) / self.view.range
        log_p = 2 * order * math.log(p) + length * math.log(likeliest)
        terms = [
            ((c + p // 2) % p - p // 2, f"x[i−{lag}]")
            for lag, c in enumerate(found["factors"].tolist(), 1)
            if c
        ]
        rule = f":\nx[i] ≡ {phrases.linear_sum(terms)}" if 0 < len(terms) <= _TERMS_SHOWN else "."
        finding = (
            f"The {phrases.words(self.view)} follow a linear recurrence of order {order} modulo "
            f"{phrases.modulus(p)}{rule}"
        )
        meaning = (
            f"{finding}\nPoints made of {order + 1} successive values lie on a lattice, which can "
            f"bias a simulation. {PREDICTABLE}"
        )
        return Verdict(order, log_p, finding, meaning, complete=True, reach=order + 1)


@in_battery(Recurrence)
def recurrence(x: Any, width: int | None = None) -> Result:
    """Looks for a linear recurrence of order up to 128, modulo the largest prime in the range.

    It finds multiple recursive generators whose order is too high for `lattice`.

    Parameters
    ----------
    x : source
        At least 32 words, of 31, 32, 61, 63 or 64 bits, or in a prime range above 256.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is the order of the recurrence; for sound data it is just over half the number
        of words read, which is 272 at most. `counts["factors"]` holds the coefficients of one that
        holds.

    Notes
    -----
    Hypothesis: the words are uniform and independent. Of the pᴺ sequences of N numbers, at most p²ᴸ
    follow a recurrence of order L, which bounds the p-value.

    Validity: any length from 32 words. It tries one modulus, and needs the whole of each number.

    References
    ----------
    Massey, "Shift-register synthesis and BCH decoding" (1969).

    Examples
    --------
    >>> from fastrng import generators, stats
    >>> stats.recurrence(generators.MinStd(1).raw(100), 31).counts["factors"]
    (16807,)
    """
    return run_strongest(Recurrence(), x, width)
