"""Lattice reduction in doubles, beside FLINT's exact arithmetic."""

import numpy as np
import pytest
from flint import fmpz_mat

from fastrng._native import use_backend
from fastrng.stats._reduction import reduced


def modular_basis(terms, windows, m):
    basis = np.diag([1] * terms + [m] * windows)
    basis[:terms, terms:] = np.random.default_rng(m).integers(0, m, (terms, windows))
    return basis


@pytest.mark.parametrize("shape", [(1, 1, 7), (5, 8, 2**32), (16, 16, 2**33), (8, 20, 256)])
def test_a_reduced_basis_of_the_same_lattice(backend, shape):
    basis = modular_basis(*shape)
    rows = reduced(basis, len(basis))
    assert fmpz_mat(rows).hnf() == fmpz_mat(basis.tolist()).hnf()
    r = np.linalg.qr(np.array(rows, float).T, "r")
    across = np.diag(r)
    assert np.abs(np.triu(r, 1) / across[:, None]).max() < 0.52
    assert (across[1:] ** 2 + np.diag(r, 1) ** 2 > 0.98 * across[:-1] ** 2).all()


def test_every_back_end_gives_the_same_rows(backend):
    basis = modular_basis(16, 16, 2**32)
    rows = reduced(basis, 32)
    use_backend("portable")
    assert rows == reduced(basis, 32)
