"""Checks of an LCG's parameters, and the factoring that its theory rests on."""

from functools import lru_cache

from fastrng._checks import whole

# Factoring anything larger can take hours.
LARGEST_MODULUS = 2**128


def checked(a: int, c: int, m: int) -> tuple[int, int, int]:
    m = whole("m", m, 2, LARGEST_MODULUS)
    return whole("a", a, 1, m - 1), whole("c", c, 0, m - 1), m


@lru_cache(maxsize=256)
def prime_factors(number: int) -> tuple[int, ...]:
    """Each once, in rising order."""
    import flint

    return tuple(sorted(int(prime) for prime, _ in flint.fmpz(number).factor()))
