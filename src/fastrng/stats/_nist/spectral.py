"""The discrete Fourier transform test: section 2.6 of SP 800-22."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng.stats._nist.fourier import count_below, refusal
from fastrng.stats._nist.method import Method, Reading, normal_bound, normal_reading
from fastrng.stats._nist.sequences import Sequences

# A bin's power over n is exponential, and 95% of bins lie below this.
_THRESHOLD = math.log(20)
_STS_THRESHOLD = 2.995732274
# The powers have a fixed sum (Parseval), which takes the second term from the binomial variance.
# NIST's n·0.95·0.05/4 becomes n·0.95·0.05/3.79.
_BIN_VARIANCE = 0.95 * 0.05 - (0.05 * _THRESHOLD) ** 2


@dataclass(frozen=True)
class Spectral(Method):
    title = "FFT"
    flaw = "The spectrum has too many peaks or too few, as when the bits are periodic"
    counted = "bins_below"

    @property
    def least_bits(self) -> int:
        return 2

    @property
    def trusted_bits(self) -> int:
        return 1000

    def lacks(self, length: int, *, strict: bool = False, least: int = 1) -> str | None:
        return refusal(length) or super().lacks(length, strict=strict, least=least)

    def count(self, sequences: Sequences) -> NDArray[Any]:
        """Below the exact threshold, and below the rounded one of NIST's program."""
        return count_below(sequences, np.array([_THRESHOLD, _STS_THRESHOLD]) * sequences.length)

    def read(self, counts: NDArray[Any], length: int, sts: bool) -> Reading:
        if sts:
            z = (counts[:, 1:] - 0.95 * length / 2) / math.sqrt(length * 0.95 * 0.05 / 4)
        else:
            z = (counts[:, :1] - 0.95 * (length // 2)) / math.sqrt(length // 2 * _BIN_VARIANCE)
        return normal_reading(z, normal_bound(z, skew=3 / math.sqrt(length)))

    def error(self, length: int) -> float:
        return 4.5 / math.sqrt(length)
