"""The tests on ones and runs: sections 2.1 to 2.4 of SP 800-22."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._native import lib
from fastrng.stats._nist.method import (
    Floats,
    Method,
    Reading,
    chi_square_bound,
    chi_square_reading,
    classes_error,
    classes_reading,
    normal_bound,
    normal_reading,
)
from fastrng.stats._nist.sequences import LONGEST, Sequences


@dataclass(frozen=True)
class Frequency(Method):
    title = "Frequency"
    flaw = "The bits are biased"
    counted = "ones"

    def count(self, sequences: Sequences) -> NDArray[Any]:
        return sequences.ones_and_changes[:, :1]

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        z = np.abs(2 * counts - length) / math.sqrt(length)
        return normal_reading(z, normal_bound(z))

    def error(self, length: int) -> float:
        return 1 / math.sqrt(length)


@dataclass(frozen=True)
class BlockFrequency(Method):
    block: int = 128

    title = "BlockFrequency"
    flaw = "The share of ones in a block does not vary as it should"
    counted = "squared_imbalance"

    def __post_init__(self) -> None:
        self.check("block", 2, LONGEST)

    @property
    def least_bits(self) -> int:
        return self.block

    def count(self, sequences: Sequences) -> NDArray[Any]:
        return sequences.tally(lib.fr_nist_imbalance, self.block, block=self.block, classes=1)

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        statistic, blocks = counts / self.block, length // self.block
        return chi_square_reading(statistic, blocks, chi_square_bound(statistic, blocks))

    def error(self, length: int) -> float:
        blocks = length // self.block
        steps = 1 / (math.sqrt(self.block) * blocks) + 2 / (self.block * math.sqrt(blocks))
        return 0.2 / self.block + steps


@dataclass(frozen=True)
class Runs(Method):
    title = "Runs"
    flaw = "The bits change too often or too seldom, or are too biased to tell"
    counted = "ones_and_changes"

    @property
    def least_bits(self) -> int:
        return 2

    def count(self, sequences: Sequences) -> NDArray[Any]:
        return sequences.ones_and_changes

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        ones, changes = counts[:, :1], counts[:, 1:]
        spread = ones * (length - ones) / length**2
        beyond = np.greater if sts else np.greater_equal
        fails_pretest = beyond(np.square(2 * ones - length), 16 * length) | (spread == 0)
        spread[fails_pretest] = 1
        z = np.abs(changes + 1 - 2 * length * spread) / (2 * math.sqrt(length) * spread)
        z[fails_pretest] = np.inf
        # One sound sequence in 16,000 fails the pre-test, so the bound is on the changes alone.
        return normal_reading(z, normal_bound((2 * changes + 1 - length) / math.sqrt(length - 1)))

    def error(self, length: int) -> float:
        return 1.2 / math.sqrt(length)


# For each block: the sequence length from which it is used, its first class, and their number.
_RUN_CLASSES = {8: (128, 1, 4), 128: (6272, 4, 6), 10_000: (750_000, 10, 7)}
_STS_RUN_CHANCES = np.array([0.0882, 0.2092, 0.2483, 0.1933, 0.1208, 0.0675, 0.0727])


@cache
def longest_run_chances(block: int) -> Floats:
    _, shortest, classes = _RUN_CLASSES[block]
    at_most = []
    for longest in range(shortest, shortest + classes - 1):
        # The state is the length of the run so far; one that grows too long drops out.
        step = np.eye(longest + 1, k=1) / 2
        step[:, 0] = 0.5
        at_most.append(np.linalg.matrix_power(step, block)[0].sum())
    return np.diff([0, *at_most, 1])


@dataclass(frozen=True)
class LongestRun(Method):
    block: int | None = None

    title = "LongestRun"
    flaw = "The longest runs of ones have the wrong lengths"
    counted = "blocks"

    def __post_init__(self) -> None:
        if self.block is not None and self.check("block", 1, None) not in _RUN_CLASSES:
            raise InputError(f"LongestRun's block must be 8, 128 or 10000, not {self.block}")

    def _block_for(self, length: int) -> int:
        return self.block or max(b for b, (least, *_) in _RUN_CLASSES.items() if length >= least)

    @property
    def least_bits(self) -> int:
        return _RUN_CLASSES[self.block or 8][0]

    def count(self, sequences: Sequences) -> NDArray[Any]:
        block = self._block_for(sequences.length)
        _, shortest, classes = _RUN_CLASSES[block]
        kernel = lib.fr_nist_longest_runs
        return sequences.tally(kernel, block, shortest, classes, block=block, classes=classes)

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        block = self._block_for(length)
        chances = _STS_RUN_CHANCES if sts and block == 10_000 else longest_run_chances(block)
        return classes_reading(counts[:, None], chances)

    def error(self, length: int) -> float:
        block = self._block_for(length)
        return classes_error(length // block, longest_run_chances(block))
