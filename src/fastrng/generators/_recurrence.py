"""Recurrences of any order."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._native import lib
from fastrng.generators._base import Generator, Words
from fastrng.generators._lcg import hidden_bits
from fastrng.generators._polynomials import Polynomial, power_of_x, ring
from fastrng.generators._seeding import Seed, initial_state, is_state, numbers

LONGEST_LAG = 1 << 20
OPERATIONS = {"+": "FR_ADD", "-": "FR_SUBTRACT", "*": "FR_MULTIPLY", "^": "FR_XOR"}
# Beyond this order, a jump costs more than the millions of steps that it usually saves.
_LONGEST_JUMPING_LAG = 1500
# Multiplications made by one call into C: few enough that Ctrl-C is heard at once.
_WORK_PER_CALL = 1 << 25


def as_terms(pairs: Iterable[tuple[int, int]], m: int) -> NDArray[np.uint64]:
    """An array of `fr_term`, from pairs of lag and coefficient."""
    return np.array([(lag, a % m, (a % m << 64) // m) for lag, a in pairs], np.uint64)


class Lagged(Generator):
    """Keeps the last words of a sequence modulo m, oldest first.

    `coefficients` maps lags to their coefficients, of which `op` may have no need.
    """

    def __init__(
        self,
        op: str,
        coefficients: dict[int, int],
        c: int,
        m: int,
        history: list[int] | NDArray[np.uint64],
        width: int | None = None,
    ) -> None:
        self._shift = hidden_bits(m, width)
        super().__init__(m >> self._shift)
        self._op, self._c, self._m = op, c, m
        self._history = np.array(history, np.uint64)
        self._terms = as_terms(coefficients.items(), m)
        rule = [getattr(lib, op), len(coefficients), len(history), c, m % 2**64]
        self._rule = np.array(rule, np.uint64)
        self._must_step = op == "FR_MULTIPLY"
        self._jumps_fast = not self._must_step and len(history) <= _LONGEST_JUMPING_LAG

    def _fill(self, out: Words) -> None:
        self._advance(self._shift, out)

    def _advance(self, shift: int, out: Words) -> None:
        order = len(self._history)
        room, most = max(1024, 2 * order), _WORK_PER_CALL // len(self._terms)
        sequence = np.empty(order + room, np.uint64)
        sequence[:order] = self._history
        for start in range(0, len(out), most):
            part = out[start : start + most]
            output = (shift, part, part.itemsize, len(part))
            lib.fr_recurrence_fill(self._rule, self._terms, sequence, room, *output)
        self._history[:] = sequence[:order]

    def _jump(self, steps: int) -> None:
        order = len(self._history)
        if self._must_step or steps < 20 * order * min(order, 1 << 14):
            scratch = np.empty(min(steps, 1 << 16), np.uint64)
            for done in range(0, steps, 1 << 16):
                self._advance(0, scratch[: steps - done])
            return
        m = 2 if self._op == "FR_XOR" else self._m
        weights = power_of_x(steps, self._polynomial(), m)
        sequence = np.concatenate([self._history, self._history])
        self._advance(0, sequence[order:])
        if self._op == "FR_XOR":
            self._history[:] = 0
            for ahead in np.flatnonzero(weights):
                self._history ^= sequence[ahead : ahead + order]
        else:
            make = ring(m)
            product = make(list(weights[::-1])) * make(sequence.tolist())
            self._history[:] = [int(product[len(weights) - 1 + i]) for i in range(order)]

    def _polynomial(self) -> Polynomial:
        """The characteristic polynomial, times x − 1 if there is a constant to cancel."""
        falling = [1] + [0] * len(self._history)
        for lag, a, _ in self._terms.tolist():
            falling[lag] = -a
        if self._c:
            falling = [x - y for x, y in zip([*falling, 0], [0, *falling], strict=True)]
        return tuple(falling[::-1])


def _initial_history(seed: Seed, order: int, m: int, *, zeros_work: bool = False) -> list[int]:
    history = initial_state(seed, order, m, zeros_work=zeros_work)
    if not is_state(seed) and m % 2 == 0:
        history[0] |= 1  # or the lowest bit might stay 0 for ever
    return history


class Recurrence(Lagged):
    """x[n] = a₁·x[n − 1] + … + aₖ·x[n − k] + c mod m, for any m up to 2⁶⁴.

    Parameters
    ----------
    coefficients : list or dict
        a₁ … aₖ, or a dict from lag to coefficient. Lags go up to 2²⁰.
    m : int
        The modulus.
    seed : int or list of int
        A number from which the state is filled, or x[−k] … x[−1].
    c : int
        The increment.
    width : int, optional
        With m a power of two, the output is the state's top `width` bits.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.Recurrence([1, 1], 100, [0, 1]).raw(3).tolist()
    [1, 2, 3]
    """

    def __init__(
        self,
        coefficients: Iterable[int] | Mapping[int, int],
        m: int,
        seed: Seed = 1,
        *,
        c: int = 0,
        width: int | None = None,
    ) -> None:
        m = whole("m", m, 2, 2**64)
        if not isinstance(coefficients, Mapping):
            coefficients = dict(enumerate(numbers("coefficients", coefficients, None), 1))
        lags = numbers("the lags", coefficients.keys(), 1, LONGEST_LAG)
        values = numbers("coefficients", coefficients.values(), None)
        terms = {lag: a for lag, a in zip(lags, values, strict=True) if a % m}
        if not terms:
            raise InputError(f"coefficients must hold a number that is not 0 modulo {m}")
        c = whole("c", c, None) % m
        history = _initial_history(seed, max(lags), m, zeros_work=c != 0)
        super().__init__("FR_LINEAR", terms, c, m, history, width)


class LaggedFibonacci(Lagged):
    """x[n] = x[n − j] op x[n − k] mod m, where op is "+", "-", "*" or "^" (xor).

    Parameters
    ----------
    j, k : int
        The lags, up to 2²⁰.
    m : int
        The modulus, up to 2⁶⁴.
    seed : int or list of int
        A number from which the state is filled, or the state itself.
    op : {"+", "-", "*", "^"}
    width : int, optional
        With m a power of two, the output is the state's top `width` bits.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.LaggedFibonacci(1, 2, 10, [3, 4]).raw(3).tolist()
    [7, 1, 8]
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
        j, k, m = (
            whole("j", j, 1, LONGEST_LAG),
            whole("k", k, 1, LONGEST_LAG),
            whole("m", m, 2, 2**64),
        )
        if j == k:
            raise InputError(f"the lags j and k must differ, and both are {j}")
        if not isinstance(op, str) or op not in OPERATIONS:
            raise InputError(f"op must be one of {', '.join(map(repr, OPERATIONS))}, not {op!r}")
        if op == "^" and m.bit_count() != 1:
            raise InputError(f"xor needs m to be a power of two, and {m} is not one")
        history = np.array(_initial_history(seed, max(j, k), m), np.uint64)
        if op == "*" and not is_state(seed):
            # A factor shared with m would spread through the products until all were 0.
            while (shared := np.gcd(history, np.uint64(m if m < 2**64 else 2)) != 1).any():
                history[shared] += np.uint64(1)
        super().__init__(OPERATIONS[op], {j: 1, k: -1 if op == "-" else 1}, 0, m, history, width)
