"""The tests on the random walk of a sequence: sections 2.13 to 2.15 of SP 800-22."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng.stats import _special as special
from fastrng.stats._nist.method import (
    Floats,
    Method,
    Reading,
    classes_reading,
    normal_bound,
    normal_reading,
)
from fastrng.stats._nist.sequences import Sequences
from fastrng.stats._tails import LOG_2

# A walk stays within this many standard deviations with a chance below 10⁻²³.
_NARROWEST = 0.15
_TERMS = 20


def _reach_pvalue(reach: Floats) -> Floats:
    """The chance that Brownian motion gets so far from zero by time 1."""
    k = np.arange(2 * _TERMS)
    terms = (-1) ** k * special.ndtr(-(2 * k + 1) * reach[..., None])
    return 4 * terms.sum(-1)


def _sts_reach_pvalue(reach: Floats, ratio: NDArray[np.int64]) -> Floats:
    """The same series, cut where C's division, which rounds toward zero, cuts it."""
    k, reach, ratio = np.arange(-_TERMS, _TERMS), reach[..., None], ratio[..., None]
    below, middle, above = (special.ndtr((4 * k + offset) * reach) for offset in (-1, 1, 3))
    last = (ratio - 1) // 4
    first = (middle - below) * ((k >= -last) & (k <= last))
    second = (above - middle) * ((k >= -((ratio + 3) // 4)) & (k <= last))
    return 1 - first.sum(-1) + second.sum(-1)


@dataclass(frozen=True)
class CumulativeSums(Method):
    title = "CumulativeSums"
    flaw = "The running balance of ones and zeros strays too far, or too little"
    counted = "farthest"

    @property
    def labels(self) -> tuple[str, ...]:
        return ("forward", "backward")

    def count(self, sequences: Sequences) -> NDArray[Any]:
        end, high, low = (sequences.walks[key] for key in ("position", "highest", "lowest"))
        return np.column_stack([np.maximum(high, -low), np.maximum(high - end, end - low)])

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        reach = counts / math.sqrt(length)
        pvalue = _sts_reach_pvalue(reach, length // counts) if sts else _reach_pvalue(reach)
        pvalue = np.where(reach < _NARROWEST, 1, np.clip(pvalue, 0, 1))
        # Hoeffding's bound holds for the maximum too.
        return Reading(counts.astype(float), pvalue, normal_bound(reach))

    def error(self, length: int) -> float:
        return 1 / math.sqrt(length)


def _cycles(walks: NDArray[np.void]) -> NDArray[np.int64]:
    """The end of the sequence ends a cycle too."""
    return walks["visits"][:, 9] + (walks["position"] != 0)


class OnCycles(Method):
    """A test with a p-value for each state up to `farthest` from zero."""

    farthest: int

    @property
    def states(self) -> NDArray[np.int64]:
        return np.delete(np.arange(-self.farthest, self.farthest + 1), self.farthest)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"x = {state:+}" for state in self.states)

    @property
    def least_bits(self) -> int:
        return 999

    @property
    def trusted_bits(self) -> int:
        """The cycles that fit a shorter walk are too short to reach the outer states."""
        return 100_000

    def _least_cycles(self, length: int) -> int:
        return max(500, math.ceil(0.005 * math.sqrt(length)))

    def unmet(self, length: int) -> str:
        return f"a walk of {self._least_cycles(length):,} cycles"

    def _where_enough(self, reading: Reading, cycles: NDArray[Any], length: int) -> Reading:
        too_few = cycles < self._least_cycles(length)
        reading.pvalue[too_few], reading.log_bound[too_few] = np.nan, 0
        return reading

    def error(self, length: int) -> float:
        """A shorter walk has cycles enough only if they are brief, which adds the second term."""
        return 0.02 + 4000 / length


@dataclass(frozen=True)
class RandomExcursions(OnCycles):
    title = "RandomExcursions"
    flaw = "Between returns to zero, the walk visits a state too often or too seldom"
    counted = "cycles"
    farthest = 4

    def count(self, sequences: Sequences) -> NDArray[Any]:
        walks, places = sequences.walks, self.states + self.farthest
        unfinished = np.minimum(walks["in_cycle"][:, places, None], 5) == np.arange(6)
        tally = walks["cycles"][:, places] + unfinished
        tally[..., 0] = _cycles(walks)[:, None] - tally[..., 1:].sum(-1)
        return tally

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        # A cycle reaches x with this chance, and from x it ends with the same.
        escape = 1 / (2 * np.abs(self.states[:, None]))
        at_least = escape * (1 - escape) ** np.arange(5)
        chances = -np.diff(at_least, prepend=1, append=0)
        return self._where_enough(classes_reading(counts, chances), counts[:, 0].sum(-1), length)


def _visits_bound(visits: Floats, cycles: Floats, escape: Floats) -> Floats:
    """Chernoff's bound, from the generating function (stay + gain·z) / (1 − stay·z) of a cycle."""
    stay, gain, rate = 1 - escape, 2 * escape - 1, np.maximum(visits, 0.5) / cycles
    middle = escape**2 + rate * (stay**2 - gain)
    z = 2 * rate * stay / (middle + np.sqrt(middle**2 + 4 * (rate * stay) ** 2 * gain))
    return LOG_2 + cycles * np.log((stay + gain * z) / (1 - stay * z)) - visits * np.log(z)


@dataclass(frozen=True)
class RandomExcursionsVariant(OnCycles):
    title = "RandomExcursionsVariant"
    flaw = "The walk visits a state too often or too seldom for its returns to zero"
    counted = "cycles_and_visits"
    farthest = 9

    def count(self, sequences: Sequences) -> NDArray[Any]:
        walks = sequences.walks
        return np.column_stack([_cycles(walks), walks["visits"][:, self.states + self.farthest]])

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        cycles, visits, distance = counts[:, :1], counts[:, 1:], np.abs(self.states)
        z = (visits - cycles) / np.sqrt(cycles * (4 * distance - 2))
        # Rows with too few cycles are dropped; this only keeps their arithmetic finite.
        bound = _visits_bound(visits, np.maximum(cycles, 500), 1 / (2 * distance))
        return self._where_enough(normal_reading(z, bound), cycles[:, 0], length)
