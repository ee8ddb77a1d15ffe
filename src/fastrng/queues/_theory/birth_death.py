"""Birth–death processes, and the Markovian queues that are such processes."""

import math
import numbers
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from fastrng._arrays import Floats, non_negative
from fastrng._errors import InputError
from fastrng.queues._figures import ratio
from fastrng.queues._model.kendall import System
from fastrng.queues._model.parts import balking_chances, count_or_infinity
from fastrng.queues._theory.solution import (
    MOST_STATES,
    NEGLIGIBLE,
    Solution,
    StateLaw,
    too_many_states,
)

# The rates out of each of the first so many states.
Rates = Callable[[int], Floats]

_LISTED_IN_FULL = 1 << 20
_MOST_CALLS = 1 << 20


def stationary_law(births: Rates, deaths: Rates, last: float, most: int = MOST_STATES) -> Floats:
    """Up to the state `last`, or else until the rest is negligible."""
    count = int(last) + 1 if last < _LISTED_IN_FULL else 256
    while True:
        up = births(count)[:-1]
        ended = not up.all()
        up = up[: np.argmin(up > 0)] if ended else up
        down = deaths(len(up) + 1)[1:]
        law = _balance(up, down)
        if ended or count > last:
            return law
        if up[-1] < down[-1] and law[-1] < 1e-3 * NEGLIGIBLE * (1 - up[-1] / down[-1]):
            return law
        if count >= most:
            if up[-1] >= down[-1] and last == math.inf:
                raise InputError(
                    f"the load is still {up[-1] / down[-1]:.6g} with {count:,} present, so there "
                    "is no steady state within reach; it needs a load below 1, or a capacity"
                )
            raise too_many_states()
        count = int(min(2 * count, last + 1))


def _balance(up: Floats, down: Floats) -> Floats:
    """Solves p[n]·up[n] = p[n+1]·down[n]. States below a death rate of 0 are left for good."""
    first = int(np.flatnonzero(down == 0)[-1]) + 1 if not down.all() else 0
    steps = np.log(up[first:]) - np.log(down[first:])
    # Summed outwards from the mode, the logarithms are small where the probabilities are large.
    mode = int(np.append(0.0, np.cumsum(steps)).argmax())
    logs = np.concatenate([-np.cumsum(steps[:mode][::-1])[::-1], [0.0], np.cumsum(steps[mode:])])
    weights = np.exp(logs)
    return np.append(np.zeros(first), weights / weights.sum())


def _figures(law: Floats, births: Floats, servers: float) -> dict[str, Any]:
    states = np.arange(len(law))
    serving = np.minimum(states, servers)
    entering = float(law @ births)
    present, waiting = float(law @ states), float(law @ (states - serving))
    return {
        "L": present,
        "Lq": waiting,
        "W": ratio(present, entering),
        "Wq": ratio(waiting, entering),
        "utilisation": min(float(law @ serving) / servers, 1.0),
        "wait_probability": min(ratio(float(law @ (births * (states >= servers))), entering), 1.0),
        "_states": partial(StateLaw, law),
    }


def _offered_rates(system: System, count: int) -> Floats:
    if system.population == math.inf:
        return np.full(count, system.arrival.rate)
    return system.arrival.rate * np.maximum(system.population - np.arange(count, dtype=float), 0)


def _balking_chances(system: System, count: int) -> Floats:
    balking, capacity = system.station.balking, system.station.capacity
    chances = np.zeros(count)
    if balking:
        asked = int(min(count, capacity))
        chances[:asked] = balking_chances(balking, 0, asked)
    return chances


def _entry_rates(system: System, count: int) -> Floats:
    admitted = np.arange(count) < system.station.capacity
    return _offered_rates(system, count) * (1 - _balking_chances(system, count)) * admitted


def _exit_rates(system: System, count: int) -> Floats:
    states = np.arange(count, dtype=float)
    serving = np.minimum(states, system.station.servers)
    return system.service.rate * serving + system.patience_rate * (states - serving)


def queue_law(system: System) -> StateLaw:
    last = min(system.station.capacity, system.population)
    most = _MOST_CALLS if system.station.balking else MOST_STATES
    rates = partial(_entry_rates, system), partial(_exit_rates, system)
    return StateLaw(stationary_law(*rates, last, most))


