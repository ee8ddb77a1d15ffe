"""Coveyou and MacPherson's spectral test, in exact arithmetic."""

import math
import operator
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng.generators._seeding import numbers
from fastrng.theory._parameters import checked

# Hermite's constant to the power t, which is known exactly up to dimension 8, and in 24.
_HERMITE_POWERS = {2: 4 / 3, 3: 2, 4: 4, 5: 8, 6: 64 / 3, 7: 64, 8: 256, 24: 4**24}
# The search grows exponentially, and here takes seconds.
_HIGHEST = 32


@dataclass(frozen=True)
class Spectrum:
    """In one dimension t, the widest-spaced family of planes that holds all t-tuples of outputs.

    Attributes
    ----------
    dimension : int
        t.
    vector : tuple of int
        The shortest h with Σ hᵢ·aⁱ ≡ 0 (mod m).
    nu_squared : int
        Its squared length, ν².
    merit : float
        ν over the most that any lattice allows, from 0 to 1. That most is known in dimensions 2 to
        8 and 24; in others this is NaN.
    mu : float
        Knuth's figure: he passes 0.1 and praises 1.

    Examples
    --------
    >>> from fastrng import theory
    >>> [triples] = theory.spectral_test(65539, 2**31, 3)
    >>> triples.vector, triples.planes
    ((9, -6, 1), 15)
    """

    dimension: int
    nu_squared: int
    vector: tuple[int, ...]
    merit: float
    mu: float

    @property
    def spacing(self) -> float:
        """The distance between the planes, in the unit cube."""
        return 1 / math.sqrt(self.nu_squared)

    @property
    def planes(self) -> int:
        """How many of the planes meet the cube. An increment moves them, and may add one."""
        return sum(map(abs, self.vector)) - (min(self.vector) < 0)


def _dot(u: Iterable[int | Fraction], v: Iterable[int | Fraction]) -> Fraction:
    return Fraction(sum(x * y for x, y in zip(u, v, strict=True)))


def _shortest_vector(basis: list[list[int]]) -> list[int]:
    """Fincke and Pohst's search of every combination short enough. LLL has left only a few."""
    size = len(basis)
    orthogonal: list[list[Fraction]] = []
    norms: list[Fraction] = []
    slopes = []
    for row in basis:
        slopes.append([_dot(row, u) / norm for u, norm in zip(orthogonal, norms, strict=True)])
        rest = [x - _dot(slopes[-1], (u[i] for u in orthogonal)) for i, x in enumerate(row)]
        orthogonal.append(rest)
        norms.append(_dot(rest, rest))
    best, shortest, weights = basis[0], int(norms[0]), [0] * size
    # Floats prune the search, with room for their rounding. Lengths are compared exactly.
    heights, tilts = list(map(float, norms)), [list(map(float, row)) for row in slopes]

    def search(level: int, length: float) -> None:
        nonlocal best, shortest
        if level < 0:
            vector = [
                sum(map(operator.mul, weights, column)) for column in zip(*basis, strict=True)
            ]
            if 0 < (exact := sum(x * x for x in vector)) < shortest:
                best, shortest = vector, exact
            return
        centre = -sum(weights[row] * tilts[row][level] for row in range(level + 1, size))
        for weight, direction in ((math.floor(centre), -1), (math.floor(centre) + 1, 1)):
            while (longer := length + (weight - centre) ** 2 * heights[level]) < (
                shortest * (1 + 1e-9) - 0.5
            ):
                weights[level] = weight
                search(level - 1, longer)
                weight += direction

    search(size - 1, 0.0)
    return best


def _spectrum(a: int, m: int, t: int) -> Spectrum:
    import flint

    dual = [[-pow(a, i, m) if i else m, *(int(i == j) for j in range(1, t))] for i in range(t)]
    vector = _shortest_vector([list(map(int, row)) for row in flint.fmpz_mat(dual).lll().tolist()])
    sign = 1 if next(filter(None, vector)) > 0 else -1
    nu_squared = int(_dot(vector, vector))
    density = nu_squared ** (t / 2) / m
    return Spectrum(
        dimension=t,
        nu_squared=nu_squared,
        vector=tuple(sign * x for x in vector),
        merit=(density / math.sqrt(_HERMITE_POWERS.get(t, math.nan))) ** (1 / t),
        mu=density * math.pi ** (t / 2) / math.gamma(t / 2 + 1),
    )


def spectral_test(
    a: int, m: int, dimensions: int | Iterable[int] = range(2, 9)
) -> tuple[Spectrum, ...]:
    """Coveyou and MacPherson's spectral test of an LCG, exactly. The increment plays no part.

    Parameters
    ----------
    a, m : int
        The multiplier and the modulus, which may be up to 2¹²⁸.
    dimensions : int or list of int
        From 2 to 32. The highest take seconds.

    Returns
    -------
    tuple of Spectrum
        One for each dimension.

    Examples
    --------
    >>> from fastrng import theory
    >>> [each.nu_squared for each in theory.spectral_test(16807, 2**31 - 1, [3, 9])]
    [408197, 79]
    """
    a, _, m = checked(a, 0, m)
    if not isinstance(dimensions, Iterable):
        dimensions = [whole("dimensions", dimensions, 2, _HIGHEST)]
    if not (wanted := numbers("dimensions", dimensions, 2, _HIGHEST)):
        raise InputError(f"dimensions is empty; give some from 2 to {_HIGHEST}")
    return tuple(_spectrum(a, m, t) for t in wanted)
