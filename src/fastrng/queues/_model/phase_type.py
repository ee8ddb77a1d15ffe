"""Phase-type laws: the time that a Markov chain takes to leave its states (Neuts, 1981)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import (
    Floats,
    frozen,
    non_negative,
    numbers,
    plain,
    refuse,
    rounding_of,
    square,
)
from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._stochastic import graph, gth
from fastrng._stochastic.draws import exponentials, uniforms
from fastrng._stochastic.exponential import Exponential
from fastrng.sampling._driver import as_numpy

MOST_PHASES = 1000
_MOST_JUMPS = 10**5


class PhaseType:
    """A time made of exponential phases, for `simulate` and `solve`: Kendall's PH.

    Such laws come as close as one likes to any law of times, and queues made of them have exact
    solutions. The methods are named as those of scipy's distributions.

    Parameters
    ----------
    initial : list of float
        The chance of starting in each phase. They sum to 1.
    generator : matrix
        The rate of moving from each phase to each other, with minus the whole rate of leaving
        the phase on the diagonal. What a row lacks of summing to 0 is the rate of ending.
        There may be up to 1,000 phases.

    Examples
    --------
    >>> from fastrng.queues import PhaseType
    >>> two_steps = PhaseType([1, 0], [[-2, 2], [0, -2]])
    >>> two_steps.mean(), two_steps.var(), round(two_steps.sf(1), 4)
    (1.0, 0.5, 0.406)
    """

    def __init__(self, initial: ArrayLike, generator: ArrayLike) -> None:
        start, matrix = _as_law("initial", initial), square("generator", generator)
        if len(start) != len(matrix) or len(matrix) > MOST_PHASES:
            raise InputError(
                f"initial has {len(start)} phases and generator {len(matrix)}; "
                f"they must have as many, and at most {MOST_PHASES:,}"
            )
        leaving = -np.diag(matrix)
        moves = matrix + np.diag(leaving)
        refuse("generator", moves, moves < 0, "a rate between two phases cannot be negative")
        unusable = np.diag((leaving < 1e-100) | (leaving > 1e100))
        refuse("generator", matrix, unusable, "a diagonal entry must be from -1e100 to -1e-100")
        exits = leaving - moves.sum(axis=1)
        if (over := exits < -1e-9 * leaving).any():
            raise InputError(
                f"row {over.argmax()} of generator sums to {-exits[over][0]:g}, above 0; "
                "its diagonal entry is minus the whole rate of leaving that phase"
            )
        exits[exits < 1e-14 * leaving] = 0
        if not (ending := graph.can_reach(moves > 0, exits > 0)).all():
            raise InputError(
                f"phase {ending.argmin()} never leads to an end; let a row of generator sum to "
                "less than 0"
            )
        self.initial, self.generator, self.exits = frozen(start), frozen(matrix), frozen(exits)
        self._moves, self._leaving = moves, leaving

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.initial)} phases, mean {self.mean():.6g}>"

    @cached_property
    def _visits(self) -> Floats:
        """The mean time spent in each phase."""
        return np.linalg.solve(-self.generator.T, self.initial).clip(0)

    @cached_property
    def _remaining(self) -> Floats:
        """The mean time left, from each phase."""
        return gth.until_exit(self._moves, self.exits[:, None])[1]

    @cached_property
    def _exponential(self) -> Exponential:
        return Exponential(self.generator)

    def support(self) -> tuple[float, float]:
        """The lowest and highest times: 0 and infinity."""
        return 0.0, math.inf

    def mean(self) -> float:
        """The mean time."""
        return float(self.initial @ self._remaining)

    def var(self) -> float:
        """The variance of the time."""
        return 2 * float(self._visits @ self._remaining) - self.mean() ** 2

    def moment(self, order: int) -> float:
        """The mean of the time raised to the power `order`."""
        vector = self.initial
        for power in range(1, whole("order", order, 0, 100) + 1):
            vector = power * np.linalg.solve(-self.generator.T, vector)
        return float(vector.sum())

    def _weighed(self, time: ArrayLike, weights: Floats, before: float) -> Any:
        times = numbers("time", time)
        values = self._exponential.rows(self.initial, times.ravel().clip(0)) @ weights
        return plain(np.where(times < 0, before, values.reshape(times.shape)))

    def sf(self, time: ArrayLike) -> Any:
        """The chance of lasting longer than `time`: one time, or an array of them."""
        return self._weighed(time, np.ones(len(self.initial)), 1.0)

    def cdf(self, time: ArrayLike) -> Any:
        """The chance of ending by `time`: one time, or an array of them."""
        return plain(np.maximum(1 - self.sf(time), 0))

    def pdf(self, time: ArrayLike) -> Any:
        """The density at `time`: one time, or an array of them."""
        return self._weighed(time, self.exits, 0.0)

    @cached_property
    def _thresholds(self) -> tuple[Floats, Floats]:
        """Cumulative chances of the first phase, and of the next: row i of those is raised by i."""
        if (jumps := float(self._visits @ self._leaving)) > _MOST_JUMPS:
            raise InputError(
                f"this law goes through {jumps:.3g} phases on average, too many to simulate; "
                "merge the phases between which it moves fastest"
            )
        first, onward = self.initial.cumsum(), np.column_stack([self._moves, self.exits]).cumsum(1)
        rows = onward / onward[:, -1:] + np.arange(len(onward))[:, None]
        return first / first[-1], rows.ravel()

    def rvs(self, size: int = 1, random_state: Any = None) -> Floats:
        """`size` random times. `random_state` is a seed, or any numpy or fastrng generator."""
        count, rng, end = whole("size", size), as_numpy(random_state), len(self.initial)
        first, onward = self._thresholds
        phases = first.searchsorted(uniforms(rng, count), "right")
        times = exponentials(rng, count) / self._leaving[phases]
        going = np.arange(count if self._moves.any() else 0)
        while going.size:
            chances = uniforms(rng, len(going)) * (1 - 1e-12)  # so that no sum rounds up to a row
            phases = onward.searchsorted(phases + chances, "right") - phases * (end + 1)
            going, phases = going[phases < end], phases[phases < end]
            times[going] += exponentials(rng, len(going)) / self._leaving[phases]
        return times


class Hyperexponential(PhaseType):
    """An exponential time whose rate is drawn at random: Kendall's H2, or Hk.

    Parameters
    ----------
    probabilities : list of float
        The chance of each rate. They sum to 1.
    rates : list of float
        1 / the mean time, for each.

    Examples
    --------
    >>> from fastrng.queues import Hyperexponential, solve
    >>> service = Hyperexponential([0.9, 0.1], [1.8, 0.2])
    >>> round(solve("M/H2/1", arrival_rate=0.5, service=service).Wq, 4)
    2.7778
    """

    def __init__(self, probabilities: ArrayLike, rates: ArrayLike) -> None:
        chances, speeds = _as_law("probabilities", probabilities), _as_rates(rates)
        if len(chances) != len(speeds):
            raise InputError(f"there are {len(chances)} probabilities for {len(speeds)} rates")
        super().__init__(chances, np.diag(-speeds))


class Cox(PhaseType):
    """Exponential phases in a row, after each of which the time may end: Kendall's C2, or Ck.

    Parameters
    ----------
    rates : list of float
        1 / the mean length of each phase.
    probabilities : float or list of float
        The chance of going on to the next phase, after each but the last. By default, 1.

    Examples
    --------
    >>> from fastrng.queues import Cox
    >>> Cox([2, 0.5], [0.25]).mean()
    1.0
    """

    def __init__(self, rates: ArrayLike, probabilities: ArrayLike = 1.0) -> None:
        speeds, onward = _as_rates(rates), non_negative("probabilities", probabilities)
        refuse("probabilities", onward, onward > 1, "must be at most 1")
        if onward.shape == speeds.shape and not onward[-1]:
            onward = onward[:-1]
        if onward.shape not in ((), (len(speeds) - 1,)):
            raise InputError(
                f"probabilities needs {len(speeds) - 1} number(s): the chance of going on after "
                "each phase but the last"
            )
        generator = np.diag(-speeds) + np.diag(speeds[:-1] * onward, 1)
        super().__init__(np.eye(len(speeds))[0], generator)


def _as_law(name: str, given: ArrayLike) -> Floats:
    chances = non_negative(name, given, 1)
    if not abs(chances.sum() - 1) <= rounding_of(chances).sum():
        raise InputError(f"{name} must sum to 1, not {chances.sum():.9g}")
    return chances / chances.sum()


def _as_rates(given: ArrayLike) -> Floats:
    rates = numbers("rates", given, 1)
    refuse("rates", rates, (rates < 1e-100) | (rates > 1e100), "must be from 1e-100 to 1e100")
    if not 0 < len(rates) <= MOST_PHASES:
        raise InputError(f"give 1 to {MOST_PHASES:,} rates, not {len(rates):,}")
    return rates
