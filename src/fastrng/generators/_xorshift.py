"""Xorshift generators and their scrambled descendants."""

from functools import cache
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng.generators._base import Generator, Words
from fastrng.generators._polynomials import Polynomial, minimal_polynomial, power_of_x
from fastrng.generators._seeding import Seed, initial_state


class _Xorshift(Generator):
    _jumps_fast = True
    _kind: ClassVar[str]
    _words: ClassVar[int]
    _word_bits = 64

    def __init__(self, seed: Seed = 1) -> None:
        super().__init__(1 << self._word_bits)
        self._state = np.zeros(4, np.uint64)
        self._state[: self._words] = initial_state(seed, self._words, self.range)

    def _fill(self, out: Words) -> None:
        runs = self._runs() if out.nbytes > lib.FR_RUN_BYTES else None
        degree = self._words * self._word_bits
        lib.fr_xorshift_fill(getattr(lib, self._kind), self._state, runs, degree, out, len(out))

    def _jump(self, steps: int) -> None:
        coefficients = np.array(power_of_x(steps, self._polynomial(), 2), np.uint8)
        lib.fr_xorshift_jump(getattr(lib, self._kind), self._state, coefficients, len(coefficients))

    @classmethod
    @cache
    def _runs(cls) -> NDArray[np.uint8]:
        """The jumps to the start of each vector lane's run, one in each bit."""
        run = 8 * lib.FR_RUN_BYTES // cls._word_bits
        jumps = [power_of_x(lane * run, cls._polynomial(), 2) for lane in range(lib.FR_MOST_LANES)]
        return np.packbits(jumps, axis=0, bitorder="little").ravel()

    @classmethod
    @cache
    def _polynomial(cls) -> Polynomial:
        """The step's characteristic polynomial. It is irreducible, so any bit of state shows it."""
        probe, bits = cls(), []
        for _ in range(2 * cls._words * cls._word_bits):
            probe.raw(1)
            bits.append(int(probe._state[0]) & 1)
        return minimal_polynomial(bits)


class Xorshift32(_Xorshift):
    """Marsaglia's xorshift on one 32-bit word, with shifts 13, 17 and 5.

    Parameters
    ----------
    seed : int or list of int
        A number from which the state is filled, or the state itself.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.Xorshift32(1).raw(3).tolist()
    [1112486231, 685109189, 814591795]
    """

    _kind, _words, _word_bits = "FR_XORSHIFT32", 1, 32


class Xorshift64Star(_Xorshift):
    """Vigna's xorshift64*: shifts 12, 25 and 27, then a multiplication.

    Parameters
    ----------
    seed : int or list of int
        A number from which the state is filled, or the state itself.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.Xorshift64Star(1).raw(3).tolist()
    [5424204624148110235, 15555979849632202484, 6851360858507811590]
    """

    _kind, _words = "FR_XORSHIFT64_STAR", 1


class Xorshift128Plus(_Xorshift):
    """Vigna's xorshift128+, with shifts 23, 18 and 5.

    Parameters
    ----------
    seed : int or list of int
        A number from which the state is filled, or the state itself.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.Xorshift128Plus(1).raw(3).tolist()
    [5761717516557699368, 11186363674881124876, 10465252381260793169]
    """

    _kind, _words = "FR_XORSHIFT128_PLUS", 2


class Xoroshiro128Plus(_Xorshift):
    """Blackman and Vigna's xoroshiro128+: rotate by 24, shift by 16, rotate by 37.

    Parameters
    ----------
    seed : int or list of int
        A number from which the state is filled, or the state itself.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.Xoroshiro128Plus(1).raw(3).tolist()
    [5761717516557699368, 17634798045334848584, 7452585795657261444]
    """

    _kind, _words = "FR_XOROSHIRO128_PLUS", 2


class Xoshiro256StarStar(_Xorshift):
    """Blackman and Vigna's xoshiro256**, a sound generator.

    Parameters
    ----------
    seed : int or list of int
        A number from which the state is filled, or the state itself.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.Xoshiro256StarStar(1).raw(3).tolist()
    [12966619160104079557, 9600361134598540522, 10590380919521690900]
    """

    _kind, _words = "FR_XOSHIRO256", 4
