"""The tests on linear dependence: sections 2.5 and 2.10 of SP 800-22."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng.stats._nist.method import Floats, InClasses
from fastrng.stats._nist.sequences import Sequences
from fastrng.stats._rank_law import log_deficit_chances


@dataclass(frozen=True)
class Rank(InClasses):
    rows: int = 32
    columns: int = 32

    title = "Rank"
    flaw = "Matrices filled with the bits have the wrong ranks"
    least_expected = 5

    def __post_init__(self) -> None:
        self.check("rows", 2, 64)
        self.check("columns", 2, 64)

    @property
    def block_bits(self) -> int:
        return self.rows * self.columns

    @cached_property
    def chances(self) -> Floats:
        full, less_one, *lower = np.exp(log_deficit_chances(self.rows, self.columns))
        return np.array([full, less_one, sum(lower)])

    def count(self, sequences: Sequences) -> NDArray[Any]:
        shape = self.rows, self.columns
        return sequences.tally(lib.fr_nist_ranks, *shape, block=self.block_bits, classes=3)


@dataclass(frozen=True)
class LinearComplexity(InClasses):
    block: int = 500

    title = "LinearComplexity"
    flaw = "The shortest shift registers that make its blocks have the wrong lengths"
    least_expected = 2

    def __post_init__(self) -> None:
        self.check("block", 8, 10_000)

    @property
    def block_bits(self) -> int:
        return self.block

    @cached_property
    def chances(self) -> Floats:
        # Rueppel: 2^min(2L − 1, 2M − 2L) blocks of M bits have complexity L, and one has 0.
        size, complexity = self.block, np.arange(self.block + 1)
        powers = np.clip(np.minimum(2 * complexity - 1, 2 * (size - complexity)), 0, None)
        deviation = (-1) ** size * (complexity - (size + 1) // 2)
        return np.bincount(np.clip(deviation, -3, 3) + 3, np.ldexp(1.0, powers - size)).astype(
            float
        )

    @property
    def sts_chances(self) -> Floats:
        return np.array([0.01047, 0.03125, 0.125, 0.5, 0.25, 0.0625, 0.020833])

    def count(self, sequences: Sequences) -> NDArray[Any]:
        scratch = np.empty(lib.fr_nist_complexities_scratch(self.block), np.uint8)
        kernel = lib.fr_nist_complexities
        return sequences.tally(kernel, self.block, scratch, block=self.block, classes=7)
