"""The steady state of one queue."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import Floats, frozen, non_negative, numbers, plain, refuse
from fastrng._checks import finite
from fastrng._errors import InputError
from fastrng.queues._figures import Reportable, figure, table

LOSSES = ("blocking", "balking", "abandonment")
MEASURES = ("L", "Lq", "W", "Wq", "utilisation", "throughput", "wait_probability", *LOSSES)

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
    """Long-run figures, named as in a run's `Summary`. If not `exact`, `method` says what it is."""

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
    _wait_tail: Callable[[float], float] | None = None  # P(wait > t)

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

    def _tail(self) -> Callable[[float], float]:
        if self._wait_tail is None:
            raise InputError(f"there is no formula for the waits of {self.model}; simulate it")
        return self._wait_tail

    def wait_cdf(self, time: ArrayLike) -> Any:
        """P(wait ≤ time) for a customer who enters, at one time or several."""
        tail, times = self._tail(), numbers("time", time)
        shares = [min(max(1 - tail(t), 0.0), 1.0) if t >= 0 else 0.0 for t in times.flat]
        return plain(np.reshape(shares, times.shape))

    def wait_percentile(self, percent: float) -> float:
        """The wait that `percent` in 100 of those who enter do not exceed."""
        from scipy.optimize import brentq

        tail, beyond = self._tail(), 1 - as_percent(percent) / 100
        if not self.Wq or tail(0.0) <= beyond * (1 + 1e-12):
            return 0.0
        if not beyond:
            return math.inf
        high = self.Wq / self.wait_probability
        while tail(high) > beyond:
            high *= 2
        return float(high * brentq(lambda part: tail(part * high) - beyond, 0, 1, xtol=1e-15))

    def __repr__(self) -> str:
        rows = [
            (name.replace("_", " "), figure(getattr(self, name)))
            for name in MEASURES
            if name not in LOSSES or getattr(self, name)
        ]
        return (
            f"{self.model}, {'exact' if self.exact else 'not exact'}: {self.method}\n{table(rows)}"
        )
