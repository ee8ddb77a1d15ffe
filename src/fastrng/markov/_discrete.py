"""Markov chains in discrete time."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import TOLERANCE, Floats, Integers, refuse, rounding_of
from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._stochastic import graph
from fastrng._stochastic.memory import check_room
from fastrng.markov._base import BaseChain, Walker, labelled, stochastic
from fastrng.sampling._driver import as_numpy

_BLOCK = 1 << 16
_CURE = "each row is a law, so divide it by its sum if it holds counts or rounded figures"


class Chain(BaseChain):
    """A finite Markov chain in discrete time.

    Parameters
    ----------
    P : matrix
        `P[i, j]` is the chance of a step from state i to state j. The columns of a table, such as a
        DataFrame, are matched to its rows by name.
    states : list, optional
        Their names. By default, a table's labels, or else 0, 1, …

    Notes
    -----
    Entries may be float32, or rounded to 3 or more digits. The matrix is dense, so a few thousand
    states is the practical limit.

    Examples
    --------
    >>> from fastrng import markov
    >>> chain = markov.Chain([[0.9, 0.1], [0.3, 0.7]], ["dry", "wet"])
    >>> chain.stationary().round(6).tolist(), chain.hitting_times("wet").round(6).tolist()
    ([0.75, 0.25], [10.0, 0.0])
    """

    def __init__(self, P: ArrayLike, states: Iterable[Hashable] | None = None) -> None:
        matrix, states = labelled("P", P, states)
        errors = rounding_of(matrix).sum(axis=1)
        # A diagonal worked out as 1 - sum may be a rounding error below 0.
        rounding = np.diag(np.diag(matrix) > -np.where(errors > 2 * TOLERANCE, errors, 1e-15))
        refuse("P", matrix, (matrix < 0) & ~rounding, "a probability cannot be negative")
        refuse("P", matrix, matrix > 1 + errors[:, None], "a probability cannot exceed 1")
        sums, laws = matrix.sum(axis=1), np.maximum(matrix, 0)
        rounded = (np.abs(sums - 1) > TOLERANCE) & (sums > 0)
        laws[rounded] = stochastic(laws[rounded])
        super().__init__(laws, states)
        if len(bad := np.flatnonzero(np.abs(sums - 1) > errors)):
            transposed = (np.abs(matrix.sum(axis=0) - 1) <= rounding_of(matrix).sum(axis=0)).all()
            cure = "its columns do, so transpose it" if transposed else _CURE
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

    def cyclic_classes(self, state: Hashable | None = None) -> list[list[Hashable]]:
        """The cyclic subclasses: as many as the period, in the order in which steps visit them.

        Parameters
        ----------
        state : optional
            Picks the communicating class, and starts the cycle. It is needed only if there are
            several recurrent classes.

        Returns
        -------
        list of lists of states

        Examples
        --------
        >>> from fastrng.markov import Chain
        >>> Chain([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]]).cyclic_classes()
        [[0, 2], [1]]
        """
        if state is None and len(self._closed) > 1:
            raise InputError(
                f"this chain has {len(self._closed)} recurrent classes; give a state of one"
            )
        first = self._closed[0][0] if state is None else self._number(state)
        members = next(members for members in self._classes if first in members)
        if not (period := self._period(members)):
            raise InputError(f"the chain never returns to {state!r}, so that has no cycle")
        depths = graph.depths(self._moves[np.ix_(members, members)])
        turns = (depths - depths[members == first]) % period
        return [self._names(members[turns == turn]) for turn in range(period)]

    def first_passage(self, start: Any, target: Any, steps: int) -> Floats:
        """The law of the first step at which the chain is in `target`.

        Parameters
        ----------
        start : state or law
            If it is in `target`, this is the law of the first return.
        target : state or list of states
        steps : int
            How many chances to give.

        Returns
        -------
        ndarray
            The chances of step 1, 2, …, `steps`.

        Examples
        --------
        >>> from fastrng.markov import Chain
        >>> Chain([[0.5, 0.5], [1, 0]]).first_passage(0, 1, 3).tolist()
        [0.5, 0.25, 0.125]
        """
        law, goal = self._law(start), self._goal(target)
        chances = np.empty(whole("steps", steps, 0, 10**7))
        for step in range(len(chances)):
            law = law @ self._matrix
            chances[step], law[goal] = law[goal].sum(), 0
        return chances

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
