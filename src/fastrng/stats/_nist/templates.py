"""The template matching tests: sections 2.7 and 2.8 of SP 800-22."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._native import lib
from fastrng.stats import _special as special
from fastrng.stats._nist.method import (
    Floats,
    InClasses,
    Method,
    Reading,
    chi_square_bound,
    chi_square_reading,
)
from fastrng.stats._nist.sequences import Sequences

_MOST_TEMPLATES = 148
_LONGEST_TEMPLATE = 21
_LEAST_MATCHES = 4


def _aperiodic(patterns: NDArray[np.int64], m: int) -> NDArray[np.int64]:
    """The patterns that cannot overlap themselves."""
    # A pattern with any border has one of at most half its length.
    for border in range(1, m // 2 + 1):
        patterns = patterns[patterns >> (m - border) != patterns & ((1 << border) - 1)]
    return patterns


@cache
def _standard_templates(m: int) -> NDArray[np.int64]:
    """All of them up to m = 9; beyond, 148 at even steps, as NIST's program picks them."""
    templates = _aperiodic(np.arange(1 << m), m)
    return templates[:: max(1, len(templates) // _MOST_TEMPLATES)][:_MOST_TEMPLATES].copy()


@dataclass(frozen=True)
class NonOverlappingTemplate(Method):
    """Aperiodic templates never overlap, so a histogram of windows counts them all at once."""

    m: int = 9
    blocks: int = 8
    template: str | None = None

    title = "NonOverlappingTemplate"
    flaw = "A pattern of bits occurs too often or too seldom"
    counted = "matches"

    def __post_init__(self) -> None:
        self.check("blocks", 1, 100)
        if self.template is not None:
            if not isinstance(self.template, str) or set(self.template) - {"0", "1"}:
                raise InputError(f"template must be a string such as '001', not {self.template!r}")
            object.__setattr__(self, "m", len(self.template))
        self.check("m", 2, _LONGEST_TEMPLATE)
        if not len(self._templates):
            raise InputError(
                f"the template {self.template} can overlap itself, which this test's law does not "
                "allow; choose one that does not start the way it ends"
            )

    @property
    def _templates(self) -> NDArray[np.int64]:
        if self.template is None:
            return _standard_templates(self.m)
        return _aperiodic(np.array([int(self.template, 2)]), self.m)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"{template:0{self.m}b}" for template in self._templates.tolist())

    @property
    def least_bits(self) -> int:
        return self.blocks << self.m

    @property
    def trusted_bits(self) -> int:
        return max(100, self.blocks * ((_LEAST_MATCHES << self.m) + self.m - 1))

    def count(self, sequences: Sequences) -> NDArray[Any]:
        size, templates = sequences.length // self.blocks, self._templates
        matches = np.empty((sequences.count, len(templates), self.blocks), np.int64)
        for block in range(self.blocks):
            between = block * size, (block + 1) * size - self.m + 1
            matches[..., block] = sequences.windows(self.m, between)[:, templates]
        return matches

    def _mean_and_variance(self, length: int) -> tuple[float, float]:
        size, chance = length // self.blocks, 2.0**-self.m
        return (size - self.m + 1) * chance, size * (chance - (2 * self.m - 1) * chance**2)

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        mean, variance = self._mean_and_variance(length)
        statistic = np.square(counts - mean).sum(-1) / variance
        # Matches are skewed like Poisson counts, and vary a little less.
        fewest = counts.min()
        if np.ptp(counts) < counts.size:
            terms = special.kl_div(np.arange(fewest, counts.max() + 1), mean)[counts - fewest]
        else:
            terms = special.kl_div(counts, mean)
        deviance = 2 * terms.sum(-1)
        return chi_square_reading(statistic, self.blocks, chi_square_bound(deviance, self.blocks))

    def error(self, length: int) -> float:
        _, variance = self._mean_and_variance(length)
        edges = 0.3 * self.m * self.blocks**1.5 / length
        return 0.2 / variance + 0.6 / (math.sqrt(variance) * self.blocks) + edges


@dataclass(frozen=True)
class OverlappingTemplate(InClasses):
    m: int = 9
    block: int = 1032

    title = "OverlappingTemplate"
    flaw = "Long runs of ones occur too often or too seldom"
    least_expected = 5

    def __post_init__(self) -> None:
        self.check("m", 2, _LONGEST_TEMPLATE)
        self.check("block", self.m + 4, 1 << 24)

    @property
    def block_bits(self) -> int:
        return self.block

    @cached_property
    def chances(self) -> Floats:
        # The state is the matches so far, up to 5, and the run of ones, up to m − 1.
        step = np.zeros((6, self.m, 6, self.m))
        for matches, run in np.ndindex(6, self.m):
            step[matches, run, matches, 0] = 0.5
            step[matches, run, min(5, matches + (run + 1) // self.m), min(run + 1, self.m - 1)] = (
                0.5
            )
        ends = np.linalg.matrix_power(step.reshape(6 * self.m, -1), self.block)[0]
        return ends.reshape(6, self.m).sum(1)

    @property
    def sts_chances(self) -> Floats:
        """The limit for long templates: a Poisson number of clumps, each of geometric size."""
        clumps = (self.block - self.m + 1) / 2 ** (self.m + 1)
        first = [math.exp(-clumps)] + [
            math.exp(-clumps)
            / 2**matches
            * sum(
                math.comb(matches - 1, k - 1) * clumps**k / math.factorial(k)
                for k in range(1, matches + 1)
            )
            for matches in range(1, 5)
        ]
        return np.array([*first, 1 - sum(first)])

    def count(self, sequences: Sequences) -> NDArray[Any]:
        return sequences.tally(
            lib.fr_nist_overlaps, self.block, self.m, block=self.block, classes=6
        )
