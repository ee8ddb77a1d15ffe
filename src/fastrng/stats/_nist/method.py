"""What each of the fifteen tests provides, and the laws that several of them share."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._results import display_name
from fastrng.stats import _special as special
from fastrng.stats._nist.sequences import Sequences
from fastrng.stats._tails import LOG_2

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Reading:
    """Arrays with a row for each sequence and a column for each of the test's p-values.

    `pvalue` is the standard's, and NaN where the test does not apply. It comes from a limit law,
    which far out can be much too small. `log_bound` is the log of a p-value that never is.
    """

    statistic: Floats
    pvalue: Floats
    log_bound: Floats


class Method(ABC):
    """One test of the standard, with its parameters."""

    # As NIST's program calls it.
    title: ClassVar[str]
    # What a rejection means, as the start of a sentence.
    flaw: ClassVar[str]
    # What the counts are, for the test on its own.
    counted: ClassVar[str]

    def check(self, parameter: str, low: int, high: int | None) -> int:
        """Makes a parameter an int, or says what is wrong with it."""
        value = whole(f"{self.title}'s {parameter}", getattr(self, parameter), low, high)
        object.__setattr__(self, parameter, value)
        return value

    @property
    def labels(self) -> tuple[str, ...]:
        """What tells its p-values apart."""
        return ("",)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(display_name(self.title, label) for label in self.labels)

    @property
    def least_bits(self) -> int:
        """The shortest sequence on which the statistic is computed, when asked for."""
        return 1

    @property
    def trusted_bits(self) -> int:
        """The shortest on which its law is good enough for a verdict."""
        return max(100, self.least_bits)

    def lacks(self, length: int, *, strict: bool = False, least: int = 1) -> str | None:
        """Why the test does not apply to sequences of this length."""
        needed = max(least, self.trusted_bits if strict else self.least_bits)
        return f"needs sequences of {needed:,} bits" if length < needed else None

    def unmet(self, length: int) -> str:
        """What a sequence must have besides its length, if some get NaN."""
        raise NotImplementedError

    @abstractmethod
    def count(self, sequences: Sequences) -> NDArray[Any]:
        """The counts, with a row for each sequence."""

    @abstractmethod
    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading: ...

    @abstractmethod
    def error(self, length: int) -> float:
        """The most by which P(p-value < x) differs from x on sound data.

        Counts are discrete and limit laws approximate, and enough sequences would show it. The form
        of each bound follows from the steps of the statistic; its constants come from simulation.
        """


def chi_square_bound(statistic: Floats, freedom: float | Floats) -> Floats:
    """Chernoff's bound on the log of the upper tail."""
    ratio = np.maximum(statistic / freedom, 1)
    return freedom / 2 * (np.log(ratio) + 1 - ratio)


def chi_square_reading(statistic: Floats, freedom: float | Floats, log_bound: Floats) -> Reading:
    return Reading(statistic, special.chdtrc(freedom, np.maximum(statistic, 0)), log_bound)


def normal_bound(z: Floats, skew: float = 0.0) -> Floats:
    """Bernstein's bound on the log of both tails. With no skew it is Hoeffding's."""
    return LOG_2 - z * z / (2 + 2 * skew * np.abs(z))


def normal_reading(z: Floats, log_bound: Floats) -> Reading:
    return Reading(z, special.erfc(np.abs(z) / math.sqrt(2)), log_bound)


def classes_reading(tally: NDArray[Any], chances: Floats) -> Reading:
    """Pearson's test along the last axis. The bound is on the likelihood ratio, whose tail stays
    light when a class expects few."""
    expected = tally.sum(-1, keepdims=True) * chances
    freedom = tally.shape[-1] - 1
    ratio = 2 * special.kl_div(tally, expected).sum(-1)
    pearson = (np.square(tally - expected) / expected).sum(-1)
    return chi_square_reading(pearson, freedom, chi_square_bound(ratio, freedom))


def classes_error(blocks: int, chances: Floats) -> float:
    fewest = blocks * float(chances.min())
    return 0.25 / fewest**0.75 if len(chances) <= 4 else 0.1 / fewest**0.9


class InClasses(Method):
    """A test that sorts blocks of one size into a few classes."""

    counted = "blocks"
    # What the rarest class must expect, for the p-value to be trusted.
    least_expected: ClassVar[int]

    @property
    @abstractmethod
    def block_bits(self) -> int: ...

    @property
    @abstractmethod
    def chances(self) -> Floats: ...

    @property
    def sts_chances(self) -> Floats:
        return self.chances

    @property
    def least_bits(self) -> int:
        return self.block_bits

    @property
    def trusted_bits(self) -> int:
        rarest = max(float(self.chances.min()), 1e-15)
        return max(100, self.block_bits * math.ceil(self.least_expected / rarest))

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        chances = self.sts_chances if sts else self.chances
        return classes_reading(counts[:, None], np.maximum(chances, 1e-200))

    def error(self, length: int) -> float:
        return classes_error(length // self.block_bits, self.chances)
