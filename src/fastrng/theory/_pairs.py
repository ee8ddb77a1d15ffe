"""Exact statistics of successive states over a whole period, by Euclid's algorithm.

They can be had when the cycle is a union of few arithmetic progressions. That covers every
generator of the longest period that its modulus allows, if that is prime or a power of two.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng.generators._lcg import advance
from fastrng.theory._parameters import checked, prime_factors
from fastrng.theory._period import period_modulo, state_in_cycle

# A bound on (progressions × bits of their length), which keeps the work near a second.
_MOST_WORK = 200_000


class NoClosedFormError(InputError):
    """The cycle is too irregular to sum over."""


@dataclass(frozen=True)
class _Progression:
    """start + step·i for i below `count`. With a `sign` of −1, it is taken out of the cycle."""

    start: int
    step: int
    count: int
    sign: int = 1


def _progressions(a: int, c: int, m: int, seed: int) -> Iterator[_Progression]:
    primes, x = prime_factors(m), state_in_cycle(a, c, m, seed)
    length = period_modulo(a, c, m, x, primes)
    if primes == (m,) and length == m - 1:
        yield _Progression(0, 1, m)
        yield _Progression(-c * pow(a - 1, -1, m) % m if m > 2 else 1 - x, 1, 1, sign=-1)
        return
    # The least divisor of m such that the cycle holds every state with the right remainders.
    step = m
    for prime in primes:
        while step % prime == 0 and period_modulo(a, c, step // prime, x, primes) * prime == length:
            step, length = step // prime, length // prime
    if length * (m // step).bit_length() > _MOST_WORK:
        raise NoClosedFormError(
            "this cycle is a long and irregular part of the states, so its sums have no closed "
            "form; choose parameters of maximal period, or measure a sample"
        )
    for _ in range(length):
        yield _Progression(x % step, step, m // step)
        x = (a * x + c) % m


def _floor_sums(a: int, b: int, m: int, count: int) -> tuple[int, int, int]:
    """Σ q, Σ i·q and Σ q² for q = ⌊(a·i + b)/m⌋ and i below `count`."""
    slope, a = divmod(a, m)
    offset, b = divmod(b, m)
    plain = weighted = squared = 0
    if top := (a * (count - 1) + b) // m:
        # Count the lattice points under the line by rows instead of columns.
        rows, rows_weighted, rows_squared = _floor_sums(m, m - b - 1, a, top)
        plain = (count - 1) * top - rows
        weighted = (top * count * (count - 1) - rows_squared - rows) // 2
        squared = (count - 1) * top**2 - 2 * rows_weighted - rows
    sum_i, sum_i2 = _power_sums(count)
    line_squared = slope**2 * sum_i2 + 2 * slope * offset * sum_i + offset**2 * count
    return (
        plain + slope * sum_i + offset * count,
        weighted + slope * sum_i2 + offset * sum_i,
        squared + 2 * (slope * weighted + offset * plain) + line_squared,
    )


def _power_sums(count: int) -> tuple[int, int]:
    """Σ i and Σ i² for i below `count`."""
    return count * (count - 1) // 2, count * (count - 1) * (2 * count - 1) // 6


def serial_correlation(a: int, c: int, m: int, seed: int = 1, *, lag: int = 1) -> Fraction:
    """The correlation of u[i] with u[i + lag] over one whole period.

    Parameters
    ----------
    a, c, m : int
        Of x → (a·x + c) mod m, with m up to 2¹²⁸.
    seed : int
        The first state.
    lag : int

    Returns
    -------
    Fraction

    Notes
    -----
    The cycle must be short, or a union of few arithmetic progressions, as every longest one is.
    Otherwise it is an error.

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.serial_correlation(5, 3, 16)
    Fraction(23, 85)
    """
    a, c, m = checked(a, c, m)
    far_a, far_c = pow(a, lag := whole("lag", lag), m), advance(a, c, m, 0, lag)
    count = sum_x = sum_xx = sum_xy = 0
    for part in _progressions(a, c, m, seed):
        start, step, (sum_i, sum_i2) = part.start, part.step, _power_sums(part.count)
        x = start * part.count + step * sum_i
        xx = start**2 * part.count + 2 * start * step * sum_i + step**2 * sum_i2
        wraps, weighted_wraps, _ = _floor_sums(far_a * step, far_a * start + far_c, m, part.count)
        xy = far_a * xx + far_c * x - m * (start * wraps + step * weighted_wraps)
        count += part.sign * part.count
        sum_x += part.sign * x
        sum_xx += part.sign * xx
        sum_xy += part.sign * xy
    if count == 1:
        raise NoClosedFormError(
            f"from seed {seed} the state ends up constant, which has no correlation; "
            "choose another seed or other parameters"
        )
    return Fraction(count * sum_xy - sum_x**2, count * sum_xx - sum_x**2)


def rise_probability(a: int, c: int, m: int, seed: int = 1) -> Fraction:
    """P(u[i] ≤ u[i + 1]) over one whole period.

    Parameters
    ----------
    a, c, m : int
        Of x → (a·x + c) mod m, with m up to 2¹²⁸.
    seed : int
        The first state.

    Returns
    -------
    Fraction

    Notes
    -----
    The cycle must be short, or a union of few arithmetic progressions, as every longest one is.
    Otherwise it is an error.

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.rise_probability(5, 3, 16)
    Fraction(7, 16)
    """
    a, c, m = checked(a, c, m)
    count = falls = 0
    for part in _progressions(a, c, m, seed):
        # The state falls exactly when a·x + c wraps once more than (a − 1)·x + c does.
        more, fewer = (
            _floor_sums(slope * part.step, slope * part.start + c, m, part.count)[0]
            for slope in (a, a - 1)
        )
        count += part.sign * part.count
        falls += part.sign * (more - fewer)
    return 1 - Fraction(falls, count)


def continued_fraction(a: int, m: int) -> tuple[int, ...]:
    """The terms of a/m, its whole part first. A large one means that pairs lie on few lines.

    Parameters
    ----------
    a, m : int
        The multiplier and the modulus, which may be up to 2¹²⁸.

    Returns
    -------
    tuple of int

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.continued_fraction(5, 16)
    (0, 3, 5)
    """
    a, m = whole("a", a), whole("m", m, 1)
    terms = []
    while m:
        terms.append(a // m)
        a, m = m, a % m
    return tuple(terms)
