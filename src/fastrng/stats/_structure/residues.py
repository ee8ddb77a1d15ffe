"""Rules that show through a small range, as `rand() % 100` or ⌊6u⌋ give.

Rounding or a remainder blurs a linear rule, but leaves some combination of the values favouring a
few residues. The searches propose combinations, and all are confirmed in one way.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.contract import Counts
from fastrng._sources.layout import Words
from fastrng.stats import _phrases as phrases
from fastrng.stats import _special as special
from fastrng.stats import _tails as tails
from fastrng.stats._structure.search import Search, Verdict, fractions

Values = NDArray[np.int64]

# Sums of the values must fit in 64 bits.
WIDEST_RANGE = 1 << 40
_LEAST_CHECKED, _MOST_CHECKED = 100, 1 << 14
_MOST_SCORED = 1 << 14
_MOST_CELLS = 2048
_MOST_LISTED = 8


@dataclass(frozen=True)
class Combination:
    """The sum of factor·x[i − lag], modulo a divisor of the range. The first lag is 0."""

    lags: tuple[int, ...]
    factors: tuple[int, ...]
    modulus: int

    @classmethod
    def of_window(cls, factors: Iterable[int], m: int) -> Self:
        """In lowest terms, from the factors of successive values, not all multiples of m."""
        terms = [(place, c % m) for place, c in enumerate(factors) if c % m][::-1]
        common = math.gcd(m, *(c for _, c in terms))
        m, sign = m // common, -1 if 2 * terms[0][1] > m else 1
        half = (m - 1) // 2
        return cls(
            tuple(terms[0][0] - place for place, _ in terms),
            tuple((sign * c // common + half) % m - half for _, c in terms),
            m,
        )

    @property
    def step(self) -> int:
        """The residues that share a cell."""
        return -(-self.modulus // _MOST_CELLS)

    def cell_counts(self, x: Values, start: int) -> Values:
        """How often the sum falls in each cell, for i from `start` on."""
        total = sum(
            factor * x[start - lag : len(x) - lag]
            for lag, factor in zip(self.lags, self.factors, strict=True)
        )
        cells = np.remainder(total, self.modulus) // self.step
        return np.bincount(cells, minlength=-(-self.modulus // self.step))

    def chance(self, cells: Values) -> float:
        """The most that the chance of these cells can be, whatever came before x[i]."""
        # Given the past, the sum is uniform on one class modulo this.
        classes = math.gcd(self.factors[0], self.modulus)
        if self.step > 1:
            return min(1.0, len(cells) * -(-self.step // classes) * classes / self.modulus)
        return int(np.bincount(cells % classes).max()) * classes / self.modulus

    def __str__(self) -> str:
        names = [f"x[i−{lag}]" if lag else "x[i]" for lag in self.lags]
        return phrases.linear_sum(list(zip(self.factors, names, strict=True)))


def _favoured(counts: Values) -> tuple[Values, float]:
    """The commonest cells that are the most telling together, and what each value then tells."""
    order = np.argsort(-counts, kind="stable")
    seen, fair = counts[order].cumsum() / counts.sum(), np.arange(1, len(order) + 1) / len(order)
    gains = (special.rel_entr(seen, fair) + special.rel_entr(1 - seen, 1 - fair))[:-1]
    # Chance alone gives a gain that grows with the number of cells.
    return np.sort(order[: gains.argmax() + 1]), gains.max() - len(order) / math.pi / counts.sum()


@dataclass(frozen=True)
class ResidueSearch(Search):
    """A combination and its favoured residues are chosen on the first values. Each later value
    then puts the sum among those residues with a known chance, so the count is binomial."""

    is_stopgap = True

    @property
    def m(self) -> int:
        """The range that is searched: that of the values, or of the top 8 bits of wide ones."""
        view = self.view
        return (
            view.range if view.range <= (1 << 16 if view.has_fair_bits else WIDEST_RANGE) else 256
        )

    @abstractmethod
    def candidates(self, x: Values) -> Iterator[Combination]: ...

    @property
    @abstractmethod
    def most_searched(self) -> int: ...

    def search(self, words: Words) -> Counts:
        words = words[: self.most_searched + _MOST_CHECKED]
        is_whole = self.m == self.view.range
        x = (words if is_whole else fractions(words, self.view.range) >> 56).astype(np.int64)
        # Confirming a rule takes far fewer values than finding it.
        fresh = len(x) - min(max(_LEAST_CHECKED, len(x) // 8), _MOST_CHECKED)
        scored = [
            (each, *_favoured(each.cell_counts(x[:fresh], max(*each.lags, fresh - _MOST_SCORED))))
            for each in dict.fromkeys(self.candidates(x[:fresh]))
        ]
        if not scored:
            return {"checked": 0, "matches": 0}
        # A rule implies others with longer lags; the shortest is the generator's own.
        best = max(gain for *_, gain in scored)
        good = (each for each in scored if each[2] >= best - abs(best) / 10)
        rule, cells, _ = min(good, key=lambda each: max(each[0].lags))
        return {
            "lags": np.array(rule.lags),
            "factors": np.array(rule.factors),
            "modulus": rule.modulus,
            "residues": cells * rule.step,
            "checked": len(x) - fresh,
            "matches": int(rule.cell_counts(x, fresh)[cells].sum()),
        }

    def check(self, found: Counts) -> Verdict:
        checked, matches = found["checked"], found["matches"]
        if not matches:
            return Verdict(0, 0.0)
        rule = Combination(
            tuple(found["lags"].tolist()), tuple(found["factors"].tolist()), found["modulus"]
        )
        chance = rule.chance(found["residues"] // rule.step)
        often = "all" if matches == checked else f"{phrases.share(matches, checked, chance)} of"
        what = f"the values numbered from 0 to {self.m - 1:,}"
        if self.m < self.view.range:
            what = f"x the top 8 bits of the {phrases.words(self.view)}"
        finding = (
            f"With {what},\n"
            f"{rule} (mod {phrases.modulus(rule.modulus)})\n"
            f"is {_listed(found['residues'].tolist(), rule)} at {often} {checked:,} places that "
            f"the search never saw, where chance would give {100 * chance:.3g}%."
        )
        story = (
            f"The output follows a rule. {finding} Each value can be guessed from earlier ones "
            "better than by chance, which can bias a simulation; never use it for secrets."
        )
        log_p = tails.binomial_upper(matches, checked, chance)
        is_complete = matches == checked and chance * self.view.range < 1.5
        reach = max(rule.lags) if is_complete else None
        return Verdict(matches, log_p, finding, story, is_complete, reach)


def _listed(residues: list[int], rule: Combination) -> str:
    if len(residues) > _MOST_LISTED:
        return f"one of {len(residues) * rule.step:,} residues"
    names = [
        f"{low}" if rule.step == 1 else f"{low} to {min(low + rule.step, rule.modulus) - 1}"
        for low in residues
    ]
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
