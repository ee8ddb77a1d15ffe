"""Checks of an LCG's parameters, and the factoring that its theory rests on."""

from collections import Counter
from functools import lru_cache

from fastrng._checks import whole
from fastrng._errors import InputError

# Factoring anything larger can take hours.
LARGEST_MODULUS = 2**128
_MOST_BITS_TO_FACTOR = 160


def checked(a: int, c: int, m: int) -> tuple[int, int, int]:
    m = whole("m", m, 2, LARGEST_MODULUS)
    return whole("a", a, 1, m - 1), whole("c", c, 0, m - 1), m


@lru_cache(maxsize=256)
def prime_factors(number: int) -> tuple[int, ...]:
    """Each once, in rising order."""
    import flint

    return tuple(sorted(int(prime) for prime, _ in flint.fmpz(number).factor()))


def factors_of_power_less_one(base: int, power: int) -> Counter[int]:
    """The primes of base^power − 1, with their exponents."""
    import flint

    found: Counter[int] = Counter()
    # It is the product of cyclotomic values, which are much easier to factor.
    for part in (
        flint.fmpz_poly.cyclotomic(d)(base) for d in range(1, power + 1) if power % d == 0
    ):
        for piece, count in part.factor_smooth(32) if part > 1 else ():
            if piece.is_probable_prime():
                found[int(piece)] += count
            elif piece.bit_length() <= _MOST_BITS_TO_FACTOR:
                found.update({int(prime): count * more for prime, more in piece.factor()})
            else:
                raise InputError(
                    f"the answer needs the factors of {base}**{power} − 1, which are too hard to "
                    "find; choose a lower order, or modulo 2 a longest lag k for which 2**k − 1 "
                    "is prime, such as 521, 607 or 1279"
                )
    return found
