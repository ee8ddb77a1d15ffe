"""The law of the rank of a random matrix over GF(2) (Landsberg, 1893)."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from fastrng.stats._tails import LOG_2


@cache
def log_deficit_chances(rows: int, columns: int) -> NDArray[np.float64]:
    """For each d from 0, the log of the chance that the rank is d short of full."""
    short, long = sorted((rows, columns))
    partial = np.append(0, np.cumsum(np.log1p(-(0.5 ** np.arange(1, long + 1)))))
    d = np.arange(short + 1)
    spare = d + long - short
    choices = partial[short] - partial[d] + partial[long] - partial[spare] - partial[short - d]
    return choices - d * spare * LOG_2
