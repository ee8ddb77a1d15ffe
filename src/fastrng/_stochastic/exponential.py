"""exp(Q·t) at many times, for a matrix Q that is not negative off its diagonal."""

import math

import numpy as np

from fastrng._arrays import Floats

_TERMS = 20  # of a Poisson law of mean at most 1; the rest is below 1e-19
_BLOCK = 1 << 14


class Exponential:
    """By uniformisation, which unlike Padé's approximation adds only positive terms.

    A time is a whole number of steps and a remainder. The matrices for 1, 2, 4, … steps are kept.
    """

    def __init__(self, generator: Floats) -> None:
        self._diagonal = np.diag(generator)
        self._rate = float(-self._diagonal.min())
        self._jumps = np.eye(len(generator)) + generator / self._rate
        self._triangular = not np.tril(generator, -1).any()
        self._powers: list[Floats] = []

    def _power(self, doublings: int) -> Floats:
        while len(self._powers) <= doublings:
            if self._powers:
                power = self._powers[-1] @ self._powers[-1]
            else:
                power = identity = np.eye(len(self._jumps))
                for count in range(_TERMS, 0, -1):
                    power = identity + power @ self._jumps / count
                power /= math.e
            if self._triangular:  # squaring would lose a slow phase beside a fast one
                span = math.ldexp(1 / self._rate, len(self._powers))
                np.fill_diagonal(power, np.exp(self._diagonal * span))
            self._powers.append(power)
        return self._powers[doublings]

    def rows(self, start: Floats, times: Floats) -> Floats:
        """start·exp(Q·t), with a row for each of `times`."""
        if len(times) > _BLOCK:
            return np.vstack([self.rows(start, part) for part in np.array_split(times, 2)])
        terms = [start]
        for count in range(1, _TERMS + 1):
            terms.append(terms[-1] @ self._jumps / count)
        steps, rest = np.divmod(np.minimum(times, 1e60 / self._rate) * self._rate, 1)
        rows = np.exp(-rest)[:, None] * (np.vander(rest, _TERMS + 1, increasing=True) @ terms)
        doublings = 0
        while steps.any():
            steps, odd = np.divmod(steps, 2)
            rows[odd > 0] = rows[odd > 0] @ self._power(doublings)
            doublings += 1
        return rows
