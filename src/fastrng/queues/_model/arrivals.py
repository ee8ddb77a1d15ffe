"""What only arrivals can do: come in batches, follow a table of rates, or be given as dates."""

import math
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fastrng._arrays import TOLERANCE, Floats, non_negative, refuse
from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._stochastic.draws import exponentials, uniforms
from fastrng._stochastic.memory import check_room
from fastrng._stochastic.poisson import TimeVarying
from fastrng._stochastic.schedule import Schedule
from fastrng.queues._model.dates import Timescale
from fastrng.queues._model.laws import Constant, Law, Sampler, as_law, in_turn

_LARGEST_BATCH = 10**7
_MOST_AT_ONCE = 1 << 15
_MOST_EMPTY_BATCHES = 1 << 24


@dataclass(frozen=True)
class Batches:
    """Customers who arrive in groups. Each is served, blocked or counted on their own.

    Parameters
    ----------
    arrival
        When the groups come, given in any of the ways that `simulate` takes.
    size : int, dict, distribution, function or list
        How many are in a group: one number; a dict from each size to its probability; a frozen
        discrete scipy distribution; a function `f(rng, size)`; or, with a trace of arrivals, a
        list with an entry for each group. A group of 0 brings no one.

    Examples
    --------
    >>> from fastrng.queues import Batches, Constant, simulate
    >>> simulate(Batches(Constant(10), 3), Constant(1), customers=6).waits.tolist()
    [0.0, 1.0, 2.0, 0.0, 1.0, 2.0]
    """

    arrival: Any
    size: Any


@dataclass(frozen=True)
class _Grouped:
    """What a law of batches is `given`."""

    gaps: Law
    sizes: Law


def as_arrivals(name: str, given: Any, scale: Timescale) -> Law:
    if isinstance(given, Batches):
        if isinstance(given.arrival, Batches):
            raise InputError(f"{name} has batches of batches; give one law for the size")
        return _batch_law(as_arrivals(name, given.arrival, scale), _sizes(name, given.size))
    given = scale.times(name, given, gaps=True)
    rates = given.rate if isinstance(given, TimeVarying) else given
    if not isinstance(rates, Schedule):
        return as_law(name, given, gaps=True)
    if not any(rates.values):
        return as_law(name, 0, gaps=True)
    mean = 1 / (rates.mean or np.average(rates.values, weights=rates.period))
    return Law(name, "varying", partial(_scheduled, rates), float(mean), given=rates)


def when_of(given: Any) -> Any:
    """The part of a user's arrivals that says when they come."""
    return given.arrival if isinstance(given, Batches) else given


def parts_of(law: Law) -> list[Law]:
    return [law.given.gaps, law.given.sizes] if isinstance(law.given, _Grouped) else [law]


def rate_table(law: Law) -> Schedule | None:
    given = parts_of(law)[0].given
    return given if isinstance(given, Schedule) else None


def calls_user(law: Law) -> bool:
    """A user's function may have a state of its own, or change before it is called again."""
    return any(p.kind in ("function", "varying") and not rate_table(p) for p in parts_of(law))


def _scheduled(rates: Schedule, rng: np.random.Generator, duration: float) -> Sampler:
    """A Poisson process of rate 1, with its clock set to the integral of the rates."""
    expected = np.append(0.0, np.cumsum(np.multiply(rates.values, rates.period)))
    total, last_rate = expected[-1], rates.values[-1]
    clock = last = 0.0

    def sample(count: int) -> Floats:
        nonlocal clock, last
        ticks = exponentials(rng, count)
        ticks[0] += clock
        ticks = np.cumsum(ticks)
        if rates.repeat:
            cycles = np.floor(ticks / total)
            ticks -= cycles * total
            dates = np.interp(ticks, expected, rates.edges) + cycles * rates.cycle
            clock, start, last = ticks[-1], last, dates[-1] - cycles[-1] * rates.cycle
        else:
            dates, beyond = np.interp(ticks, expected, rates.edges), ticks > total
            dates[beyond] += (ticks[beyond] - total) / last_rate if last_rate else math.inf
            clock, start, last = ticks[-1], last, dates[-1]
        with np.errstate(invalid="ignore"):  # once they have ended, inf - inf
            gaps = np.fmin(np.diff(dates, prepend=start), math.inf)
        return np.maximum(gaps, 0, out=gaps)

    return sample


