"""Linear congruences on vectors."""

from collections.abc import Iterable

import numpy as np

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng._native import lib
from fastrng.generators._base import Generator, Words
from fastrng.generators._recurrence import as_terms
from fastrng.generators._seeding import Seed, initial_state, numbers

_LARGEST_SIDE = 256
_BLOCK = 1 << 15


class MatrixCongruential(Generator):
    """x → A·x + b mod m, on vectors. The outputs are the components of each new vector in turn.

    Parameters
    ----------
    matrix : list of lists of int
        A: square, with up to 256 rows.
    m : int
        The modulus, up to 2⁶⁴.
    seed : int or list of int
        A number from which the state is filled, or the state itself.
    b : list of int, optional
        By default, 0.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.MatrixCongruential([[2, 1], [1, 1]], 100, [1, 0]).raw(3).tolist()
    [2, 1, 5]
    """

    def __init__(
        self,
        matrix: Iterable[Iterable[int]],
        m: int,
        seed: Seed = 1,
        *,
        b: Iterable[int] | None = None,
    ) -> None:
        super().__init__(m := whole("m", m, 2, 2**64))
        if not isinstance(matrix, Iterable):
            raise InputTypeError(f"matrix must be a list of rows, not {type(matrix).__name__}")
        rows = [numbers("a row of the matrix", row, None) for row in matrix]
        k = len(rows)
        if not 1 <= k <= _LARGEST_SIDE or any(len(row) != k for row in rows):
            raise InputError(f"matrix must be square, with 1 to {_LARGEST_SIDE} rows")
        offsets = [0] * k if b is None else [value % m for value in numbers("b", b, None)]
        if len(offsets) != k:
            raise InputError(f"b must have {k} items, as the matrix has {k} rows")
        self._terms = as_terms(((k - j, a) for row in rows for j, a in enumerate(row)), m)
        self._b = np.array(offsets, np.uint64)
        self._vector = np.array(initial_state(seed, k, m, zeros_work=any(offsets)), np.uint64)
        self._used = k  # components of `_vector` that have been handed out
        self._jumps_fast = k <= 32

    def _fill(self, out: Words) -> None:
        k = len(self._vector)
        for start in range(0, len(out), _BLOCK):
            part = out[start : start + _BLOCK]
            steps, last = divmod(self._used + len(part) - 1, k)
            vectors = np.empty((steps + 1) * k, np.uint64)
            vectors[:k] = self._vector
            lib.fr_matrix_steps(self._terms, self._b, k, self.range % 2**64, vectors, steps)
            part[:] = vectors[self._used : self._used + len(part)]
            self._vector[:], self._used = vectors[-k:], last + 1

    def _jump(self, steps: int) -> None:
        import flint

        k = len(self._vector)
        steps, last = divmod(self._used + steps - 1, k)
        ring = flint.fmpz_mod_ctx(self.range)
        affine = np.eye(k + 1, dtype=np.uint64)
        affine[:k, :k], affine[:k, k] = self._terms[:, 1].reshape(k, k), self._b
        power = flint.fmpz_mod_mat(affine.tolist(), ring)
        vector = flint.fmpz_mod_mat([[x] for x in [*self._vector.tolist(), 1]], ring)
        for bit in range(steps.bit_length()):
            vector = power * vector if steps >> bit & 1 else vector
            power *= power
        self._vector[:], self._used = [int(x) for x in vector.entries()[:k]], last + 1
