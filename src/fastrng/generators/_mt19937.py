"""The Mersenne Twister."""

import random
from typing import Self

import numpy as np

from fastrng._checks import whole
from fastrng._native import lib
from fastrng.generators._base import Generator, Words
from fastrng.generators._lcg import LCG

_WORDS = 624


class MT19937(Generator):
    """MT19937 with its authors' 2002 seeding, as C++'s `std::mt19937` has it.

    A seed of more than 32 bits goes through their seeding by array, as in Python's `random`.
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

    def _fill(self, out: Words) -> None:
        lib.fr_mt19937_fill(self._state, out, len(out))
