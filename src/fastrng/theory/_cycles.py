"""Cycles of small generators, found by running them."""

import bisect
import copy
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng.generators import Generator, MiddleSquare
from fastrng.theory._period import Cycle

_GENERATOR_LIMIT, _FUNCTION_LIMIT = 10**9, 10**7
# Outputs that must come again before it is worth comparing states.
_WINDOW = 128
_MOST_FALSE_LEADS = 5000
_BLOCK = 1 << 16


def find_cycle(
    generator: Generator | Callable[[Any], Any], seed: Any = None, *, limit: int | None = None
) -> Cycle:
    """The transient and period of a generator's state, by Brent's method, in constant memory.

    Parameters
    ----------
    generator : Generator or callable
        A fastrng generator, which is left where it is, or a function from a state to the next.
    seed : optional
        A function's first state: a number or a tuple.
    limit : int, optional
        A longer transient or period is an error. By default, 10⁹ for a generator and 10⁷ for a
        function.

    Returns
    -------
    Cycle

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.find_cycle(lambda x: (x[1], sum(x) % 10), (0, 1))
    Cycle(transient=0, period=60)
    """
    if isinstance(generator, Generator):
        if seed is not None:
            raise InputError("a generator already has its seed; leave seed out")
        if generator.remaining is not None:
            raise InputError("a table ends, so it has no cycle")
        limit = _GENERATOR_LIMIT if limit is None else whole("limit", limit, 1)
        cycle = _cycle_of_generator(generator, limit)
    elif callable(generator) and not isinstance(generator, type) and seed is not None:
        if not isinstance(seed, Hashable):  # a function could change it in place
            raise InputTypeError(f"a state must be a number or a tuple, not {type(seed).__name__}")
        limit = _FUNCTION_LIMIT if limit is None else whole("limit", limit, 1)
        cycle = _cycle_of_function(generator, seed, limit)
    else:
        raise InputTypeError(
            "give a fastrng generator, as in find_cycle(MiddleSquare(1315)), or a function "
            "from one state to the next and a seed, as in find_cycle(lambda x: x * x % 91, 2)"
        )
    if cycle is None:
        raise InputError(
            f"no cycle closes within {limit:,} steps; raise limit, or for an LCG use theory.period"
        )
    return cycle


def _spans(limit: int) -> Iterator[int]:
    """Each is searched for a return to the state at its start. They double, up to `limit`."""
    return (-(-limit >> halvings) for halvings in range(limit.bit_length(), -1, -1))


def _cycle_of_function(step: Callable[[Any], Any], seed: Any, limit: int) -> Cycle | None:
    x = seed
    for span in _spans(limit):
        mark = x
        for length in range(1, span + 1):
            if (x := step(x)) == mark:
                transient, behind, ahead = 0, seed, seed
                for _ in range(length):
                    ahead = step(ahead)
                while behind != ahead:
                    if transient > 3 * limit:
                        raise InputError("the function must depend on the state alone")
                    transient, behind, ahead = transient + 1, step(behind), step(ahead)
                return Cycle(transient, length)
    return None


def _same_state(one: Any, other: Any) -> bool:
    if isinstance(one, Generator):
        one, other = one.__getstate__(), other.__getstate__()
        return one.keys() == other.keys() and all(_same_state(one[k], other[k]) for k in one)
    return np.array_equal(one, other) if isinstance(one, np.ndarray) else one == other


def _returns(mark: Generator, span: int) -> Iterator[int]:
    """The numbers of steps, up to `span`, after which the next outputs come again."""
    walker = copy.copy(mark)
    tail = window = walker.raw(_WINDOW).tobytes()
    size = len(window) // _WINDOW
    for done in range(0, span, _BLOCK):
        text = tail + walker.raw(min(_BLOCK, span - done)).tobytes()
        place, tail = 0, text[-len(window) :]
        while (place := text.find(window, place + 1)) > 0:
            if place % size == 0:
                yield done + place // size


def _cycle_of_generator(start: Generator, limit: int) -> Cycle | None:
    mark, walked, false_leads = copy.copy(start), 0, 0
    for span in _spans(limit):
        probe, probed = copy.copy(mark), 0
        for length in _returns(mark, span):
            if _same_state(mark, probe.jump(length - probed)):
                return Cycle(_transient(start, length, walked), length)
            probed, false_leads = length, false_leads + 1
            if false_leads > _MOST_FALSE_LEADS:
                raise InputError(
                    "the outputs repeat long before the hidden state does; "
                    "look at the generator that has the state, with all its bits shown"
                )
        mark, walked = probe.jump(span - probed), walked + span
    return None


def _transient(start: Generator, length: int, most: int) -> int:
    ahead = copy.copy(start).jump(length)

    def in_cycle(steps: int) -> bool:
        return _same_state(copy.copy(start).jump(steps), copy.copy(ahead).jump(steps))

    made = len(start._take_back())
    if not in_cycle(made):
        return bisect.bisect_left(range(most), True, lo=made, key=in_cycle)
    # The states behind outputs made ahead for numpy are gone, so those outputs must speak for them.
    strays = np.flatnonzero(copy.copy(start).raw(made) != ahead.raw(made))
    return int(strays[-1]) + 2 if strays.size else 0


@dataclass(frozen=True, eq=False)
class Fates:
    """What becomes of every seed.

    `transients` and `periods` are indexed by seed. `cycles` maps each cycle, from its least state,
    to the number of seeds that end in it, the most first.

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.fates(lambda x: x * x % 7, 7).cycles
    {(2, 4): 4, (1,): 2, (0,): 1}
    """

    transients: NDArray[np.int64] = field(repr=False)
    periods: NDArray[np.int64] = field(repr=False)
    cycles: Mapping[tuple[int, ...], int]


def fates(step: Callable[[int], int], states: int) -> Fates:
    """Follows every seed below `states` under the function `step`.

    Parameters
    ----------
    step : callable
        From a state to the next.
    states : int
        How many there are, numbered from 0.

    Returns
    -------
    Fates

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.fates(lambda x: x * x % 7, 7).periods.tolist()
    [1, 1, 2, 2, 2, 2, 1]
    """
    states = whole("states", states, 1, _FUNCTION_LIMIT)
    if not callable(step):
        raise InputTypeError(f"step must be a function of the state, not {type(step).__name__}")
    following = [whole("the result of step", step(x), 0, states - 1) for x in range(states)]
    cycles: list[tuple[int, ...]] = []
    transients, ends = [0] * states, [-1] * states
    for x in range(states):
        path: dict[int, int] = {}
        while ends[x] < 0 and x not in path:
            path[x], x = len(path), following[x]
        tail = list(path)
        if x in path:
            tail, loop = tail[: path[x]], tail[path[x] :]
            for state in loop:
                ends[state] = len(cycles)
            least = loop.index(min(loop))
            cycles.append((*loop[least:], *loop[:least]))
        for distance, state in enumerate(reversed(tail), 1):
            transients[state], ends[state] = transients[x] + distance, ends[x]
    basins = zip(cycles, np.bincount(ends).tolist(), strict=True)
    return Fates(
        np.array(transients),
        np.array([len(cycle) for cycle in cycles])[ends],
        dict(sorted(basins, key=lambda basin: -basin[1])),
    )


def middle_square_fates() -> Fates:
    """What becomes of each of the 10,000 seeds of `MiddleSquare`.

    Returns
    -------
    Fates

    Examples
    --------
    >>> from fastrng import theory
    >>> int(theory.middle_square_fates().periods[1315])
    9
    """
    return fates(lambda seed: int(MiddleSquare(seed).raw(1)[0]), 10_000)
