"""The laws of gaps, service times and patience, from whatever the user gave."""

import inspect
import math
import numbers
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from fastrng._arrays import Floats, non_negative, refuse
from fastrng._checks import finite, whole
from fastrng._errors import InputError, InputTypeError
from fastrng._stochastic.draws import exponentials
from fastrng._stochastic.poisson import TimeVarying, thinned_dates

# Sums and squares of times within these bounds stay finite.
LONGEST = 1e100

Sampler = Callable[[int], Floats]


def rate_of(name: str, value: object, *, zero: bool = False) -> float:
    rate = finite(name, value)
    if rate < 0 or (rate == 0 and not zero):
        raise InputError(f"{name} must be {'0 or more' if zero else 'above 0'}, not {value}")
    if rate and not 1 / LONGEST <= rate <= LONGEST:
        raise InputError(f"{name} is {rate:g}, outside 1e-100 to 1e100; change the unit of time")
    return rate


@dataclass(frozen=True)
class Constant:
    """A time that is always `value`: Kendall's D.

    Parameters
    ----------
    value : float

    Examples
    --------
    >>> from fastrng import queues
    >>> queues.solve("M/D/1", arrival_rate=0.5, service=queues.Constant(1)).Wq
    0.5
    """

    value: float

    def __post_init__(self) -> None:
        rate_of("a constant time", self.value, zero=True)


@dataclass(frozen=True)
class Erlang:
    """The sum of `phases` equal exponential times, with mean `mean` in all: Kendall's Ek.

    Parameters
    ----------
    phases : int
    mean : float

    Examples
    --------
    >>> from fastrng import queues
    >>> queues.solve("M/E2/1", arrival_rate=0.5, service=queues.Erlang(2, 1)).Wq
    0.75
    """

    phases: int
    mean: float

    def __post_init__(self) -> None:
        whole("phases", self.phases, 1, 10**9)
        rate_of("mean", self.mean)


@dataclass(frozen=True)
class Law:
    """`start(rng, duration)` gives a function that returns the next `count` times."""

    name: str
    kind: Literal["M", "D", "E", "G", "trace", "function", "varying"]
    start: Callable[[np.random.Generator, float], Sampler]
    mean: float = math.nan
    scv: float = math.nan  # variance / mean²
    length: float = math.inf
    given: Any = field(default=None, compare=False)  # as the user wrote it

    @property
    def rate(self) -> float:
        return 1 / self.mean if self.mean else math.inf


def as_law(name: str, given: Any, *, gaps: bool = False) -> Law:
    """`gaps` marks the times between arrivals, which alone may end or vary with time."""
    return replace(_law(name, given, gaps), given=given)


def _law(name: str, given: Any, gaps: bool) -> Law:
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    if isinstance(given, numbers.Real):
        rate = rate_of(f"the {name} rate", given, zero=gaps)
        if not rate:
            return Law(name, "M", partial(_constant, math.inf), math.inf, 1.0, 0)
        return Law(name, "M", partial(_gamma, 1, 1 / rate), 1 / rate, 1.0)
    if isinstance(given, Constant):
        value = abs(float(given.value))
        return Law(name, "D", partial(_constant, value), value, 0.0)
    if isinstance(given, Erlang):
        phases, mean = int(given.phases), float(given.mean)
        start = partial(_gamma, phases, mean / phases)
        return Law(name, "E" if phases > 1 else "M", start, mean, 1 / phases)
    if isinstance(given, TimeVarying):
        if not gaps:
            raise InputError(f"{name} cannot vary with time; only arrivals can")
        return Law(name, "varying", partial(_varying, given))
    if hasattr(given, "rvs") or (hasattr(given, "sample") and hasattr(given, "icdf")):
        return _distribution_law(name, given)
    if callable(given):
        form = _calling_form(name, given)
        if form == "time":
            return as_law(name, TimeVarying(given), gaps=gaps)
        return Law(name, "function", partial(_function, name, given, form))
    if isinstance(given, str | bytes) or not hasattr(given, "__len__"):
        raise InputTypeError(
            f"{name} must be a rate, a Constant, an Erlang, a frozen scipy distribution, "
            f"a function (rng, size) or an array of times, not {type(given).__name__}"
        )
    trace = _times(name, given)
    mean = float(trace.mean()) if len(trace) else math.nan
    # The engines read ahead. A run that uses the filler as a service time is refused afterwards.
    filler = math.inf if gaps else mean if mean > 0 else 1.0
    return Law(name, "trace", partial(_trace, trace, filler), mean, length=len(trace))


def _times(name: str, values: Any) -> Floats:
    times = non_negative(name, values, 1)
    refuse(name, times, times > LONGEST, "must be at most 1e100")
    return times


