"""Lagged Fibonacci rules seen through a small range.

Take two places where the values are equal. If x[i] ≈ ±x[i−j] ± x[i−k] + c, the values j before
those places differ by about as much as the values k before them. So each lag gets a sketch, with
one bit for each such pair of places, and the two lags of a rule have sketches that agree.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import in_battery
from fastrng._results import Result
from fastrng._sources.layout import Layout, View, fills_its_bits
from fastrng.stats._sketches import outlying_pairs
from fastrng.stats._structure.residues import Combination, ResidueSearch, Values

# Each stage is a longest lag and the bits in a sketch. Rules are faintest among a few values, and
# short lags can afford the long sketches that those need.
_FOR_FEW_VALUES = ((128, 32768), (1300, 8192), (1 << 16, 512))
_FOR_MANY_VALUES = ((128, 8192), (1300, 1024), (1 << 16, 512))
# In bits and in whole words, other tests find the long lags at less cost.
_FOR_BITS = ((128, 8192), (1300, 1024))
_FOR_WORDS = ((1300, 512),)
# Whatever a remainder adds to the sum when the generator wraps, some multiple of it is near 0.
_MULTIPLES = (1, 2, 1, 3, 1, 2, 4, 1)
_LEAST_PLACES = 64
_MOST_PLACES = 8192
_PAIRS_TRIED = 4
# Just under a quarter turn in 256ths, so that rounding cannot tip a difference of exactly that.
_NEAR = 60


def _equal_places(x: Values, start: int, count: int) -> tuple[Values, Values]:
    """`count` pairs of places from `start` on, whose values are equal or nearly."""
    order = start + np.argsort(x[start : start + _MOST_PLACES], kind="stable")
    rounds, first = np.divmod(np.arange(count) * max(1, len(order) // count), len(order))
    return order[first], order[(first + rounds + 1) % len(order)]


def _sketches(x: Values, m: int, lags: int, bits: int) -> NDArray[np.uint8]:
    """Row l − 1 tells, for each pair of places, whether the values l before them are near."""
    one, other = _equal_places(x, lags, bits)
    packed = np.zeros((bits // 8, lags), np.uint8)
    multiples = [h if h % m else 1 for h in _MULTIPLES]
    x = x[: lags + _MOST_PLACES]
    phases = {h: (h * x % m * 256 // m).astype(np.uint8) for h in set(multiples)}
    for bit, h in enumerate(multiples):
        before = sliding_window_view(phases[h], lags)
        differences = before[one[bit::8] - lags] - before[other[bit::8] - lags]
        packed += (differences + _NEAR <= 2 * _NEAR).view(np.uint8) * np.uint8(1 << bit)
    return packed.T[::-1]


def _triples(x: Values, m: int, lags: int, bits: int) -> Iterator[Combination]:
    sketches = _sketches(x, m, lags, bits)
    usual = np.bitwise_count(sketches[1:65] ^ sketches[:-1][:64]).sum(1).mean()
    for j, k in outlying_pairs(sketches, usual, _PAIRS_TRIED):
        for signs in itertools.product((1,) if m == 2 else (-1, 1), repeat=2):
            yield Combination((0, k + 1, j + 1), (1, *signs), m)


def _quartets(x: Values, lags: int, bits: int) -> Iterator[Combination]:
    """The top bit of a sum is independent of those of its terms. But with the rule put into
    itself there are four terms, and the xor of their top bits is 0 or 1 two times in three."""
    bits = min(bits, len(x) - 2 * lags) // 8 * 8
    shifted = sliding_window_view(x[: 2 * lags + bits].astype(np.uint8), bits)[::-1]
    for j, k in outlying_pairs(np.packbits(shifted, axis=1), bits / 2, _PAIRS_TRIED, quartets=True):
        if j != 2 * k:
            yield Combination(tuple(sorted((0, 2 * k, j, j + k))), (1, 1, 1, 1), 2)


@dataclass(frozen=True)
class LaggedResidues(ResidueSearch):
    title = "lagged_residues"
    words_needed = 300
    longest_lag: int = 10_000

    def __post_init__(self) -> None:
        object.__setattr__(self, "longest_lag", whole("longest_lag", self.longest_lag, 8, 1 << 16))

    def views(self, layout: Layout) -> Sequence[View]:
        return [*dict.fromkeys((View(layout.range), *layout.main_views * layout.is_bytes))]

    @property
    def most_searched(self) -> int:
        return self.longest_lag + _MOST_PLACES

    def _fitted(self, stages: Sequence[tuple[int, int]], values: int) -> dict[int, int]:
        """The stages, with lags that the data allows. Of two that then tie, the first stays."""
        longest = min(self.longest_lag, values - max(_LEAST_PLACES, values // 8))
        return {min(lags, longest): min(bits, values // 2 * 8) for lags, bits in reversed(stages)}

    def candidates(self, x: Values) -> Iterator[Combination]:
        m = self.m
        is_words = m >= 256 and fills_its_bits(m)
        if m > 2:
            stages = _FOR_WORDS if is_words else _FOR_FEW_VALUES if m < 16 else _FOR_MANY_VALUES
            for lags, bits in self._fitted(stages, len(x)).items():
                yield from _triples(x, m, lags, bits)
        # An even modulus keeps a rule of xors in the lowest bit.
        for lags, bits in self._fitted(_FOR_BITS, len(x)).items():
            if m % 2 == 0 and not is_words:
                yield from _triples(x & 1, 2, lags, bits)
            if m == 2:
                yield from _quartets(x, min(lags, len(x) // 3), bits)


@in_battery(LaggedResidues)
def lagged_residues(x: Any, width: int | None = None, *, longest_lag: int = 10_000) -> Result:
    """Looks for a lagged Fibonacci rule behind values of a small range.

    It finds x[i] = ±x[i−j] ± x[i−k] + c, with any modulus, where only ⌊m·u⌋ or a remainder modulo
    m is shown. It counts how often that sum falls on a few residues. It catches the usual
    `rand() % 100` and `Next(6)`.

    Parameters
    ----------
    x : source
        At least 300 values, of any range. Words of over 16 bits give their top 8.
    width : int, optional
        The bits in each word.
    longest_lag : int, optional
        Up to 65,536; the time grows as its square. Lags stop at 3/4 of the number of values; and
        at 1,300 for coin flips, bytes and words.

    Returns
    -------
    Result
        The statistic is the number of matches; for sound data it is 0 if no rule was proposed, and
        else about the residues' share of the values checked.
        `counts` holds the `lags`, `factors` and `modulus` of the sum, the `residues` that it
        favours, and the `matches` among the values `checked`.

    Notes
    -----
    Hypothesis: the values are uniform and independent. The rule is chosen on the first values and
    counted on later ones, so the matches are binomial.

    Validity: exact at every length. It sees only rules with two lags, at the start of the stream.

    References
    ----------
    The test is fastrng's own.

    Examples
    --------
    >>> from fastrng import generators, stats
    >>> words = generators.LaggedFibonacci(24, 55, 2**32).raw(3000)
    >>> result = stats.lagged_residues(words.astype(int) * 6 >> 32)
    >>> result.counts["lags"], result.counts["residues"], result.rejects()
    ((0, 24, 55), (0, 1), True)
    """
    return run_strongest(LaggedResidues(longest_lag), x, width)
