"""Markov chains in discrete time."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import TOLERANCE, Floats, Integers, refuse, square
from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._stochastic import graph
from fastrng._stochastic.memory import check_room
from fastrng.markov._base import BaseChain, Walker, stochastic
from fastrng.sampling._driver import as_numpy

_BLOCK = 1 << 16


class Chain(BaseChain):
    """`P[i, j]` is the chance of a step from state i to state j. `states` names the states."""

    def __init__(self, P: ArrayLike, states: Iterable[Hashable] | None = None) -> None:
        matrix = square("P", P)
        # A diagonal worked out as 1 - sum may be a rounding error below 0.
        rounding = np.diag(np.diag(matrix) > -1e-15)
        refuse("P", matrix, (matrix < 0) & ~rounding, "a probability cannot be negative")
        refuse("P", matrix, matrix > 1 + TOLERANCE, "a probability cannot exceed 1")
        super().__init__(np.maximum(matrix, 0), states)
        sums = matrix.sum(axis=1)
        if len(bad := np.flatnonzero(np.abs(sums - 1) > TOLERANCE)):
            transposed = np.allclose(matrix.sum(axis=0), 1)
            cure = "its columns do, so transpose it" if transposed else "each row is a law"
            raise InputError(
                f"{self._row_name(bad[0])} of P sums to {sums[bad[0]]:.12g}, not 1; {cure}"
            )

    def period(self, state: Hashable | None = None) -> int:
        """The greatest common divisor of the times at which `state` can recur; 0 if it cannot.

        With no state, that of the chain's long-run behaviour: the least common multiple of the
        periods of its recurrent classes.
        """
        if state is None:
            return math.lcm(*map(self._period, self._closed))
        number = self._number(state)
        return self._period(next(members for members in self._classes if number in members))

    def _period(self, members: Integers) -> int:
        return graph.period(self._matrix[np.ix_(members, members)] > 0)

    def return_times(self) -> Floats:
        """The mean number of steps from each state back to itself; infinite if transient."""
        return self._mean_cycles(1.0)

    def transient(self, steps: int, start: Any = None) -> Floats:
        """The law after `steps` from `start`, a state or a law. With no start, the matrix Pⁿ."""
        left = whole("steps", steps)
        power = stochastic(self._matrix)
        law = np.eye(len(power)) if start is None else self._law(start)
        while left > (1 if start is None else len(power)):
            law = law @ power if left % 2 else law
            power, left = stochastic(power @ power), left // 2
        for _ in range(left):
            law = law @ power
        return stochastic(law)

    @cached_property
    def _walker(self) -> Walker:
        return Walker(self._matrix)

    def sample_path(self, steps: int, start: Any = None, *, seed: Any = None) -> Integers:
        """The numbers of the `steps + 1` states visited. `start` is a state or a law."""
        count = whole("steps", steps, 0, 10**18)
        check_room(count, 8, "steps", "take fewer at a time")
        rng = as_numpy(seed)
        path = np.empty(count + 1, np.int64)
        path[0] = self._first_state(start, rng)
        for done in range(0, count, _BLOCK):
            self._walker.walk(path[done], rng, path[done + 1 : done + 1 + _BLOCK])
        return path
