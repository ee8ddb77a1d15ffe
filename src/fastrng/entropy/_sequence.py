"""Samples in the form that the kernels read."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Sequence:
    """The values that occur, renumbered from 0 in order, with margins that a kernel may read."""

    data: Literal["original", "bitstring"]
    symbols: Bytes
    values: Bytes
    counts: NDArray[np.int64]

    @classmethod
    def of(cls, samples: Bytes) -> Self:
        counts = np.zeros(256, np.int64)
        lib.fr_count_samples(samples, len(samples), counts)
        symbols = with_margins(len(samples))
        lib.fr_translate(samples, len(samples), (np.cumsum(counts > 0) - 1).astype("u1"), symbols)
        return cls("original", symbols, np.flatnonzero(counts).astype("u1"), counts[counts > 0])

    @classmethod
    def of_bits(cls, samples: Bytes, width: int, most: int | None = None) -> Self:
        """The bitstring: `width` bits of each sample, the highest first."""
        rows = np.unpackbits(samples[:most]).reshape(-1, 8)
        bits = rows[:, 8 - width :].ravel()[:most]
        symbols = with_margins(len(bits))
        symbols[:] = bits
        ones = np.count_nonzero(bits)
        counts = np.array([len(bits) - ones, ones])
        return cls("bitstring", symbols, np.arange(2, dtype="u1"), counts)

    def __len__(self) -> int:
        return len(self.symbols)

    @property
    def k(self) -> int:
        return len(self.counts)


def with_margins(length: int) -> Bytes:
    margin = lib.FR_PREDICTOR_MARGIN
    return np.zeros(length + 2 * margin, np.uint8)[margin:-margin]