def _sizes(name: str, given: Any) -> Law:
    name = f"the size of a batch of {name}"
    if isinstance(given, numbers.Real):
        return as_law(name, Constant(whole(name, given, 1, _LARGEST_BATCH)))
    if isinstance(given, Mapping):
        sizes = np.array([whole(name, size, 0, _LARGEST_BATCH) for size in given], np.float64)
        chances = non_negative(f"the probabilities of {name}", list(given.values()), 1)
        if abs(chances.sum() - 1) > TOLERANCE:
            raise InputError(f"the probabilities of {name} sum to {chances.sum():.12g}, not 1")
        bounds = np.cumsum(chances)[:-1]
        mean = float(sizes @ chances)
        scv = float((sizes - mean) ** 2 @ chances) / mean**2 if mean else 0.0
        law = Law(name, "G", partial(_listed, sizes, bounds), mean, scv)
    else:
        law = as_law(name, given)
    if law.mean == 0:
        raise InputError(f"{name} is always 0, so no one would come")
    return law


def _listed(sizes: Floats, bounds: Floats, rng: np.random.Generator, duration: float) -> Sampler:
    return lambda count: sizes[np.searchsorted(bounds, uniforms(rng, count), side="right")]


def _one_by_one(name: str, gaps: Floats, sizes: Floats) -> Floats:
    """The gap before each customer, and last what is left over from empty batches at the end."""
    refuse(name, sizes, sizes != np.floor(sizes), "must be a whole number")
    ends = np.cumsum(sizes)
    check_room(ends[-1], 32, "customers in a few batches", "use smaller ones")
    singles = np.bincount((ends - sizes).astype(np.int64), gaps, int(ends[-1]) + 1)
    return singles.astype(np.float64, copy=False)


def _batch_law(gaps: Law, sizes: Law) -> Law:
    if not gaps.length:
        return gaps
    if sizes.kind == "trace" and sizes.length != gaps.length:
        raise InputError(
            f"{sizes.name} is a list of {sizes.length}, which needs a trace of as many arrivals; "
            "for sizes drawn at random, give a dict from each size to its probability"
        )
    if gaps.kind == "trace" and sizes.kind in ("trace", "D"):
        counts = np.asarray(sizes.given, np.float64) if sizes.kind == "trace" else sizes.mean
        trace = np.asarray(gaps.given, np.float64)
        singles = _one_by_one(sizes.name, trace, np.broadcast_to(counts, trace.shape))
        return as_law(gaps.name, singles[:-1], gaps=True)
    return Law(
        gaps.name,
        "varying" if gaps.kind == "varying" else "function",  # no formula takes it
        partial(_batches, gaps, sizes),
        gaps.mean / sizes.mean,
        sizes.mean * (gaps.scv + sizes.scv),  # that of the count of arrivals over a long time
        given=_Grouped(gaps, sizes),
    )


def _batches(gaps: Law, sizes: Law, rng: np.random.Generator, duration: float) -> Sampler:
    next_gaps, next_sizes = gaps.start(rng, duration), sizes.start(rng, duration)

    def pieces() -> Iterator[Floats]:
        count, carried, empty = 16, 0.0, 0
        while empty < _MOST_EMPTY_BATCHES:
            singles = _one_by_one(sizes.name, next_gaps(count), next_sizes(count))
            singles[0] += carried
            carried, empty = singles[-1], 0 if len(singles) > 1 else empty + count
            yield singles[:-1]
            if max(count, len(singles)) < _MOST_AT_ONCE:
                count *= 2
        raise InputError(f"{sizes.name} was 0 millions of times in a row, so no one comes")

    return in_turn(pieces(), math.inf)
