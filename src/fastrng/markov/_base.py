"""What chains in discrete and in continuous time share: all that depends on rates of moving."""

import numbers as numeric
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from fastrng._arrays import Floats, Integers, frozen, non_negative, rounding_of, square
from fastrng._errors import InputError, InputTypeError
from fastrng._native import lib
from fastrng._stochastic import graph, gth
from fastrng._stochastic.draws import uniforms


class Walker:
    """Draws successive states. Row i of `weights` is proportional to the law of the next one."""

    def __init__(self, weights: Floats) -> None:
        weights = weights + np.diag(~weights.any(axis=1))
        rows, targets = np.nonzero(weights)
        totals = np.cumsum(weights, axis=1)
        self._starts = np.searchsorted(rows, np.arange(len(weights) + 1)).astype(np.int64)
        self._targets = np.array(targets, np.int64)
        self._below = totals[rows, targets] / totals[rows, -1]

    def walk(self, state: int, rng: np.random.Generator, out: Integers) -> None:
        chances = uniforms(rng, len(out))
        lib.fr_chain_walk(self._starts, self._targets, self._below, state, chances, out, len(out))


class BaseChain:
    def __init__(self, matrix: Floats, states: Iterable[Hashable] | None) -> None:
        self._matrix = frozen(matrix)
        self._rates = matrix.copy()
        np.fill_diagonal(self._rates, 0)
        self._moves = self._rates > 0
        try:
            self._states = tuple(range(len(matrix)) if states is None else states)
            self._numbers = {state: number for number, state in enumerate(self._states)}
        except TypeError:
            raise InputTypeError("states must be a list of names, such as strings") from None
        if not len(self._states) == len(self._numbers) == len(matrix):
            raise InputError(f"states must be {len(matrix)} different names, one for each row")

    @property
    def matrix(self) -> Floats:
        """P, or Q, with rows and columns in the order of `states`."""
        return self._matrix

    @property
    def states(self) -> tuple[Hashable, ...]:
        """The names of the states: 0, 1, … unless others were given."""
        return self._states

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self._states)} states>"

    def _row_name(self, row: int) -> str:
        name = self._states[row]
        return f"row {row}" if name == row else f"row {row} ({name!r})"

    def _is_state(self, value: Any) -> bool:
        try:
            return value in self._numbers
        except TypeError:
            return False

    def _number(self, state: Any) -> int:
        if not self._is_state(state):
            shown = ", ".join(map(repr, self._states[:6])) + (", …" if self._states[6:] else "")
            raise InputError(f"{state!r} is not a state; the states are {shown}")
        return self._numbers[state]

    def _names(self, numbers: Iterable[int]) -> list[Hashable]:
        return [self._states[number] for number in numbers]

    def _law(self, start: Any) -> Floats:
        """From a state, or a probability for each state."""
        if self._is_state(start) or isinstance(start, str | numeric.Number):
            return (np.arange(len(self._states)) == self._number(start)).astype(np.float64)
        if hasattr(start, "items"):  # a dict or a pandas Series
            named = dict(start.items())
            if isinstance(start, Mapping) or all(map(self._is_state, named)):
                chances = {self._number(state): chance for state, chance in named.items()}
                start = [chances.get(number, 0) for number in range(len(self._states))]
        law = non_negative("start", start, 1)
        if len(law) != len(self._states) or abs(law.sum() - 1) > rounding_of(law).sum():
            raise InputError(
                f"start must be a state, or {len(self._states)} probabilities that sum to 1; "
                f"it has {len(law)} that sum to {law.sum():.12g}"
            )
        return law / law.sum()

    def _first_state(self, start: Any, rng: np.random.Generator) -> int:
        if start is None or self._is_state(start):
            return 0 if start is None else self._number(start)
        return int(rng.choice(len(self._states), p=self._law(start)))

    @cached_property
    def _classes(self) -> list[Integers]:
        return graph.classes(self._moves)

    @cached_property
    def _closed(self) -> list[Integers]:
        return [members for members in self._classes if graph.is_closed(self._moves, members)]

    @cached_property
    def _transient(self) -> Integers:
        return np.setdiff1d(np.arange(len(self._states)), np.concatenate(self._closed))

    def classes(self) -> list[list[Hashable]]:
        """The communicating classes, in the order of their first states."""
        return [self._names(members) for members in self._classes]

    def recurrent_classes(self) -> list[list[Hashable]]:
        """The classes that are never left."""
        return [self._names(members) for members in self._closed]

    def transient_states(self) -> list[Hashable]:
        """The states that are left for good, sooner or later."""
        return self._names(self._transient)

    def absorbing_states(self) -> list[Hashable]:
        """The states that are never left."""
        return self._names(members[0] for members in self._closed if len(members) == 1)

    def is_irreducible(self) -> bool:
        """Whether every state can be reached from every other."""
        return len(self._classes) == 1

    @cached_property
    def _laws(self) -> Floats:
        laws = np.zeros((len(self._closed), len(self._states)))
        for law, members in zip(laws, self._closed, strict=True):
            law[members] = gth.stationary_law(self._rates[np.ix_(members, members)])
        return laws

    def stationary_laws(self) -> Floats:
        """One row for each recurrent class. Every stationary law is a mixture of these."""
        return self._laws.copy()

    def stationary(self, start: Any = None) -> Floats:
        """The long-run share of time in each state.

        With several recurrent classes this depends on `start`: a state, or a law.
        """
        law = None if start is None else self._law(start)
        if len(self._closed) == 1:
            return self._laws[0].copy()
        if law is None:
            raise InputError(
                f"this chain has {len(self._closed)} recurrent classes, so its stationary law is "
                "not unique; give start=, or call stationary_laws() for one law for each class"
            )
        direct = np.array([law[members].sum() for members in self._closed])
        return (direct + law[self._transient] @ self._absorption[0]) @ self._laws

    @cached_property
    def _absorption(self) -> tuple[Floats, Floats]:
        rows = self._rates[self._transient]
        exits = np.stack([rows[:, members].sum(axis=1) for members in self._closed], axis=1)
        return gth.until_exit(rows[:, self._transient], exits)

    def absorption(self) -> Floats:
        """The chance of ending in each recurrent class (column) from each transient state (row).

        An absorbing state is a class of its own.
        """
        return self._absorption[0].copy()

    def absorption_times(self) -> Floats:
        """The mean time from each transient state until a recurrent one is reached."""
        return self._absorption[1].copy()

    def _goal(self, target: Any) -> graph.Mask:
        several = isinstance(target, Iterable) and not isinstance(target, str)
        goal = np.zeros(len(self._states), bool)
        for state in target if several and not self._is_state(target) else [target]:
            goal[self._number(state)] = True
        if not goal.any():
            raise InputError("target is empty; give a state, or a list of states")
        return goal

    def _hitting(self, target: Any) -> tuple[Floats, Floats]:
        goal = self._goal(target)
        moves = self._moves & ~goal[:, None]
        hopeless = ~graph.can_reach(moves, goal)
        between = ~(goal | hopeless)
        rows = self._rates[between]
        exits = np.stack([rows[:, goal].sum(axis=1), rows[:, hopeless].sum(axis=1)], axis=1)
        chances, times = goal.astype(np.float64), np.zeros(len(goal))
        ways, times[between] = gth.until_exit(rows[:, between], exits)
        chances[between] = ways[:, 0]
        unsure = graph.can_reach(moves, hopeless)
        return np.where(unsure, chances, 1.0), np.where(unsure, np.inf, times)

    def hitting_probabilities(self, target: Any) -> Floats:
        """From each state, the chance of ever being in `target`: a state, or a list of them."""
        return self._hitting(target)[0]

    def hitting_times(self, target: Any) -> Floats:
        """From each state, the mean time to be in `target`; infinite if that may never happen."""
        return self._hitting(target)[1]

    def _mean_cycles(self, visit_rates: Floats | float) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (self._laws.sum(axis=0) * visit_rates)


