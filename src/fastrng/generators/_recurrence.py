"""Recurrences of any order."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._native import lib
from fastrng.generators._base import Generator, Words
from fastrng.generators._lcg import hidden_bits
from fastrng.generators._polynomials import Polynomial, power_of_x, ring
from fastrng.generators._seeding import Seed, initial_state, is_state

LONGEST_LAG = 1 << 20
# Beyond this order, a jump costs more than the millions of steps that it usually saves.
_LONGEST_JUMPING_LAG = 1500
_OPERATIONS = {"+": "FR_ADD", "-": "FR_SUBTRACT", "*": "FR_MULTIPLY", "^": "FR_XOR"}


class _Lagged(Generator):
    """Keeps the last words of a sequence modulo m, oldest first."""

    _jumps_fast = True

    def __init__(self, order: int, m: int, seed: Seed, width: int | None) -> None:
        self._m = whole("m", m, 2, 2**64)
        self._shift = hidden_bits(self._m, width)
        super().__init__(self._m >> self._shift)
        self._history = np.array(initial_state(seed, order, self._m), np.uint64)
        if not is_state(seed) and self._m % 2 == 0:
            self._history[0] |= 1  # or the lowest bit might stay 0 for ever
        self._jumps_fast = order <= _LONGEST_JUMPING_LAG

    @abstractmethod
    def _extend(self, sequence: NDArray[np.uint64], room: int, shift: int, out: Words) -> None:
        """Calls the kernel, on a history that is followed by `room` words of scratch space."""

    @abstractmethod
    def _polynomial(self) -> Polynomial:
        """The characteristic polynomial."""

    def _advance(self, shift: int, out: Words) -> None:
        order = len(self._history)
        room = max(2048, 2 * order)
        sequence = np.empty(order + room, np.uint64)
        sequence[:order] = self._history
        self._extend(sequence, room, shift, out)
        self._history[:] = sequence[:order]

    def _fill(self, out: Words) -> None:
        self._advance(self._shift, out)

    def _jump(self, steps: int) -> None:
        if not self._jumps_fast and (steps < 1 << 30 or not self._is_linear):
            super()._jump(steps)
            return
        order = len(self._history)
        sequence = np.concatenate([self._history, self._history])
        self._advance(0, sequence[order:])
        self._history[:] = self._superpose(sequence, steps)

    @property
    def _is_linear(self) -> bool:
        return True

    def _superpose(self, sequence: NDArray[np.uint64], steps: int) -> NDArray[np.uint64]:
        """The history `steps` steps ahead, from two histories' worth of the sequence."""
        order, make = len(self._history), ring(self._m)
        weights = power_of_x(steps, self._polynomial(), self._m)
        product = make(list(weights[::-1])) * make(sequence.tolist())
        return np.array([int(product[order - 1 + i]) for i in range(order)], np.uint64)


class LaggedFibonacci(_Lagged):
    """x[n] = x[n − j] op x[n − k] mod m, where op is "+", "-", "*" or "^" (xor).

    With `width`, and m a power of two, the output is the top `width` bits of x[n].
    """

    def __init__(
        self,
        j: int,
        k: int,
        m: int = 2**32,
        seed: Seed = 1,
        *,
        op: str = "+",
        width: int | None = None,
    ) -> None:
        self._lags = whole("j", j, 1, LONGEST_LAG), whole("k", k, 1, LONGEST_LAG)
        if j == k:
            raise InputError(f"the lags j and k must differ, and both are {j}")
        if not isinstance(op, str) or op not in _OPERATIONS:
            raise InputError(f"op must be one of {', '.join(map(repr, _OPERATIONS))}, not {op!r}")
        self._op = op
        super().__init__(max(self._lags), m, seed, width)
        if op == "^" and self._m.bit_count() != 1:
            raise InputError(f"xor needs m to be a power of two, and {m} is not one")
        if op == "*":
            self._jumps_fast = False
            if not is_state(seed):
                self._make_invertible()

    def _make_invertible(self) -> None:
        """A factor shared with m would spread through the products until all were 0."""
        m = self._m
        while (shared := np.gcd(self._history, np.uint64(m if m < 2**64 else 2)) != 1).any():
            self._history[shared] += np.uint64(1)

    @property
    def _is_linear(self) -> bool:
        return self._op != "*"

    def _extend(self, sequence: NDArray[np.uint64], room: int, shift: int, out: Words) -> None:
        op, m = getattr(lib, _OPERATIONS[self._op]), self._m % 2**64
        lib.fr_lagged_fill(op, *self._lags, m, sequence, room, shift, out, out.itemsize, len(out))

    def _polynomial(self) -> Polynomial:
        j, k = self._lags
        coefficients = [1] + [0] * max(j, k)
        coefficients[j], coefficients[k] = -1, 1 if self._op == "-" else -1
        return tuple(coefficients[::-1])

    def _superpose(self, sequence: NDArray[np.uint64], steps: int) -> NDArray[np.uint64]:
        if self._op != "^":
            return super()._superpose(sequence, steps)
        total = np.zeros_like(self._history)
        for ahead in np.flatnonzero(power_of_x(steps, self._polynomial(), 2)):
            total ^= sequence[ahead : ahead + len(total)]
        return total
