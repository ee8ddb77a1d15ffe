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
    Tail,
    too_many_states,
)
from fastrng.queues._theory.waits import service_tail, stay_tail

# The rates out of each of the first so many states.
Rates = Callable[[int], Floats]
# The rate of going up from a state, over that of coming back to it.
Load = Callable[[Any], float]

_LISTED_IN_FULL = 1 << 20
_MOST_CALLS = 1 << 20
_FURTHEST, _STRIDE = 1e12, 1.01


def stationary_law(
    births: Rates, deaths: Rates, last: float, most: int = MOST_STATES, load: Load | None = None
) -> Floats:
    """Up to the state `last`, or else until the rest is negligible.

    Rates that a user's function gives may rise again after that. `load` is then asked further on.
    """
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
            if load is None or not (needed := _last_to_matter(load, count, last, up, down)):
                return law
            if needed > most:
                raise too_many_states()
            count = int(min(max(needed, 2 * count), last + 1))
            continue
        if count >= most:
            if up[-1] >= down[-1] and last == math.inf:
                raise InputError(
                    f"the load is still {up[-1] / down[-1]:.6g} with {count:,} present, so there "
                    "is no steady state within reach; it needs a load below 1, or a capacity"
                )
            raise too_many_states()
        count = int(min(2 * count, last + 1))


def _last_to_matter(load: Load, count: int, last: float, up: Floats, down: Floats) -> int:
    """The last state beyond `count` that is not negligible, or 0. It looks at states 1% apart."""
    logs = np.cumsum(np.log(up) - np.log(np.maximum(down, 1e-300)))
    weight = float(logs[-1] - max(logs.max(), 0))
    state, slope, found, rising = count - 1, math.log(up[-1] / down[-1]), 0, 0
    while state < min(last - 1, _FURTHEST):
        step = int(min(math.ceil(state * (_STRIDE - 1)), last - 1 - state))
        try:
            # A float overflows at once where a whole number, as in 2**n, would fill the memory.
            with np.errstate(all="ignore"):
                here = load(state + step if state < _MOST_CALLS else float(state + step))
        except (ArithmeticError, LookupError, TypeError, ValueError):
            return found  # the function was not written for states so far off
        if not here > 0:
            return found
        before, slope = slope, math.log(min(here, 1e300))
        state, weight = state + step, weight + step * max(before, slope)
        found = state if weight + 2 * math.log(state) > math.log(NEGLIGIBLE) else found
        rising = (rising or state) if state * slope > -2 else 0  # slower than 1/n², L is infinite
    if rising and last == math.inf:
        raise InputError(
            f"births keep up with deaths from about {rising:,} present on, so there is no steady "
            "state; it needs a load that stays below 1, or a capacity"
        )
    return found


def _balance(up: Floats, down: Floats) -> Floats:
    """Solves p[n]·up[n] = p[n+1]·down[n]. States below a death rate of 0 are left for good."""
    first = int(np.flatnonzero(down == 0)[-1]) + 1 if not down.all() else 0
    steps = np.log(up[first:]) - np.log(down[first:])
    # Summed outwards from the mode, the logarithms are small where the probabilities are large.
    mode = int(np.append(0.0, np.cumsum(steps)).argmax())
    logs = np.concatenate([-np.cumsum(steps[:mode][::-1])[::-1], [0.0], np.cumsum(steps[mode:])])
    weights = np.exp(logs)
    return np.append(np.zeros(first), weights / weights.sum())


def _mean_busy_period(law: Floats, births: Floats) -> float:
    starts = float(law[0] * births[0])
    return float(law[1:].sum()) / starts if starts else math.inf if births[0] else math.nan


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
        "mean_busy_period": _mean_busy_period(law, births),
        "_states": partial(StateLaw, law),
    }


def offered_rates(system: System, count: int) -> Floats:
    if system.population == math.inf:
        return np.full(count, system.arrival.rate)
    return system.arrival.rate * np.maximum(system.population - np.arange(count, dtype=float), 0)


def balking_chances_of(system: System, count: int) -> Floats:
    balking, capacity = system.station.balking, system.station.capacity
    chances = np.zeros(count)
    if balking:
        asked = int(min(count, capacity))
        chances[:asked] = balking_chances(balking, 0, asked)
    return chances


def entry_rates(system: System, count: int) -> Floats:
    admitted = np.arange(count) < system.station.capacity
    return offered_rates(system, count) * (1 - balking_chances_of(system, count)) * admitted


def exit_rates(system: System, count: int) -> Floats:
    states = np.arange(count, dtype=float)
    serving = np.minimum(states, system.station.servers)
    return system.service.rate * serving + system.patience_rate * (states - serving)


