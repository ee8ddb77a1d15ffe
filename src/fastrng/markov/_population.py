"""Large populations given by their transitions: random runs, and the mean-field limit."""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import Floats, Integers, non_negative, numbers, refuse
from fastrng._checks import positive, whole
from fastrng._errors import InputError, InputTypeError
from fastrng._stochastic.draws import exponentials, uniforms
from fastrng._stochastic.limit import Limit, scaled_counts
from fastrng._stochastic.memory import check_room
from fastrng._stochastic.path import Path
from fastrng.markov._refined import RefinedMeanField, refine, unsettled
from fastrng.sampling._driver import as_numpy

Transition = tuple[ArrayLike, Callable[[Floats], Any]]

_BLOCK = 1 << 10
_MANY_JUMPS = 1 << 17
_FASTEST = 1e100
_MOST_SPANS = 14  # each four times the last, in the search for a fixed point
# The solver gives up if so many evaluations take it less than this share further in time.
_PATIENCE, _LEAST_PROGRESS = 10_000, 0.01
_LARGEST = 10**6  # of a level or a jump, so that counts fit in 64 bits at any size
# A rate such as 1 - x[0] - x[1] may be a rounding error below 0.
_ROUNDING = 1e-9


def _as_jumps(number: int, transition: Any) -> Floats:
    if not (isinstance(transition, tuple | list) and len(transition) == 2):
        raise InputTypeError(f"transition {number} must be a pair (jump, rate)")
    if not callable(transition[1]):
        raise InputTypeError(f"the rate of transition {number} must be a function of the levels")
    name = f"the jump of transition {number}"
    jumps = numbers(name, transition[0])
    refuse(name, jumps, (jumps % 1 != 0) | (abs(jumps) > _LARGEST), "must be a small whole number")
    if jumps.ndim > 2 or not jumps.size:
        raise InputError(f"{name} must be a list with an entry for each state")
    return np.atleast_2d(jumps)


def _draws(rng: np.random.Generator) -> Iterator[tuple[float, float]]:
    while True:
        stays = exponentials(rng, _BLOCK)
        if not stays.any():
            raise InputError("the generator gives only gaps of 0, so time stands still")
        yield from zip(stays.tolist(), uniforms(rng, _BLOCK).tolist(), strict=True)


