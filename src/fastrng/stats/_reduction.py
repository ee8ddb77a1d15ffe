"""Small integer relations, by lattice reduction (Lenstra, Lenstra and Lovász, 1982)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib

# Doubles reduce entries up to this size, with digits to spare for rounding.
_LARGEST_IN_DOUBLE = 1 << 33


def reduced(basis: NDArray[Any], most: int) -> list[list[int]]:
    """The first `most` rows of a reduced basis of the lattice. They tend to be the shortest."""
    count, columns = basis.shape
    if np.abs(basis).max() > _LARGEST_IN_DOUBLE:
        from flint import fmpz_mat

        short = fmpz_mat(basis.tolist()).lll(delta=0.9)
        return [[int(short[row, i]) for i in range(columns)] for row in range(min(most, count))]
    rows = np.zeros((count, columns + -columns % lib.FR_LATTICE_LANES))
    rows[:, :columns] = basis
    lib.fr_reduce_lattice(rows, *rows.shape, np.empty(3 * rows.size))
    return rows[:most, :columns].astype(np.int64).tolist()


def steady_combinations(series: NDArray[Any], m: int, most: int) -> list[list[int]]:
    """Up to `most` small vectors c for which c·series stays near one value modulo m ≤ 2⁴⁰.

    A vector of the lattice holds c and then the sums, less their mean; reduction makes both small.
    """
    terms, samples = series.shape
    sums = np.vstack([series.astype(np.int64), m * np.eye(samples - 1, samples, dtype=np.int64)])
    # Scaled by the number of samples, so that the means are whole.
    factors = samples * np.eye(len(sums), terms, dtype=np.int64)
    basis = np.hstack([factors, samples * sums - sums.sum(1, keepdims=True)])
    rows = ([c // samples for c in row[:terms]] for row in reduced(basis, most))
    return [row for row in rows if any(factor % m for factor in row)]
