"""Poisson processes, at a fixed rate or one that varies with time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastrng._arrays import Floats, non_negative, numbers
from fastrng._checks import positive
from fastrng._errors import InputError, InputTypeError
from fastrng._stochastic.draws import exponentials, uniforms
from fastrng._stochastic.memory import MOST_EVENTS, check_room
from fastrng._stochastic.schedule import Schedule
from fastrng.sampling._driver import as_numpy

_GRID_POINTS = 4097
_PEAK_MARGIN = 1.25
_BLOCK = 1 << 14


@dataclass(frozen=True)
class TimeVarying:
    """Poisson arrivals at the rate `rate(t)`.

    `peak` is a bound on the rate. Without it, one is found on a grid of 4097 dates, which can
    miss a narrower spike. `rate` may be a `Schedule`, or a list with a rate for each unit of time.

    Examples
    --------
    >>> from fastrng.queues import TimeVarying, simulate
    >>> closing = TimeVarying(lambda t: 20.0 * (t < 5), peak=20)
    >>> run = simulate(closing, 30, duration=10, seed=1)
    >>> bool(run.arrivals.max() < 5)
    True
    """

    rate: Any
    peak: float | None = None

    def __post_init__(self) -> None:
        if hasattr(self.rate, "__len__") and not callable(self.rate):
            object.__setattr__(self, "rate", Schedule(non_negative("rate", self.rate, 1)))
        if not callable(self.rate):
            raise InputTypeError(
                f"rate must be a function of time or a list, not {type(self.rate).__name__}"
            )
        if self.peak is not None:
            positive("peak", self.peak)


def _rates_at(rate: Callable[[Any], Any], dates: Floats) -> Floats:
    try:
        values = rate(dates.copy())
    except (TypeError, ValueError, IndexError, AttributeError):
        values = None
    if np.shape(values) != dates.shape:  # a function written for one date at a time
        values = [rate(date) for date in dates.tolist()]
    rates = numbers("the rate function's values", values, 1)
    if (rates < 0).any():
        lowest = rates.argmin()
        raise InputError(
            f"the rate is {rates[lowest]:g} at time {dates[lowest]:g}, but cannot be negative"
        )
    return rates


def _peak(process: TimeVarying, duration: float) -> float:
    if process.peak is not None:
        return process.peak
    if isinstance(process.rate, Schedule):
        return max(process.rate.values)
    grid = np.linspace(0, np.nextafter(duration, 0), _GRID_POINTS)
    return _PEAK_MARGIN * float(_rates_at(process.rate, grid).max())


def _steady_dates(rate: float, duration: float, rng: np.random.Generator) -> Iterator[Floats]:
    if rate * duration > MOST_EVENTS:
        raise InputError(
            f"a rate of {rate:g} for a duration of {duration:g} is {rate * duration:.3g} events, "
            "which would take days; check that both use the same unit of time"
        )
    size = min(int(1.1 * rate * duration) + 16, _BLOCK)
    count = 0.0  # the date, in units of the mean gap
    while count < rate * duration:
        counts = count + np.cumsum(exponentials(rng, size))
        if counts[-1] == count:
            raise InputError("the generator gives only gaps of 0, so time stands still")
        count = counts[-1]
        yield np.minimum(counts[counts < rate * duration] / rate, np.nextafter(duration, 0))


def thinned_dates(
    process: TimeVarying, duration: float, rng: np.random.Generator
) -> Iterator[Floats]:
    """Blocks of dates: events at the peak rate, each kept with probability rate(t) / peak."""
    peak = _peak(process, duration)
    for dates in _steady_dates(peak, duration, rng):
        rates = _rates_at(process.rate, dates)
        if (rates > peak * (1 + 1e-12)).any():
            top = rates.argmax()
            raise InputError(
                f"the rate is {rates[top]:g} at time {dates[top]:g}, above the peak of {peak:g}; "
                "give a peak= that the rate never exceeds"
            )
        yield dates[uniforms(rng, len(dates)) * peak < rates]


def poisson_process(
    rate: float | Callable[[Any], Any],
    duration: float,
    *,
    peak: float | None = None,
    seed: Any = None,
) -> Floats:
    """The dates of a Poisson process in [0, duration).

    Parameters
    ----------
    rate : float or callable
        A number, or a function of time.
    duration : float
    peak : float, optional
        A bound on the function, as in `queues.TimeVarying`.
    seed : int or generator, optional

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from fastrng import markov
    >>> markov.poisson_process(2, 2, seed=1).round(2).tolist()
    [0.36, 1.86, 1.94]
    """
    duration = positive("duration", duration)
    rng = as_numpy(seed)
    if callable(rate):
        highest = _peak(TimeVarying(rate, peak), duration)
        blocks = thinned_dates(TimeVarying(rate, highest or None), duration, rng)
    else:
        if np.ndim(rate):
            raise InputTypeError("rate must be one number, or a function of time")
        highest = float(non_negative("rate", rate))
        blocks = _steady_dates(highest, duration, rng)
    check_room(highest * duration, 16, "dates", "shorten the duration")
    return np.concatenate([np.empty(0), *blocks])
