"""The longest stretch of samples that occurs twice."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng.entropy._sequence import Sequence


@dataclass(frozen=True)
class Repeat:
    """The longest stretch of samples that occurs twice. The two may overlap.

    Attributes
    ----------
    length : int
        In samples; for conditioned data, in bits.
    first, second : int
        Where each starts, counting from 0.
    typical_length : int
        About the longest among as many independent samples with the same frequencies.
    pvalue : float
        The chance of so long a repeat among those, as section 5.2.5 reckons it.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import entropy
    >>> noise = np.random.default_rng(1).integers(0, 256, 5000, np.uint8)
    >>> repeat = entropy.assess(np.concatenate([noise, noise[100:400]])).repeat
    >>> repeat.length, repeat.first, repeat.second
    (300, 100, 5000)
    """

    length: int
    first: int
    second: int
    typical_length: int
    pvalue: float

    @classmethod
    def _of(cls, sequence: Sequence, length: int, first: int, second: int) -> Self:
        n = len(sequence)
        collision = float(np.square(sequence.counts / n).sum())
        if collision == 1 or not length:
            return cls(length, first, second, length, 1.0)
        pairs = math.comb(n - length + 1, 2)
        typical = round(math.log(math.comb(n, 2)) / -math.log(collision))
        pvalue = -math.expm1(pairs * math.log1p(-(collision**length)))
        return cls(length, first, second, min(typical, n - 1), abs(pvalue))


def shared_prefixes(sequence: Sequence) -> tuple[NDArray[np.int32], Repeat]:
    """How many symbols each suffix shares with the one before it in sorted order."""
    symbols, n = sequence.symbols, len(sequence)
    shared, work = np.empty(n + 1, np.int32), np.empty(lib.fr_suffix_work_size(n), np.int32)
    packed, width = symbols, 8
    if sequence.k == 2:
        packed, width = np.pad(np.packbits(symbols, bitorder="little"), (0, 8)), 1
    lib.fr_sort_suffixes(packed, n, width, shared, work)
    longest = np.zeros(3, np.int64)
    lib.fr_shared_prefixes(packed, n, width, shared, work, longest)
    return shared, Repeat._of(sequence, *longest.tolist())
