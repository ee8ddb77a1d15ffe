"""Whether a shift register has the longest period that its length allows."""

from collections.abc import Iterable

from fastrng.generators._tausworthe import checked_lags
from fastrng.theory._parameters import factors_of_power_less_one

_LONGEST_LAG = 5000


def is_primitive(lags: Iterable[int]) -> bool:
    """Whether 1 + Σ x^lag is primitive over GF(2).

    If so, the bits of `Tausworthe(lags)` have period 2ᵏ − 1, where k is the longest lag.

    Parameters
    ----------
    lags : list of int
        Up to 5,000.

    Returns
    -------
    bool

    Notes
    -----
    It is an error if 2ᵏ − 1 is too hard to factor.

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.is_primitive([103, 250])
    True
    """
    import flint

    taps = {0, *checked_lags(lags, _LONGEST_LAG)}
    degree = max(taps)
    polynomial = flint.nmod_poly([int(power in taps) for power in range(degree + 1)], 2)
    x, order = flint.nmod_poly([0, 1], 2) % polynomial, 2**degree - 1
    if x.pow_mod(order, polynomial) != 1:
        return False
    primes = factors_of_power_less_one(2, degree)
    return all(x.pow_mod(order // prime, polynomial) != 1 for prime in primes)
