"""The steady state of one queue."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import Floats, frozen, non_negative, numbers, plain, refuse
from fastrng._checks import finite
from fastrng._errors import InputError
from fastrng.queues._figures import Reportable, figure, figures_table, label, table

LOSSES = ("blocking", "balking", "abandonment")
MEASURES = ("L", "Lq", "W", "Wq", "utilisation", "throughput", "wait_probability", *LOSSES)

# P(a time > t)
Tail = Callable[[float], float]

MOST_STATES = 1 << 23
NEGLIGIBLE = 1e-17


def overloaded(load: float) -> bool:
    """A load within rounding of 1, such as 0.3 / (3 × 0.1), is 1."""
    return load >= 1 - 1e-15


def too_many_states() -> InputError:
    return InputError(
        f"this law spreads over more than {MOST_STATES:,} states, too many to list; "
        "the system is very large, or very near overload"
    )


def as_percent(percent: object) -> float:
    value = finite("percent", percent)
    if not 0 <= value <= 100:
        raise InputError(f"percent must be from 0 to 100, not {percent}")
    return value


@dataclass(frozen=True, eq=False)
class StateLaw:
    """P(N = n): the listed head, and beyond it a geometric tail."""

    head: Floats
    ratio: float = 0.0

    def at(self, states: Floats) -> Floats:
        last = len(self.head) - 1
        listed = self.head[np.minimum(states, last).astype(np.int64)]
        return listed * self.ratio ** np.maximum(states - last, 0)

    def listed(self) -> Floats:
        rest = self.head[-1] * self.ratio / (1 - self.ratio)
        extra = math.log(NEGLIGIBLE / rest) / math.log(self.ratio) if rest > NEGLIGIBLE else 0
        if extra > MOST_STATES:
            raise too_many_states()
        return self.at(np.arange(len(self.head) + math.ceil(extra), dtype=np.float64))


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Reportable):
    """The long-run figures of one queue, named as in a run's `Summary`.

    Attributes
    ----------
    model, method : str
        Kendall's notation, and the formula that was used.
    exact : bool
        If false, `method` names the approximation.
    load, utilisation, throughput : float
        λ/(sμ); the share of servers that are busy; services in a unit of time.
    L, Lq, W, Wq : float
        The mean numbers present and waiting; the mean stay and wait of those who enter.
    wait_probability, blocking, balking, abandonment : float
        The share of those who enter who wait; the shares of all arrivals lost in each way.
    mean_busy_period : float
        Of the stretches with someone present.
    mean_residual_service : float
        What is left of a service that is under way, E[S²] / (2·E[S]).
    classes : dict
        A `Solution` for each class, if there are several.

    Notes
    -----
    A figure with no formula is NaN. A law with no formula is an error.

    Examples
    --------
    >>> from fastrng.queues import solve
    >>> desk = solve("M/M/2", arrival_rate=10, service_rate=20)
    >>> round(desk.wait_probability, 4), round(1 - desk.stay_cdf(0.1), 6)
    (0.1, 0.152445)
    """

    model: str
    method: str
    exact: bool
    load: float
    L: float
    Lq: float
    W: float
    Wq: float
    utilisation: float
    throughput: float
    wait_probability: float
    blocking: float = 0.0
    balking: float = 0.0
    abandonment: float = 0.0
    _states: Callable[[], StateLaw] | None = None
    _wait_tail: Tail | None = None
    _stay_tail: Tail | None = None
    _started: Tail | None = None  # P(service starts by t), where some give up
    mean_busy_period: float = math.nan
    mean_residual_service: float = math.nan
    classes: Mapping[Hashable, "Solution"] = field(default_factory=dict)

    @cached_property
    def _state_law(self) -> StateLaw:
        if self._states is None:
            raise InputError(f"there is no formula for the states of {self.model}; simulate it")
        return self._states()

    @cached_property
    def state_probabilities(self) -> Floats:
        """P(N = n) for n = 0, 1, …, up to the capacity or until the rest is negligible."""
        return frozen(self._state_law.listed())

    def probability(self, n: ArrayLike) -> Any:
        """P(N = n), for one n or several."""
        states = non_negative("n", n)
        refuse("n", states, states % 1 != 0, "must be a whole number")
        return plain(self._state_law.at(states))

    def _known(self, tail: Tail | None, times: str) -> Tail:
        if tail is None:
            raise InputError(f"there is no formula for the {times} of {self.model}; simulate it")
        return tail

    def wait_cdf(self, time: ArrayLike) -> Any:
        """P(wait ≤ time) for a customer who enters, at one time or several.

        A wait ends with the start of service, or with giving up. See `service_level`.
        """
        tail = self._known(self._wait_tail, "waits")
        return _shares(lambda t: 1 - tail(t), "time", time)

    def wait_percentile(self, percent: float) -> float:
        """The wait that `percent` in 100 of those who enter do not exceed."""
        typical = self.Wq / self.wait_probability if self.Wq else 0.0
        return _percentile(self._known(self._wait_tail, "waits"), percent, typical)

    def stay_cdf(self, time: ArrayLike) -> Any:
        """P(stay ≤ time), at one time or several. The stay, or sojourn, is wait and service."""
        tail = self._known(self._stay_tail, "stays")
        return _shares(lambda t: 1 - tail(t), "time", time)

    def stay_percentile(self, percent: float) -> float:
        """The stay that `percent` in 100 of those who enter do not exceed."""
        return _percentile(self._known(self._stay_tail, "stays"), percent, self.W)

    def service_level(self, within: ArrayLike) -> Any:
        """The share of all arrivals whose service starts within this time, or each of several.

        Those who are blocked, balk or give up count as not served.
        """
        tail = self._known(self._wait_tail, "waits")
        started = self._started or (lambda t: 1 - tail(t))
        return _shares(lambda t: (1 - self.blocking - self.balking) * started(t), "within", within)

    def __repr__(self) -> str:
        rows = [
            (name.replace("_", " "), figure(getattr(self, name)))
            for name in (*MEASURES, "mean_busy_period", "mean_residual_service")
            if (name not in LOSSES or getattr(self, name)) and figure(getattr(self, name))
        ]
        text = (
            f"{self.model}, {'exact' if self.exact else 'not exact'}: {self.method}\n{table(rows)}"
        )
        if not self.classes:
            return text
        classes = {label(name): part for name, part in self.classes.items()}
        return f"{text}\n\n{figures_table('class', classes, ('L', 'Lq', 'W', 'Wq', 'throughput'))}"


def _shares(share: Tail, name: str, time: ArrayLike) -> Any:
    times = numbers(name, time)
    shares = [min(max(share(t), 0.0), 1.0) if t >= 0 else 0.0 for t in times.ravel().tolist()]
    return plain(np.reshape(shares, times.shape))


def _percentile(tail: Tail, percent: float, typical: float) -> float:
    from scipy.optimize import brentq

    beyond, high = 1 - as_percent(percent) / 100, typical
    if not typical or tail(0.0) <= beyond * (1 + 1e-12):
        return 0.0
    if not beyond:
        return math.inf if tail(typical) else typical
    while tail(high) > beyond:
        high *= 2
    return float(high * brentq(lambda part: tail(part * high) - beyond, 0, 1, xtol=1e-15))
