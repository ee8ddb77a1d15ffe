"""Small integer relations, by lattice reduction (Lenstra, Lenstra and Lovász, 1982)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def steady_combinations(series: NDArray[Any], m: int, most: int) -> list[list[int]]:
    """Up to `most` small vectors c for which c·series stays near one value modulo m ≤ 2⁴⁰.

    A vector of the lattice holds c and then the sums, less their mean; reduction makes both small.
    """
    from flint import fmpz_mat

    terms, samples = series.shape
    sums = np.vstack([series.astype(np.int64), m * np.eye(samples - 1, samples, dtype=np.int64)])
    # Scaled by the number of samples, so that the means are whole.
    factors = samples * np.eye(len(sums), terms, dtype=np.int64)
    basis = np.hstack([factors, samples * sums - sums.sum(1, keepdims=True)])
    reduced = fmpz_mat(basis.tolist()).lll(delta=0.9)
    rows = ([int(reduced[row, i]) // samples for i in range(terms)] for row in range(most))
    return [row for row in rows if any(factor % m for factor in row)]
