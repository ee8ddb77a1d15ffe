"""The cycle of x → (a·x + c) mod m, from number theory."""

import math
from dataclasses import dataclass

from fastrng._checks import whole
from fastrng.generators._lcg import advance
from fastrng.theory._parameters import checked, prime_factors


@dataclass(frozen=True)
class Cycle:
    """`transient` states, the seed among them, come once. Then `period` states repeat for ever.

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.period(6, 4, 16)
    Cycle(transient=4, period=1)
    """

    transient: int
    period: int


@dataclass(frozen=True)
class HullDobell:
    """True if every seed has period m. Otherwise `failures` names each condition that fails.

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.hull_dobell(3, 1, 16).failures
    ('4 divides m but not a − 1',)
    """

    failures: tuple[str, ...]

    @property
    def full_period(self) -> bool:
        """Whether all three conditions hold."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.full_period


def hull_dobell(a: int, c: int, m: int) -> HullDobell:
    """Hull and Dobell's three conditions for the period to be m.

    Parameters
    ----------
    a, c, m : int
        Of x → (a·x + c) mod m, with m up to 2¹²⁸.

    Returns
    -------
    HullDobell
        True if they all hold.

    Examples
    --------
    >>> from fastrng import theory
    >>> bool(theory.hull_dobell(5, 3, 16))
    True
    """
    a, c, m = checked(a, c, m)
    failures = []
    if (shared := math.gcd(c, m)) != 1:
        reason = f"they share the factor {shared}" if c else "c is 0"
        failures.append(f"c and m are not coprime: {reason}")
    failures += [
        f"the prime {prime} divides m but not a − 1"
        for prime in prime_factors(m)
        if (a - 1) % prime
    ]
    if m % 4 == 0 and (a - 1) % 4:
        failures.append("4 divides m but not a − 1")
    return HullDobell(tuple(failures))


def state_in_cycle(a: int, c: int, m: int, seed: int) -> int:
    """No transient is longer than the largest exponent in m's factors."""
    return advance(a, c, m, whole("seed", seed) % m, m.bit_length())


def period_modulo(a: int, c: int, m: int, x: int, primes: tuple[int, ...]) -> int:
    """The period of a state `x` that is in its cycle. `primes` includes those that divide m."""
    # Modulo pᵉ the period divides pᵉ·(p − 1). Take out each factor that can be spared.
    length = m * math.prod(prime - 1 for prime in primes)
    for factor in set(primes).union(*(prime_factors(prime - 1) for prime in primes)):
        while length % factor == 0 and advance(a, c, m, x, length // factor) == x % m:
            length //= factor
    return length


def period(a: int, c: int, m: int, seed: int = 1) -> Cycle:
    """The exact transient and period of an LCG from this seed, by number theory.

    For other linear generators, see `recurrence_period` and `matrix_period`.

    Parameters
    ----------
    a, c, m : int
        Of x → (a·x + c) mod m, with m up to 2¹²⁸.
    seed : int
        The first state.

    Returns
    -------
    Cycle

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.period(16807, 0, 2**31 - 1)
    Cycle(transient=0, period=2147483646)
    """
    a, c, m = checked(a, c, m)
    length = period_modulo(a, c, m, state_in_cycle(a, c, m, seed), prime_factors(m))
    transient, x = 0, whole("seed", seed) % m
    while advance(a, c, m, x, length) != x:
        transient, x = transient + 1, (a * x + c) % m
    return Cycle(transient, length)


def effective_period(a: int, m: int) -> int | None:
    """Marsaglia's effective period: the order of a modulo m, or None if they share a factor.

    After so many steps the sequence is a copy of itself, shifted by a constant modulo m.

    Parameters
    ----------
    a, m : int
        The multiplier and the modulus, which may be up to 2¹²⁸.

    Returns
    -------
    int or None

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.effective_period(5, 16)
    4
    """
    a, _, m = checked(a, 0, m)
    return period(a, 0, m, 1).period if math.gcd(a, m) == 1 else None


def bit_periods(a: int, c: int, m: int, seed: int = 1) -> tuple[int, ...]:
    """The period of bit 0, 1, … of the state, for as many bits as 2 divides m times.

    These bits form an LCG of their own. An odd modulus has no such bits.

    Parameters
    ----------
    a, c, m : int
        Of x → (a·x + c) mod m, with m up to 2¹²⁸.
    seed : int
        The first state.

    Returns
    -------
    tuple of int

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.bit_periods(5, 3, 16)
    (2, 4, 8, 16)
    """
    a, c, m = checked(a, c, m)
    x = state_in_cycle(a, c, m, seed)
    changed = x ^ (a * x + c) % m
    periods = []
    for bit in range((m & -m).bit_length() - 1):
        # Past 2, the period of the low bits doubles with each new bit, which must then have it too.
        together = period_modulo(a, c, 2 << bit, x, (2,))
        periods.append(together if together > 2 else 1 + (changed >> bit & 1))
    return tuple(periods)