class PopulationModel:
    """N individuals, each in one of a few states. The levels x are the counts divided by N.

    Parameters
    ----------
    transitions : list of pairs (jump, rate)
        At the rate N × `rate(x)`, `jump` is added to the counts. For a family of transitions,
        `jump` has a row for each and `rate` returns an array.
    states : list, optional
        Their names.

    Examples
    --------
    >>> from fastrng import markov
    >>> spread = markov.PopulationModel([([-1, 1], lambda x: 2 * x[0] * x[1])])
    >>> spread.mean_field([0.9, 0.1], 1).at(1).round(4).tolist()
    [0.5491, 0.4509]
    """

    def __init__(
        self, transitions: Iterable[Transition], states: Iterable[object] | None = None
    ) -> None:
        if not isinstance(transitions, Iterable) or not (listed := list(transitions)):
            raise InputError("transitions must be a list of pairs (jump, rate), and not empty")
        families = [_as_jumps(number, transition) for number, transition in enumerate(listed)]
        widths = [jumps.shape[1] for jumps in families]
        if len(set(widths)) > 1:
            raise InputError(f"each jump needs an entry for each state, but they have {widths}")
        self._jumps = np.concatenate(families)
        self._ends = np.cumsum([len(jumps) for jumps in families]).tolist()
        self._functions = [rate for _, rate in listed]
        if not isinstance(states, Iterable | None):
            raise InputTypeError("states must be a list of names, such as strings")
        self._states = tuple(map(str, range(widths[0]) if states is None else states))
        if len(self._states) != widths[0]:
            raise InputError(f"states must be {widths[0]} names, one for each entry of a jump")

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states."""
        return self._states

    def __repr__(self) -> str:
        return f"<PopulationModel of {len(self._states)} states and {len(self._jumps)} transitions>"

    def _levels(self, name: str, given: ArrayLike) -> Floats:
        levels = non_negative(name, np.atleast_1d(numbers(name, given)), 1)
        if len(levels) != len(self._states):
            raise InputError(f"{name} must have {len(self._states)} levels, not {len(levels)}")
        refuse(name, levels, levels > _LARGEST, "a level is a count divided by the size")
        return levels

    def _transition(self, row: int) -> int:
        return int(np.searchsorted(self._ends, row, side="right"))

    def _rates(self, levels: Floats) -> Floats:
        levels.flags.writeable = False
        rates, start = np.empty(len(self._jumps)), 0
        for function, end in zip(self._functions, self._ends, strict=True):
            value = function(levels)
            if isinstance(value, float) and end - start == 1:
                rates[start] = value
            elif (value := np.asarray(value)).size == end - start and value.dtype.kind in "biuf":
                rates[start:end] = value.ravel()
            else:
                raise InputError(
                    f"the rate of transition {self._transition(start)} must return {end - start} "
                    f"real number(s), one for each of its jumps, not {value}"
                )
            start = end
        return rates

    def _refuse_bad_rates(self, rates: Floats, levels: Floats, slack: float) -> None:
        if len(bad := np.flatnonzero(~((abs(rates) <= _FASTEST) & (rates >= -slack)))):
            raise InputError(
                f"the rate of transition {self._transition(bad[0])} is {rates[bad[0]]:g} at the "
                f"levels {levels}, but must be from 0 to {_FASTEST:g}"
            )

    def drift(self, levels: ArrayLike) -> Floats:
        """dx/dt in the mean-field limit: the sum of jump × rate(x)."""
        return self._drift(self._levels("levels", levels), _ROUNDING)

    def _drift(self, levels: Floats, slack: float) -> Floats:
        rates = self._rates(levels)
        self._refuse_bad_rates(rates, levels, slack)
        return rates @ self._jumps

    def simulate(self, size: int, initial: ArrayLike, duration: float, *, seed: Any = None) -> Path:
        """The levels of a population of `size`, from those in `initial`, by Gillespie's method."""
        size, duration = whole("size", size, 1, 10**12), positive("duration", duration)
        first = scaled_counts(self._levels("initial", initial), size)
        dates, rows = self._walk(first, size, duration, as_numpy(seed))
        levels = np.vstack([first, self._jumps[rows], np.zeros(len(first))])
        np.cumsum(levels, axis=0, out=levels)
        levels /= size
        return Path(np.concatenate([[0.0], dates, [duration]]), levels)

    def _walk(
        self, first: Integers, size: int, duration: float, rng: np.random.Generator
    ) -> tuple[Floats, Integers]:
        counts, now = first.astype(np.float64), 0.0
        dates, rows = array("d"), array("q")
        lowered = [np.flatnonzero(jump < 0).tolist() for jump in self._jumps]
        for stay, chance in _draws(rng):
            rates = self._rates(counts / size)
            if not (rates[rates.argmin()] >= 0 and rates[rates.argmax()] <= _FASTEST):
                self._refuse_bad_rates(rates, counts / size, _ROUNDING)
                rates = np.maximum(rates, 0)
            totals = np.add.accumulate(rates)
            total = totals.item(-1)
            now += stay / (size * total) if total else math.inf
            if now >= duration:
                break
            if not len(rows) % _BLOCK:
                cure = "lower the size or the duration, or check that the levels stay bounded"
                # Early on, the pace may yet slacken, as when a population dies out.
                settled = len(rows) > max(20 * size, _MANY_JUMPS)
                ahead = size * min(total * (duration - now), math.inf if settled else 1)
                check_room(len(rows) + ahead, 16 * (len(counts) + 2), "jumps", cure)
            row = int(totals.searchsorted(chance * total, side="right"))
            counts += self._jumps[row]
            for state in lowered[row]:
                if counts[state] < 0:
                    raise InputError(
                        f"transition {self._transition(row)} took the count of state "
                        f"{self._states[state]!r} below 0; its rate must be 0 at that count"
                    )
            dates.append(now)
            rows.append(row)
        return np.array(dates), np.array(rows, np.int64)

    def mean_field(self, initial: ArrayLike, duration: float) -> Limit:
        """The solution of dx/dt = drift(x), which runs approach as the size grows."""
        from scipy.integrate import solve_ivp

        first, duration = self._levels("initial", initial), positive("duration", duration)
        evaluations, reached = 0, 0.0

        def slope(fraction: float, levels: Floats) -> Floats:
            nonlocal evaluations, reached
            evaluations += 1
            stuck = False
            if not evaluations % (_PATIENCE + 10 * len(levels)):
                stuck, reached = fraction - reached < _LEAST_PROGRESS * fraction, fraction
            if stuck or not levels.max() < _LARGEST**2:
                raise _unsolved(fraction * duration)
            # The solver's trial points stray a little beyond where the rates make sense.
            return duration * self._drift(np.maximum(levels, 0), math.inf)

        self._drift(first, _ROUNDING)
        # Time is counted in durations, so that the solver's tolerances suit any unit.
        result = solve_ivp(slope, (0, 1), first, "LSODA", dense_output=True, rtol=1e-9, atol=1e-12)
        if not result.success:
            raise _unsolved(result.t[-1] * duration)
        if (lowest := result.y.min(axis=1)).min() < -1e-6:
            raise InputError(
                f"the level of state {self._states[lowest.argmin()]!r} falls below 0; "
                "a transition's rate must be 0 when a state that it takes from is empty"
            )
        return Limit(
            "mean-field",
            self._states,
            duration,
            lambda dates: np.maximum(result.sol(dates / duration).T, 0),
            partial(self._scaled_run, first, duration),
        )

    def refined_mean_field(self, initial: ArrayLike) -> RefinedMeanField:
        """The stationary mean of the levels, as `fixed_point` + `correction` / N.

        Parameters
        ----------
        initial : list of float
            Levels from which the mean field reaches the fixed point.

        Returns
        -------
        RefinedMeanField

        Notes
        -----
        The error is of the order of 1/N² if the rates are twice differentiable and the fixed point
        attracts every start (Gast and Van Houdt, 2017). It is an error if the mean field does not
        settle from `initial`, or settles where it is not exponentially stable.

        Examples
        --------
        >>> from fastrng.markov import PopulationModel
        >>> rise, fall = (lambda x: (1 - x[0]) * (1 + 2 * x[0])), (lambda x: x[0])
        >>> refined = PopulationModel([([1], rise), ([-1], fall)]).refined_mean_field([0.5])
        >>> refined.fixed_point.round(6).tolist(), refined.correction.round(6).tolist()
        ([0.707107], [-0.176777])
        """
        levels = self._levels("initial", initial)
        span = 1 / (float(np.abs(self._rates(levels)).sum()) or 1)
        for _ in range(_MOST_SPANS):
            span *= 4
            levels, before = self.mean_field(levels, span).at(span), levels
            if abs(levels - before).max() < 1e-7 * max(1, levels.max()):
                return refine(self._rates, self._jumps, levels)
        raise unsettled()

    def _scaled_run(self, first: Floats, duration: float, size: int, seed: Any) -> Path:
        return self.simulate(size, first, duration, seed=seed)


def _unsolved(time: float) -> InputError:
    return InputError(
        f"the mean-field equation cannot be followed past time {time:.4g}: its levels explode, "
        "a rate is not continuous, or it oscillates too often; shorten the duration"
    )
