"""Whether a shift register has the longest period that its length allows."""

from collections.abc import Iterable

from fastrng._errors import InputError
from fastrng.generators._tausworthe import checked_lags
from fastrng.theory._parameters import prime_factors

_LONGEST_LAG = 5000
_MOST_BITS_TO_FACTOR = 160


def is_primitive(lags: Iterable[int]) -> bool:
    """Whether 1 + Σ x^lag is primitive over GF(2).

    If so, the bits of `Tausworthe(lags)` have period 2ᵏ − 1, where k is the longest lag.
    """
    import flint

    taps = {0, *checked_lags(lags, _LONGEST_LAG)}
    degree = max(taps)
    polynomial = flint.nmod_poly([int(power in taps) for power in range(degree + 1)], 2)
    x, order = flint.nmod_poly([0, 1], 2) % polynomial, 2**degree - 1
    if x.pow_mod(order, polynomial) != 1:
        return False
    # 2ᵏ − 1 is the product of cyclotomic values, which are much easier to factor.
    parts = (flint.fmpz_poly.cyclotomic(d)(2) for d in range(2, degree + 1) if degree % d == 0)
    for part in parts:
        is_prime = part.is_probable_prime()
        if not is_prime and part.bit_length() > _MOST_BITS_TO_FACTOR:
            raise InputError(
                f"the answer needs the factors of 2**{degree} − 1, which are too hard to find; "
                "choose a longest lag k for which 2**k − 1 is prime, such as 521, 607 or 1279"
            )
        primes = [int(part)] if is_prime else prime_factors(int(part))
        if any(x.pow_mod(order // prime, polynomial) == 1 for prime in primes):
            return False
    return True