def stochastic(matrix: Floats) -> Floats:
    """Without this, each squaring would double the rounding error of the rows' sums."""
    return matrix / matrix.sum(axis=-1, keepdims=True)


def labelled(name: str, given: Any, states: Any) -> tuple[Floats, Any]:
    """The matrix and the names of its states. A table's columns are matched to its rows by name."""
    matrix = square(name, given)
    if not (hasattr(given, "index") and hasattr(given, "columns")):
        return matrix, states
    rows, columns, unnamed = list(given.index), list(given.columns), list(range(len(matrix)))
    if set(rows) != set(columns):
        if set(map(str, rows)) != set(columns):
            if unnamed not in (rows, columns):
                raise InputError(
                    f"the rows of {name} are {rows[:6]} and its columns {columns[:6]}; "
                    "they must name the same states"
                )
            rows = columns = columns if rows == unnamed else rows
        else:  # read from a CSV file, whose header stays text
            columns = [{str(row): row for row in rows}[column] for column in columns]
    if len(set(rows)) != len(rows):
        raise InputError(f"the rows of {name} must have different names")
    places = {state: place for place, state in enumerate(columns)}
    matrix = matrix[:, [places[row] for row in rows]]
    if isinstance(states, Iterable) and sorted(map(repr, states := list(states))) == sorted(
        map(repr, rows)
    ):
        order = [rows.index(state) for state in states]
        matrix = matrix[np.ix_(order, order)]
    return np.ascontiguousarray(matrix), rows if states is None else states
