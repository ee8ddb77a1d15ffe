"""Generators with a carry. Each is an LCG in disguise, which is how it jumps."""

import numpy as np

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._native import lib
from fastrng.generators._base import Generator, Words
from fastrng.generators._seeding import Seed, initial_state, is_state


class MultiplyWithCarry(Generator):
    """s → a·(the low `width` bits of s) + (the rest of s). The output is those low bits.

    Parameters
    ----------
    a : int
        The multiplier.
    seed : int
        Fixes the stream.
    width : int
        The bits in an output, up to 32.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.MultiplyWithCarry(36969, width=16).raw(3).tolist()
    [28986, 12241, 27800]
    """

    _jumps_fast = True

    def __init__(self, a: int, seed: Seed = 1, *, width: int = 32) -> None:
        super().__init__(1 << whole("width", width, 2, 32))
        self._a = whole("a", a, 2, self.range - 1)
        self._modulus = self._a * self.range - 1
        (self._state,) = initial_state(seed, 1, self._modulus)

    def _jump(self, steps: int) -> None:
        self._state = self._state * pow(self._a, steps, self._modulus) % self._modulus

    def _fill(self, out: Words) -> None:
        self._state = lib.fr_mwc_fill(self._a, self.width, self._state, out, len(out))


class MWC1616(Generator):
    """Marsaglia's pair of 16-bit multiply-with-carry generators, joined as (z << 16) + w.

    Parameters
    ----------
    seed : int or list of int
        A number from which the state is filled, or the state itself.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.MWC1616(1).raw(3).tolist()
    [1291529472, 3192067337, 370873644]
    """

    _jumps_fast = True
    _MULTIPLIERS = np.array([36969, 18000], np.uint32)
    _MODULI = tuple((a << 16) - 1 for a in _MULTIPLIERS.tolist())

    def __init__(self, seed: Seed = 1) -> None:
        super().__init__(1 << 32)
        limit = max(self._MODULI) if is_state(seed) else min(self._MODULI)
        z, w = initial_state(seed, 2, limit, low=1)
        whole("w, the second item of seed,", w, 1, min(self._MODULI) - 1)
        self._state = np.array([z, w], np.uint32)

    def _jump(self, steps: int) -> None:
        halves = zip(self._state.tolist(), self._MULTIPLIERS.tolist(), self._MODULI, strict=True)
        self._state[:] = [s * pow(a, steps, m) % m for s, a, m in halves]

    def _fill(self, out: Words) -> None:
        lib.fr_mwc_pair_fill(self._MULTIPLIERS, self._state, out, len(out))


class SubtractWithBorrow(Generator):
    """x[n] = x[n − j] − x[n − k] − borrow mod m, for j < k and m up to 2³².

    Parameters
    ----------
    j, k : int
        The lags, up to 1,024.
    m : int
        The modulus.
    seed : int or list of int
        A number from which the state is filled, or the state itself.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.SubtractWithBorrow(10, 24, 2**24).raw(3).tolist()
    [14586176, 7067456, 11313411]
    """

    _jumps_fast = True

    def __init__(self, j: int, k: int, m: int = 2**32, seed: Seed = 1) -> None:
        super().__init__(whole("m", m, 2, 2**32))
        self._j, self._k = whole("j", j, 1), whole("k", k, 2, 1024)
        if self._j >= self._k:
            raise InputError(f"j must be the shorter lag, and {j} is not below {k}; swap them")
        self._history = np.array(initial_state(seed, self._k, self.range), np.uint32)
        self._borrow = 0

    def _jump(self, steps: int) -> None:
        # Read the history as the digits of X. Each step divides X − (its top j digits) + borrow
        # by m, modulo m^k − m^j + 1, and that number alone decides what follows.
        m, j, k = self.range, self._j, self._k
        modulus, below_top = m**k - m**j + 1, m ** (k - j)
        digits = 0
        for word in self._history[::-1].tolist():
            digits = digits * m + word
        value = (digits - digits // below_top + self._borrow) * pow(m, -steps, modulus) % modulus
        digits = value * m**k // modulus
        self._borrow = value - digits + digits // below_top
        for index in range(k):
            digits, self._history[index] = divmod(digits, m)

    def _fill(self, out: Words) -> None:
        self._borrow = lib.fr_swb_fill(
            self._j, self._k, self.range, self._history, self._borrow, out, len(out)
        )
