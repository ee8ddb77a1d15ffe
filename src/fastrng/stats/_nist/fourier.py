"""Counts the bins of a sequence's spectrum whose power is below a limit."""

import numpy as np
from numpy.typing import NDArray

from fastrng.stats._nist.method import Floats
from fastrng.stats._nist.sequences import Sequences

LONGEST_TRANSFORM = 1 << 28


def count_below(sequences: Sequences, limits: Floats) -> NDArray[np.int64]:
    """For each sequence and limit, how many of the first n // 2 bins have less power."""
    from scipy import fft

    length, counts = sequences.length, []
    for row in sequences.rows:
        signs = np.unpackbits(row.byteswap().view(np.uint8), count=length) * 2.0 - 1
        bins = fft.rfft(signs, overwrite_x=True)[: length // 2]
        power = np.square(bins.real) + np.square(bins.imag)
        counts.append([np.count_nonzero(power < limit) for limit in limits])
    return np.array(counts)