def fifo_wait_tail(system: System, ahead: Floats, shares: Floats, time: float) -> float:
    """`shares` of those who enter must wait with `ahead` others in the line before them."""
    full_rate, patience = system.station.servers * system.service.rate, system.patience_rate
    if not patience:
        return float(shares @ special.gammaincc(ahead + 1, full_rate * time))
    # The wait for a server is a sum of exponentials of rates sμ + iθ, so exp(-θ·wait) is beta.
    staying = math.exp(-patience * time)
    unserved = special.betaincc(ahead + 1, full_rate / patience, -math.expm1(-patience * time))
    return staying * float(shares @ unserved)


def solve_markovian(system: System) -> Solution:
    station = system.station
    law = queue_law(system).head
    offered, entries = _offered_rates(system, len(law)), _entry_rates(system, len(law))
    figures = _figures(law, entries, station.servers)
    arriving, entering = float(law @ offered), float(law @ entries)
    ahead = np.arange(len(law)) - station.servers
    shares = law * entries / (entering or 1)
    queued = (ahead >= 0) & (shares > 1e-18 * shares[ahead >= 0].sum())
    return Solution(
        model=str(system),
        method="birth–death process",
        exact=True,
        load=system.load,
        throughput=system.service.rate
        * float(law @ np.minimum(np.arange(len(law)), station.servers)),
        blocking=ratio(law[-1] * offered[-1], arriving) if len(law) > station.capacity else 0.0,
        balking=float(law @ (offered * _balking_chances(system, len(law)))) / (arriving or 1),
        abandonment=system.patience_rate * figures["Lq"] / (arriving or 1),
        _wait_tail=partial(fifo_wait_tail, system, ahead[queued], shares[queued]),
        **figures,
    )


def _as_rates(name: str, given: Any, first: int) -> tuple[Rates, float]:
    """The rates, and how many were listed. `first` is the first state that has this rate."""
    if callable(given):

        def called(count: int) -> Floats:
            return non_negative(name, [0] * first + [given(n) for n in range(first, count)], 1)

        return called, math.inf
    listed = non_negative(name, given)
    if not listed.ndim:
        return lambda count: np.full(count, listed), math.inf
    padded = np.concatenate([np.zeros(first), non_negative(name, listed, 1), [0.0]])
    return lambda count: padded[:count], len(listed)


def _until_zero(function: Callable[[int], Any]) -> Callable[[int], Any]:
    """Spares a birth rate such as 7 - n from being asked about states that are never reached."""
    last = math.inf

    def rate(state: int) -> Any:
        nonlocal last
        value = function(state) if state < last else 0
        if state < last and np.ndim(value) == 0 and value == 0:
            last = state
        return value

    return rate


def birth_death(
    births: Any, deaths: Any, *, capacity: float | None = None, servers: float = 1
) -> Solution:
    """The steady state of any birth–death process that starts from 0.

    Each rate is a number, a function of the state n, or a list: λ₀ … λₖ₋₁ for births and
    μ₁ … μₖ for deaths. `capacity` is the last state. `servers` tells Lq from L.
    """
    count, last = count_or_infinity("servers", servers), count_or_infinity("capacity", capacity)
    up, listed_up = _as_rates("births", _until_zero(births) if callable(births) else births, 0)
    down, listed_down = _as_rates("deaths", deaths, 1)
    if listed_up != listed_down and max(listed_up, listed_down) < math.inf:
        raise InputError(
            f"there are {listed_up} birth rates and {listed_down} death rates; list births from "
            "state 0 and deaths from state 1, as many of each"
        )
    last = min(last, listed_up, listed_down)
    most = _MOST_CALLS if callable(births) or callable(deaths) else MOST_STATES
    if all(isinstance(rate, numbers.Real) for rate in (births, deaths)) and last == math.inf:
        most = 0 if births >= deaths else most  # constant rates will not get better further on
    law = stationary_law(up, down, last, most)
    entries = np.append(up(int(last)), 0.0) if len(law) > last else up(len(law))
    figures = _figures(law, entries, count)
    return Solution(
        model="a birth–death process",
        method="detailed balance",
        exact=True,
        load=figures["utilisation"],
        throughput=float(law @ entries),
        **figures,
    )
