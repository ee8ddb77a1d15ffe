"""The Mersenne Twister."""

import random
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._native import lib
from fastrng.generators._base import Generator, Words
from fastrng.generators._lcg import LCG
from fastrng.generators._polynomials import Polynomial, minimal_polynomial, power_of_x

_WORDS, _DEGREE = 624, 19937
# Fewer outputs are quicker to make than to jump over.
_SHORTEST_LEAP = 1 << 28


def _untempered(state: Words, count: int) -> Words:
    """At least `count` words of the recurrence, those of `state` first."""
    state, scratch = state.copy(), np.empty(_WORDS, np.uint32)
    state[_WORDS] = _WORDS
    turns = []
    for _ in range(0, count, _WORDS):
        turns.append(state[:_WORDS].copy())
        lib.fr_mt19937_fill(state, scratch, _WORDS)
    return np.concatenate(turns)


@cache
def _polynomial() -> Polynomial:
    """The characteristic polynomial, times x for the 31 bits of a seeded state that go unused."""
    return (0, *minimal_polynomial((MT19937().raw(2 * _DEGREE) & 1).tolist()))


class MT19937(Generator):
    """MT19937 with its authors' 2002 seeding, as C++'s `std::mt19937` has it.

    A seed of more than 32 bits goes through their seeding by array, as in Python's `random`.

    Parameters
    ----------
    seed : int
        Fixes the stream.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.MT19937().raw(3).tolist()
    [3499211612, 581869302, 3890346734]
    """

    def __init__(self, seed: int = 5489) -> None:
        super().__init__(1 << 32)
        seed = whole("seed", seed)
        if seed >> 32:
            self._state = np.array(random.Random(seed).getstate()[1], np.uint32)
            return
        words = [seed]
        for index in range(1, _WORDS):
            words.append((1812433253 * (words[-1] ^ words[-1] >> 30) + index) & 0xFFFFFFFF)
        self._state = np.array([*words, _WORDS], np.uint32)

    @classmethod
    def from_r_seed(cls, seed: int) -> Self:
        """The generator that R has after `set.seed(seed)`; `random(k)` is then `runif(k)`."""
        seed = whole("seed", seed, -(2**31) + 1, 2**31 - 1)
        generator = cls()
        # R discards 50 values, and the 51st goes to a slot that it then overwrites.
        generator._state[:_WORDS] = LCG(69069, 1, 2**32, seed % 2**32).jump(51).raw(_WORDS)
        return generator

    def r_sample(self, n: int, size: int) -> NDArray[np.uint64]:
        """What R, from version 3.6, gives for `sample.int(n, size, replace = TRUE)`.

        Parameters
        ----------
        n : int
            The values are from 1 to n, which may be up to 4.5 × 10¹⁵.
        size : int
            How many to draw.

        Returns
        -------
        ndarray
            For n above 10⁷, also R's sample without replacement, unless a value repeats.

        Examples
        --------
        >>> from fastrng.generators import MT19937
        >>> MT19937.from_r_seed(215).r_sample(2**32 - 1, 3).tolist()
        [1497245159, 3991456184, 3519494060]
        """
        n, size = whole("n", n, 1, 45 * 10**14), whole("size", size, 0, 1 << 40)
        bits, values = (n - 1).bit_length(), np.empty(0, np.uint64)
        # R joins the top 16 bits of one word more than it needs, masks them, and rejects.
        shifts = 16 * np.arange(bits // 16 + 1, dtype=np.uint64)[::-1]
        while missing := size - len(values):
            pieces = self.raw(missing * len(shifts)).reshape(missing, -1) >> 16
            drawn = (pieces << shifts).sum(axis=1) & np.uint64((1 << bits) - 1)
            values = np.append(values, drawn[drawn < n] + np.uint64(1))
        return values

    def _jump(self, steps: int) -> None:
        if steps < _SHORTEST_LEAP:
            super()._jump(steps)
            return
        # Only the words are moved, by whole turns; the place within a turn stays as it is.
        turns, rest = divmod(steps, _WORDS)
        weights = power_of_x(turns * _WORDS, _polynomial(), 2)
        sequence = _untempered(self._state, len(weights) + _WORDS)
        self._state[:_WORDS] = 0
        for ahead in np.flatnonzero(weights).tolist():
            self._state[:_WORDS] ^= sequence[ahead : ahead + _WORDS]
        super()._jump(rest)

    def _fill(self, out: Words) -> None:
        lib.fr_mt19937_fill(self._state, out, len(out))