def _drawn(name: str, values: Any, count: int) -> Floats:
    if np.shape(values) != (count,):
        raise InputError(
            f"{name} was asked for {count} times, but gave shape {np.shape(values)}; "
            "a function (rng, size) must return `size` numbers"
        )
    return _times(f"the draws of {name}", values)


def _constant(value: float, rng: np.random.Generator, duration: float) -> Sampler:
    return lambda count: np.full(count, value)


def _gamma(phases: int, scale: float, rng: np.random.Generator, duration: float) -> Sampler:
    if phases == 1:
        return lambda count: exponentials(rng, count, scale)
    return lambda count: rng.gamma(phases, scale, count)


def in_turn(pieces: Iterator[Floats], filler: float) -> Sampler:
    """Hands out the pieces in any lengths, and then the filler for ever."""
    held = np.empty(0)

    def sample(count: int) -> Floats:
        nonlocal held
        while len(held) < count:
            piece = next(pieces, None)
            piece = np.full(count, filler) if piece is None else piece
            held = np.concatenate([held, piece]) if len(held) else piece
        taken, held = held[:count].copy(), held[count:]
        return taken

    return sample


def _trace(trace: Floats, filler: float, rng: np.random.Generator, duration: float) -> Sampler:
    return in_turn(iter([trace]), filler)


def _varying(process: TimeVarying, rng: np.random.Generator, duration: float) -> Sampler:
    def gaps() -> Iterator[Floats]:
        last = 0.0
        for dates in thinned_dates(process, duration, rng):
            if len(dates):
                yield np.diff(dates, prepend=last)
                last = dates[-1]

    return in_turn(gaps(), math.inf)


def _distribution_law(name: str, given: Any) -> Law:
    try:
        lowest = given.support()[0]
        mean = float(given.mean())
        variance = float(given.var() if hasattr(given, "var") else given.variance())
    except AttributeError:  # not scipy's, but it draws in the same way
        return Law(name, "function", partial(_distribution, name, given))
    except TypeError:
        raise InputTypeError(
            f"{name} must be one frozen distribution, such as scipy.stats.gamma(2, scale=0.5)"
        ) from None
    if np.isnan(lowest):
        raise InputError(f"the parameters of the distribution of {name} are not valid")
    # A normal law many deviations above 0 is as good as positive.
    if lowest < 0 and (share := float(given.cdf(-5e-324))) > 1e-9:
        raise InputError(
            f"{name} is negative with probability {share:.2g}, but times cannot be; "
            "use a law on [0, ∞), such as gamma, lognorm or truncnorm"
        )
    exponential = getattr(getattr(given, "dist", None), "name", "") == "expon" and lowest == 0
    scv = variance / mean / mean if 0 < mean < math.inf else math.nan
    return Law(name, "M" if exponential else "G", partial(_distribution, name, given), mean, scv)


def _distribution(name: str, given: Any, rng: np.random.Generator, duration: float) -> Sampler:
    if hasattr(given, "rvs"):
        return lambda count: _drawn(name, given.rvs(size=count, random_state=rng), count)
    return lambda count: _drawn(name, given.sample(count, rng=rng), count)


_ONE_ARGUMENT_FORMS = {
    **dict.fromkeys(("rng", "generator", "gen", "random_state", "r", "g"), "rng"),
    **dict.fromkeys(("size", "n", "k", "count"), "size"),
    **dict.fromkeys(("t", "time"), "time"),
}


def _calling_form(name: str, function: Callable[..., Any]) -> str:
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # a built-in, such as random.random
        return "nothing"
    required = [
        p.name
        for p in parameters.values()
        if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]
    if not required:
        return "size=" if "size" in parameters else "nothing"
    form = _ONE_ARGUMENT_FORMS.get(required[0])
    if len(required) == 2 and form not in ("size", "time"):
        return "rng, size"
    if len(required) == 1 and form:
        return "rng, size=" if form == "rng" and "size" in parameters else form
    raise InputTypeError(
        f"cannot tell how to call {name}({', '.join(required)}); write a sampling function "
        "as f(rng, size), f(rng), f(size) or f(), and an arrival rate as f(t)"
    )


def _function(
    name: str, function: Callable[..., Any], form: str, rng: np.random.Generator, duration: float
) -> Sampler:
    calls: dict[str, Callable[[int], Any]] = {
        "rng, size": lambda count: function(rng, count),
        "rng, size=": lambda count: function(rng, size=count),
        "size": function,
        "size=": lambda count: function(size=count),
        "rng": lambda count: [function(rng) for _ in range(count)],
        "nothing": lambda count: [function() for _ in range(count)],
    }
    return lambda count: _drawn(name, calls[form](count), count)
