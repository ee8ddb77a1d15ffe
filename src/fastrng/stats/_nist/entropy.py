"""The tests on all patterns of one length: sections 2.9, 2.11 and 2.12 of SP 800-22."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng.stats import _special as special
from fastrng.stats._nist.method import (
    Method,
    Reading,
    chi_square_bound,
    chi_square_reading,
    normal_bound,
    normal_reading,
)
from fastrng.stats._nist.sequences import LONGEST, Sequences

_WIDEST_WINDOW = 24

# Distances depend on each other. Coron and Naccache (1998) give the variance of the mean of K of
# their logarithms as (d + e·2^L/K) times that of independent ones. Here are d and e, by L.
_DEPENDENCE = {
    3: (0.2732725, 0.4890883),
    4: (0.3045101, 0.4435381),
    5: (0.3296587, 0.4137196),
    6: (0.3489769, 0.3941338),
    7: (0.3631815, 0.3813210),
    8: (0.3732189, 0.3730195),
    9: (0.3800637, 0.3677118),
    10: (0.3845867, 0.3643695),
    11: (0.3874942, 0.3622979),
    12: (0.3893189, 0.3610336),
    13: (0.3904405, 0.3602731),
    14: (0.3911178, 0.3598216),
    15: (0.3915202, 0.3595571),
    16: (0.3917561, 0.3594040),
}
# The mean and variance as NIST's program has them, by L.
_STS_MOMENTS = {
    6: (5.2177052, 2.954),
    7: (6.1962507, 3.125),
    8: (7.1836656, 3.238),
    9: (8.1764248, 3.311),
    10: (9.1723243, 3.356),
    11: (10.170032, 3.384),
    12: (11.168765, 3.401),
    13: (12.168070, 3.410),
    14: (13.167693, 3.416),
    15: (14.167488, 3.419),
    16: (15.167379, 3.421),
}


@cache
def log_distance_moments(block: int) -> tuple[float, float]:
    """The mean and variance of log₂ of a geometric distance with mean 2^block."""
    distances = np.arange(1.0, 40 << block)
    chances, logs = 2.0**-block * (1 - 2.0**-block) ** (distances - 1), np.log2(distances)
    mean = float((chances * logs).sum())
    return mean, float((chances * np.square(logs - mean)).sum())


@dataclass(frozen=True)
class Universal(Method):
    """`initial` blocks fill the table, and are not scored."""

    block: int | None = None
    initial: int | None = None

    title = "Universal"
    flaw = "Patterns come back too soon or too late, so the bits could be compressed"
    counted = "log2_distances"

    def __post_init__(self) -> None:
        if self.block is not None:
            self.check("block", 3, 16)
        if self.initial is not None:
            self.check("initial", 10 << (self.block or 6), LONGEST)

    def _initial_for(self, block: int) -> int:
        return max(self.initial or 0, 10 << block)

    def _bits_for(self, block: int, scored: int) -> int:
        return block * (self._initial_for(block) + (scored << block))

    def _block_for(self, length: int) -> int:
        return self.block or max(b for b in range(6, 17) if length >= self._bits_for(b, 1000))

    @property
    def least_bits(self) -> int:
        return self._bits_for(self.block, 1) if self.block else self.trusted_bits

    @property
    def trusted_bits(self) -> int:
        return self._bits_for(self.block, 100) if self.block else self._bits_for(6, 1000)

    def count(self, sequences: Sequences) -> NDArray[Any]:
        block = self._block_for(sequences.length)
        seen = np.zeros((sequences.count, 1 << block), np.uint32)
        sums = np.zeros((sequences.count, 1))
        sequences.run(
            lib.fr_nist_distances, block, self._initial_for(block), seen, sums, block=block
        )
        return sums

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        block = self._block_for(length)
        scored = length // block - self._initial_for(block)
        mean, variance = log_distance_moments(block)
        if sts:
            mean, variance = _STS_MOMENTS.get(block, (mean, variance))
            factor = 0.7 - 0.8 / block + (4 + 32 / block) * scored ** (-3 / block) / 15
        else:
            lasting, fading = _DEPENDENCE[block]
            factor = math.sqrt(lasting + fading * 2**block / scored)
        z = (counts / scored - mean) / (factor * math.sqrt(variance / scored))
        return normal_reading(z, normal_bound(z, skew=3 / math.sqrt(scored)))

    def error(self, length: int) -> float:
        return 0.002 + 0.3 / math.sqrt(length // self._block_for(length))


@dataclass(frozen=True)
class ApproximateEntropy(Method):
    m: int = 10

    title = "ApproximateEntropy"
    flaw = "A bit can be guessed from the bits before it"
    counted = "patterns"

    def __post_init__(self) -> None:
        self.check("m", 1, _WIDEST_WINDOW - 1)

    @property
    def least_bits(self) -> int:
        return 1 << self.m

    @property
    def trusted_bits(self) -> int:
        """The standard's limit, unless the bias sets a higher one."""
        return max(64 << self.m, self.unbiased_bits)

    @property
    def unbiased_bits(self) -> int:
        """From this length on, the bias is below a fifth of a standard deviation."""
        return math.ceil(5 * self._bias(1) / self._deviation)

    def _bias(self, length: int) -> float:
        return 4.0**self.m / (2 * length)

    @property
    def _deviation(self) -> float:
        return math.sqrt(2 << self.m)

    def count(self, sequences: Sequences) -> NDArray[Any]:
        return sequences.patterns(self.m + 1)

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        # 2n(ln 2 − ApEn) is the likelihood ratio for a fair bit after each m, summed without loss.
        zero, one = counts[:, 0::2].astype(float), counts[:, 1::2].astype(float)
        half, freedom = np.maximum((zero + one) / 2, 0.5), 1 << self.m
        terms = special.xlogy(zero, zero / half) + special.xlogy(one, one / half)
        statistic = 2 * terms.sum(1, keepdims=True)
        unbiased = statistic / (1 + 1.2 * self._bias(length) / freedom)
        return chi_square_reading(statistic, freedom, chi_square_bound(unbiased, freedom))

    def error(self, length: int) -> float:
        return 0.5 * self._bias(length) / self._deviation + 1 / math.sqrt(length)


