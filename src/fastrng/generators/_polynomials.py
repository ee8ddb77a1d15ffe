"""Jumping ahead in a linear recurrence.

If P is its characteristic polynomial and x^k mod P = Σ cᵢ·xⁱ, then the state k steps ahead is
Σ cᵢ·(the state i steps ahead).
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

# The coefficients of a monic polynomial, lowest first.
Polynomial = tuple[int, ...]


@lru_cache(maxsize=16)
def ring(m: int) -> Any:
    """Makes flint's polynomials modulo m from lists of coefficients."""
    import flint

    if m >> 64:
        return flint.fmpz_mod_poly_ctx(m)
    return lambda coefficients: flint.nmod_poly(coefficients, m)


@lru_cache(maxsize=16)
def _squares(modulus: Polynomial, m: int) -> tuple[Any, dict[int, Any]]:
    """The modulus as flint's, and x^(2^i) by i. Workers make many jumps in one recurrence."""
    divisor = ring(m)(list(modulus))
    return divisor, {0: ring(m)([0, 1]) % divisor}


def power_of_x(k: int, modulus: Polynomial, m: int) -> Polynomial:
    """x^k modulo a polynomial and m, with as many coefficients as that polynomial's degree."""
    divisor, squares = _squares(modulus, m)
    power = ring(m)([1])
    for bit in range(k.bit_length()):
        if bit not in squares:
            squares[bit] = squares[bit - 1] * squares[bit - 1] % divisor
        if k >> bit & 1:
            power = power * squares[bit] % divisor
    coefficients = [int(c) for c in power.coeffs()]
    return (*coefficients, *[0] * (len(modulus) - 1 - len(coefficients)))


def minimal_polynomial(bits: Iterable[int]) -> Polynomial:
    """Of the shortest recurrence over GF(2) that gives these bits, by Berlekamp and Massey."""
    connection, previous, length, gap, window = 1, 1, 0, 1, 0
    for index, bit in enumerate(bits):
        window = window << 1 | bit
        if (connection & window).bit_count() & 1:
            corrected = connection ^ previous << gap
            if 2 * length <= index:
                previous, length, gap = connection, index + 1 - length, 0
            connection = corrected
        gap += 1
    return tuple(connection >> length - power & 1 for power in range(length + 1))
