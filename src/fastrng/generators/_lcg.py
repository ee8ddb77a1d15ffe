"""Linear congruential generators."""

import numpy as np

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._native import lib
from fastrng.generators._base import Generator, Words


def advance(a: int, c: int, m: int, x: int, steps: int) -> int:
    """The state `steps` steps after `x`: aᵏ·x + c·(aᵏ − 1)/(a − 1), in O(log k)."""
    if a == 1:
        return (x + c * steps) % m
    power = pow(a, steps, (a - 1) * m)
    return (power * x + c * ((power - 1) // (a - 1))) % m


def hidden_bits(m: int, width: int | None) -> int:
    """How many low bits of a state modulo m are left out of an output of `width` bits."""
    if m.bit_count() != 1 and width is not None:
        raise InputError("width needs m to be a power of two; leave it out")
    state_bits = (m - 1).bit_length()
    widest = min(state_bits, 64)
    return state_bits - (widest if width is None else whole("width", width, 1, widest))


class LCG(Generator):
    """x → (a·x + c) mod m, for any m up to 2⁶⁴ and powers of two up to 2¹²⁸.

    The output is the state, or its top 64 bits if it is wider. `fastrng.theory` gives its period
    and its lattice.

    Parameters
    ----------
    a, c, m : int
        The multiplier, the increment and the modulus.
    seed : int
        The state before the first output.
    width : int, optional
        With m a power of two, the output is the state's top `width` bits.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.LCG(5, 3, 16, seed=7).raw(3).tolist()
    [6, 1, 8]
    """

    _jumps_fast = True

    def __init__(self, a: int, c: int, m: int, seed: int = 1, *, width: int | None = None) -> None:
        m = whole("m", m, 2, 1 << 128)
        state_bits = (m - 1).bit_length()
        self._is_power_of_two = m == 1 << state_bits
        if not self._is_power_of_two and state_bits > 64:
            raise InputError(f"above 2**64, m must be a power of two, and {m} is not one")
        self._shift = hidden_bits(m, width)
        self._a, self._c, self._m = whole("a", a, 1, m - 1), whole("c", c, 0, m - 1), m
        self._state = whole("seed", seed) % m
        if self._state == advance(self._a, self._c, m, self._state, 1):
            raise InputError(
                f"seed {seed} cannot work: the generator would give {self._state} for ever; "
                "choose another seed"
            )
        super().__init__(m >> self._shift)

    @property
    def a(self) -> int:
        """The multiplier."""
        return self._a

    @property
    def c(self) -> int:
        """The increment."""
        return self._c

    @property
    def m(self) -> int:
        """The modulus."""
        return self._m

    def _jump(self, steps: int) -> None:
        self._state = advance(self._a, self._c, self._m, self._state, steps)

    def _fill(self, out: Words) -> None:
        a, c, m, x = self._a, self._c, self._m, self._state
        bits = (m - 1).bit_length()
        output = (self._shift, out, out.itemsize, len(out))
        if self._is_power_of_two and bits <= 32 and not self._shift:
            lib.fr_lcg_power32(a, c, bits, x, out, len(out))
            self._state = int(out[-1])
        elif not self._is_power_of_two and bits <= 31:
            lib.fr_lcg_modulo31(a, c, m, x, out, len(out))
            self._state = int(out[-1])
        elif not self._is_power_of_two:
            self._state = lib.fr_lcg_modulo64(a, c, m, x, *output)
        elif bits <= 64:
            self._state = lib.fr_lcg_power64(a, c, bits, x, *output)
        else:
            numbers = np.array([divmod(value, 1 << 64)[::-1] for value in (a, c, x)], np.uint64)
            lib.fr_lcg_power128(numbers, bits, *output)
            self._state = int(numbers[2, 1]) << 64 | int(numbers[2, 0])

    def __repr__(self) -> str:
        shown = f", width={self.width}" if self._shift else ""
        with self._lock:
            # While numpy's outputs wait unread, the state is ahead of the stream.
            seed = "..." if len(self._take_back()) else self._state
        return f"LCG({self._a}, {self._c}, {self._m}, seed={seed}{shown})"


class MinStd(LCG):
    """Park and Miller's minimal standard: x → 16807·x mod 2³¹ − 1.

    Parameters
    ----------
    seed : int
        The state before the first output.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.MinStd(1).raw(3).tolist()
    [16807, 282475249, 1622650073]
    """

    def __init__(self, seed: int = 1) -> None:
        super().__init__(16807, 0, 2**31 - 1, seed)


class RANDU(LCG):
    """IBM's x → 65539·x mod 2³¹, whose triples lie on 15 planes.

    Parameters
    ----------
    seed : int
        The state before the first output.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.RANDU(1).raw(3).tolist()
    [65539, 393225, 1769499]
    """

    def __init__(self, seed: int = 1) -> None:
        super().__init__(65539, 0, 2**31, seed)