def queue_law(system: System) -> StateLaw:
    last = min(system.station.capacity, system.population)
    most = _MOST_CALLS if system.station.balking else MOST_STATES
    rates = partial(entry_rates, system), partial(exit_rates, system)
    load = partial(_load_with_balking, system) if system.station.balking else None
    return StateLaw(stationary_law(*rates, last, most, load))


def _load_with_balking(system: System, state: Any) -> float:
    station, sources = system.station, system.population - state
    assert station.balking
    offered = system.arrival.rate * (sources if sources < math.inf else 1)
    serving = min(state + 1, station.servers)
    leaving = system.service.rate * serving + system.patience_rate * (state + 1 - serving)
    return offered * (1 - station.balking(state)) / leaving


def _wait_tail(system: System, ahead: Floats, shares: Floats, time: float) -> float:
    """`shares` of those who enter must wait with `ahead` others in the line before them."""
    full_rate, patience = system.station.servers * system.service.rate, system.patience_rate
    if not patience:
        return float(shares @ special.gammaincc(ahead + 1, full_rate * time))
    # The wait for a server is a sum of exponentials of rates sμ + iθ, so exp(-θ·wait) is beta.
    staying = math.exp(-patience * time)
    unserved = special.betaincc(ahead + 1, full_rate / patience, -math.expm1(-patience * time))
    return staying * float(shares @ unserved)


def _started(system: System, ahead: Floats, shares: Floats, time: float) -> float:
    """The chance that service starts by `time`, before patience ends. See `_wait_tail`."""
    full_rate, patience = system.station.servers * system.service.rate, system.patience_rate
    if not patience:
        return 1 - _wait_tail(system, ahead, shares, time)
    # Weighing the wait by the chance of staying that long raises each of its rates by θ.
    reached = special.betainc(ahead + 1, full_rate / patience + 1, -math.expm1(-patience * time))
    served = shares / (1 + (ahead + 1) * patience / full_rate)
    return 1 - float(shares.sum()) + float(served @ reached)


def fifo_laws(system: System, ahead: Floats, shares: Floats) -> tuple[Tail, Tail, Tail | None]:
    """The wait's tail, `_started`, and the stay's tail."""
    tail, started = (partial(law, system, ahead, shares) for law in (_wait_tail, _started))
    if not shares.any():
        return tail, started, service_tail(system.service)
    rate = system.service.rate
    fastest = system.station.servers * rate + system.patience_rate * (ahead.max() + 1)
    return tail, started, partial(stay_tail, tail, started, rate, fastest)


def solve_markovian(system: System) -> Solution:
    station = system.station
    law = queue_law(system).head
    offered, entries = offered_rates(system, len(law)), entry_rates(system, len(law))
    figures = _figures(law, entries, station.servers)
    arriving, entering = float(law @ offered), float(law @ entries)
    ahead = np.arange(len(law)) - station.servers
    shares = law * entries / (entering or 1)
    queued = (ahead >= 0) & (shares > 1e-18 * shares[ahead >= 0].sum())
    tail, started, stays = fifo_laws(system, ahead[queued], shares[queued])
    return Solution(
        model=str(system),
        method="birth–death process",
        exact=True,
        load=system.load,
        throughput=system.service.rate
        * float(law @ np.minimum(np.arange(len(law)), station.servers)),
        blocking=ratio(law[-1] * offered[-1], arriving) if len(law) > station.capacity else 0.0,
        balking=float(law @ (offered * balking_chances_of(system, len(law)))) / (arriving or 1),
        abandonment=system.patience_rate * figures["Lq"] / (arriving or 1),
        mean_residual_service=system.service.residual,
        _wait_tail=tail,
        _started=started,
        _stay_tail=stays,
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


def _load(births: Any, deaths: Any, state: Any) -> float:
    def rate(given: Any, state: Any, place: Any) -> float:
        return float(given(state) if callable(given) else given[place] if np.ndim(given) else given)

    up = rate(births, state, state)
    return up / max(rate(deaths, state + 1, state), 1e-300) if up > 0 else 0.0


def birth_death(
    births: Any, deaths: Any, *, capacity: float | None = None, servers: float = 1
) -> Solution:
    """The steady state of any birth–death process that starts from 0.

    Parameters
    ----------
    births, deaths : float, callable or list
        A constant rate, a function of the state n, or a list: λ₀ … λₖ₋₁ for births and μ₁ … μₖ
        for deaths.
    capacity : int, optional
        The last state.
    servers : int
        Tells Lq from L.

    Returns
    -------
    Solution

    Notes
    -----
    A function is asked about every state until the rest looks negligible, and then about states
    1% apart up to 10¹², in case births catch up again. A change between those is not seen.

    Examples
    --------
    >>> from fastrng.queues import birth_death
    >>> round(103 * birth_death(lambda n: (1 - n / 4) / 3, 1 / 3).L)
    128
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
    load = partial(_load, births, deaths) if callable(births) or callable(deaths) else None
    law = stationary_law(up, down, last, most, load)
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