@dataclass(frozen=True)
class Serial(Method):
    m: int = 16

    title = "Serial"
    flaw = "Overlapping patterns of bits are not equally frequent"
    counted = "squared_counts"

    def __post_init__(self) -> None:
        self.check("m", 2, _WIDEST_WINDOW)

    @property
    def labels(self) -> tuple[str, ...]:
        return ("first difference", "second difference")

    @property
    def least_bits(self) -> int:
        return 1 << self.m

    @property
    def trusted_bits(self) -> int:
        return max(100, 8 << self.m)

    def count(self, sequences: Sequences) -> NDArray[Any]:
        sums = np.empty((sequences.count, 3), np.int64)
        lib.fr_nist_window_squares(sequences.patterns(self.m), sequences.count, self.m, sums)
        return sums

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        # Differences are taken in whole numbers, where nothing cancels.
        full, less_one, less_two = counts.T
        first, earlier = full - less_one + full, less_one - less_two + less_one
        freedom = np.array([2.0 ** (self.m - 1), 2.0 ** (self.m - 2)])
        statistic = np.column_stack([first, 2.0 * first - earlier]) * freedom / length
        # One long run piles its windows into one cell, which makes the far tail heavier. This
        # charges the excess no more than such a run would cost.
        excess = np.maximum(statistic - freedom, 0)
        piled = np.sqrt(excess * freedom[0] / length) * excess / (2 * freedom + excess)
        return chi_square_reading(
            statistic, freedom, chi_square_bound(statistic, freedom) / (1 + piled)
        )

    def error(self, length: int) -> float:
        return 2 / math.sqrt(length) + 0.05 * 2.0**self.m / length
