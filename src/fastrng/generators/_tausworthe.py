"""Tausworthe's generator: words cut from the bits of a linear feedback shift register."""

from collections.abc import Iterable

import numpy as np

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._native import lib
from fastrng.generators._base import Generator, Words
from fastrng.generators._recurrence import Lagged
from fastrng.generators._seeding import Seed, initial_state, numbers

_BLOCK = 1 << 15


def checked_lags(lags: Iterable[int], longest: int) -> list[int]:
    checked = numbers("lags", lags, 1, longest)
    if not checked or len(set(checked)) != len(checked):
        raise InputError(f"lags must be different numbers, such as [3, 31], not {checked}")
    return checked


class Tausworthe(Generator):
    """Bit n is the xor of the bits n − lag. An output is `width` bits, most significant first.

    Parameters
    ----------
    lags : list of int
        Up to 2¹⁶. `theory.is_primitive` tells whether they give the longest period.
    seed : int or list of int
        A number from which the state is filled, or the max(lags) bits before the first.
    width : int
        The bits in an output.
    step : int, optional
        How many bits apart outputs begin. By default, they lie end to end.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.Tausworthe([3, 5], width=4).raw(3).tolist()
    [6, 14, 10]
    """

    def __init__(
        self, lags: Iterable[int], seed: Seed = 1, *, width: int = 32, step: int | None = None
    ) -> None:
        super().__init__(1 << whole("width", width, 1, 64))
        self._step = self.width if step is None else whole("step", step, 1, 64)
        terms = dict.fromkeys(checked_lags(lags, 1 << 16), 1)
        order = max(terms)
        bits = Lagged("FR_XOR", terms, 0, 2, initial_state(seed, order, 2)).raw(64 * order)
        # P(x)⁶⁴ = P(x⁶⁴) over GF(2), so 64 bits at a time obey the same recurrence. The
        # register's history is the next 64·order bits of the stream.
        packed = np.packbits(bits.astype(np.uint8)).view(">u8")
        self._register = Lagged("FR_XOR", terms, 0, 2**64, packed)
        self._jumps_fast = self._register._jumps_fast

    def _pass(self, bits: int) -> Words:
        """Moves on by `bits`, and returns words that begin with those bits."""
        history = self._register._history
        words = np.empty(len(history) + bits // 64 + 1, np.uint64)
        words[: len(history)] = history
        self._register._fill(words[len(history) :])
        lib.fr_cut_bits(words, bits, 64, 64, history, history.itemsize, len(history))
        return words

    def _fill(self, out: Words) -> None:
        for start in range(0, len(out), _BLOCK):
            part = out[start : start + _BLOCK]
            words = self._pass(len(part) * self._step)
            lib.fr_cut_bits(words, 0, self._step, self.width, part, part.itemsize, len(part))

    def _jump(self, steps: int) -> None:
        words, bits = divmod(steps * self._step, 64)
        self._register.jump(words)
        self._pass(bits)
