"""Sound generators made of a counter or an LCG and an output function."""

import hashlib

from fastrng._checks import whole
from fastrng._native import lib
from fastrng.generators._base import Generator, Words
from fastrng.generators._lcg import advance

_GOLDEN_RATIO = 0x9E3779B97F4A7C15
_PCG_MULTIPLIER = 6364136223846793005


def _seed_word(seed: int) -> int:
    """The seed itself if it fits in 64 bits. A longer one is hashed, so that every bit counts."""
    seed = whole("seed", seed)
    if not seed >> 64:
        return seed
    digest = hashlib.sha256(seed.to_bytes((seed.bit_length() + 7) // 8, "little")).digest()
    return int.from_bytes(digest[:8], "little")


class SplitMix64(Generator):
    """Steele, Lea and Flood's hashed counter. It also fills other generators' states.

    Parameters
    ----------
    seed : int
        Fixes the stream.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.SplitMix64(1).raw(3).tolist()
    [10451216379200822465, 13757245211066428519, 17911839290282890590]
    """

    _jumps_fast = True

    def __init__(self, seed: int = 1) -> None:
        super().__init__(1 << 64)
        self._state = _seed_word(seed)

    def _jump(self, steps: int) -> None:
        self._state = (self._state + steps * _GOLDEN_RATIO) % 2**64

    def _fill(self, out: Words) -> None:
        lib.fr_splitmix64_fill(self._state, _GOLDEN_RATIO, out, len(out))
        self._jump(len(out))


class PCG32(Generator):
    """O'Neill's pcg32 (XSH RR 64/32), seeded as her `pcg32_srandom(seed, stream)`.

    Parameters
    ----------
    seed : int
        Fixes the stream.
    stream : int
        Picks the increment, and so one of 2⁶³ sequences.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.PCG32(42).raw(3).tolist()
    [2707161783, 2068313097, 3122475824]
    """

    _jumps_fast = True

    def __init__(self, seed: int = 1, *, stream: int = 54) -> None:
        super().__init__(1 << 32)
        self._increment = 2 * whole("stream", stream, 0, 2**64 - 1) % 2**64 + 1
        self._state = self._increment + _seed_word(seed)
        self._jump(1)

    def _jump(self, steps: int) -> None:
        self._state = advance(_PCG_MULTIPLIER, self._increment, 2**64, self._state, steps)

    def _fill(self, out: Words) -> None:
        self._state = lib.fr_pcg32_fill(
            _PCG_MULTIPLIER, self._increment, self._state, out, len(out)
        )
