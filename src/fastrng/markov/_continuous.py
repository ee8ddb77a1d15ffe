"""Markov chains in continuous time."""

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import Floats, non_negative, plain, refuse, rounding_of
from fastrng._checks import positive
from fastrng._errors import InputError
from fastrng._stochastic.draws import exponentials
from fastrng._stochastic.memory import check_room
from fastrng._stochastic.path import Path
from fastrng.markov._base import BaseChain, Walker, labelled, stochastic
from fastrng.sampling._driver import as_numpy

_TERMS = 20  # of a Poisson law of mean at most 1; the rest is below 1e-19
_LARGEST_BLOCK = 1 << 16
_MANY = 1 << 20
_FASTEST = 1e300


class ContinuousChain(BaseChain):
    """A finite Markov chain in continuous time.

    Parameters
    ----------
    Q : matrix
        `Q[i, j]` is the rate of jumps from state i to state j. Each row sums to 0, or else the
        whole diagonal is 0 and is filled in. The columns of a table are matched to its rows by
        name.
    states : list, optional
        Their names. By default, a table's labels, or else 0, 1, …

    Notes
    -----
    Entries may be float32, or rounded to 3 or more digits. The matrix is dense, so a few thousand
    states is the practical limit.

    Examples
    --------
    >>> from fastrng import markov
    >>> markov.ContinuousChain([[0, 1], [3, 0]]).stationary().round(6).tolist()
    [0.75, 0.25]
    """

    def __init__(self, Q: ArrayLike, states: Iterable[Hashable] | None = None) -> None:
        matrix, states = labelled("Q", Q, states)
        errors = rounding_of(matrix).sum(axis=1)
        diagonal = np.diag(matrix).copy()
        np.fill_diagonal(matrix, 0)
        refuse("Q", matrix, matrix < 0, "a rate between two states cannot be negative")
        refuse("Q", matrix, matrix > _FASTEST, "must be at most 1e300")
        self._leaving = matrix.sum(axis=1)
        super().__init__(matrix - np.diag(self._leaving), states)
        sums = self._leaving + diagonal
        bad = np.flatnonzero(np.abs(sums) > errors)
        if diagonal.any() and len(bad):
            probabilities = np.allclose(sums, 1)
            cure = "use Chain for probabilities" if probabilities else "its diagonal balances it"
            raise InputError(
                f"{self._row_name(bad[0])} of Q sums to {sums[bad[0]]:.12g}, not 0; {cure}"
            )

    def return_times(self) -> Floats:
        """The mean time between entries to each state; infinite if transient or absorbing."""
        return self._mean_cycles(self._leaving)

    def transient(self, time: ArrayLike, start: Any = None) -> Floats:
        """The law at `time` from `start`, a state or a law. With no start, the matrix exp(Q·t).

        Several times give one result each, along a first axis.
        """
        times = non_negative("time", time)
        law = np.eye(len(self._matrix)) if start is None else self._law(start)
        results = np.empty((times.size, *law.shape))
        now = 0.0
        for index in np.argsort(times, axis=None):
            law = results[index] = self._evolve(law, float(times.flat[index]) - now)
            now = float(times.flat[index])
        return results.reshape(*times.shape, *law.shape)

    def first_passage(self, start: Any, target: Any, time: ArrayLike) -> Any:
        """The chance of having entered `target` by a date.

        Parameters
        ----------
        start : state or law
            If it is in `target`, the chain must leave and come back.
        target : state or list of states
        time : float or array_like

        Returns
        -------
        float or ndarray
            The distribution function of the time of first passage, at each time.

        Examples
        --------
        >>> from fastrng.markov import ContinuousChain
        >>> round(ContinuousChain([[0, 2], [1, 0]]).first_passage(0, 1, 0.5), 4)
        0.6321
        """
        law, goal = self._law(start), self._goal(target)
        # Entries from outside go to one more state, which is never left.
        rates = np.pad(self._rates * (goal[:, None] | ~goal), (0, 1))
        rates[:-1, -1] = self._rates[:, goal].sum(axis=1) * ~goal
        return plain(ContinuousChain(rates).transient(time, np.append(law, 0))[..., -1])

    def _evolve(self, law: Floats, span: float) -> Floats:
        """By uniformisation, which unlike Padé's approximation adds only positive terms."""
        fastest = float(self._leaving.max())
        if not fastest or not span:
            return law
        steps = (self._rates + np.diag(fastest - self._leaving)) / fastest
        halvings = max(math.ceil(math.log2(fastest) + math.log2(span)), 0)
        mean = math.ldexp(span, -halvings) * fastest

        def briefly(laws: Floats) -> Floats:
            total, term = laws, laws
            for jumps in range(1, _TERMS + 1):
                term = term @ steps * (mean / jumps)
                total = total + term
            return stochastic(total)

        if law.ndim == 1 and 2**halvings <= len(law) // 4:
            for _ in range(2**halvings):
                law = briefly(law)
            return law
        power = briefly(np.eye(len(steps)))
        for _ in range(halvings):
            power = stochastic(power @ power)
        return law @ power

    @cached_property
    def _walker(self) -> Walker:
        return Walker(self._rates)

    def sample_path(self, duration: float, start: Any = None, *, seed: Any = None) -> Path:
        """The dates of the jumps, and the numbers of the states. `start` is a state or a law."""
        duration = positive("duration", duration)
        rng = as_numpy(seed)
        times, states = [np.zeros(1)], [np.array([self._first_state(start, rng)])]
        count, size = 0, 64
        while True:
            visited = np.full(size + 1, states[-1][-1], np.int64)
            self._walker.walk(visited[0], rng, visited[1:])
            rates = self._leaving[visited[:-1]]
            with np.errstate(over="ignore"):
                stays = np.full(size, np.inf)
                np.divide(exponentials(rng, size), rates, out=stays, where=rates > 0)
                dates = times[-1][-1] + np.cumsum(stays)
            inside = int(np.searchsorted(dates, duration))
            times.append(dates[:inside])
            states.append(visited[1 : inside + 1])
            if inside < size:
                values = np.concatenate(states)
                return Path(np.concatenate([*times, [duration]]), np.append(values, values[-1]))
            count, size = count + size, min(2 * size, _LARGEST_BLOCK)
            ahead = self._jumps_ahead(visited[-1], duration - dates[-1]) if count > _MANY else 0
            check_room(count + ahead, 48, "jumps", "shorten the duration")

    def _jumps_ahead(self, state: int, span: float) -> float:
        """At the long-run rate of a recurrent state. A transient one may stop at any time."""
        return span * float(self._laws[self._laws[:, state] > 0].sum(axis=0) @ self._leaving)
