"""A value for each period of time: a table of rates, or the shifts of a staff."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import Floats, Integers, frozen, non_negative, plain, refuse
from fastrng._errors import InputError, InputTypeError
from fastrng._stochastic.memory import check_room


@dataclass(frozen=True, init=False)
class Schedule:
    """A value for each period in turn: Poisson rates as `arrival`, or shifts as `servers`.

    Parameters
    ----------
    values : list of float
        The rate, or the number of servers, in each period. 0 is allowed.
    period : float or list of float
        The length of every period, or of each one. The first starts at time 0.
    repeat : bool
        Whether to start again after the last period. If not, the last value holds for ever.

    Examples
    --------
    >>> from fastrng.queues import Schedule
    >>> staff = Schedule([1, 3, 2], period=[8, 4, 12])
    >>> staff(9), staff(25), staff.cycle
    (3.0, 1.0, 24.0)
    """

    values: tuple[float, ...]
    period: tuple[float, ...]
    repeat: bool

    def __init__(self, values: ArrayLike, period: ArrayLike = 1.0, repeat: bool = True) -> None:
        table, lengths = non_negative("values", values, 1), non_negative("period", period)
        if not len(table):
            raise InputError("a schedule needs a value for at least one period")
        if lengths.shape not in ((), table.shape):
            raise InputError(f"period must be one length, or {len(table)}: one for each value")
        refuse("values", table, table > 1e100, "must be at most 1e100")
        refuse("period", lengths, (lengths < 1e-100) | (lengths > 1e100), "must be 1e-100 to 1e100")
        if not isinstance(repeat, bool | np.bool_):
            raise InputTypeError(f"repeat must be True or False, not {type(repeat).__name__}")
        object.__setattr__(self, "values", tuple(table.tolist()))
        object.__setattr__(self, "period", tuple(np.broadcast_to(lengths, table.shape).tolist()))
        object.__setattr__(self, "repeat", bool(repeat))

    @cached_property
    def edges(self) -> Floats:
        """The date at which each period starts, and then that at which the last one ends."""
        return frozen(np.append(0.0, np.cumsum(self.period)))

    @property
    def cycle(self) -> float:
        """The length of all the periods together."""
        return float(self.edges[-1])

    @property
    def mean(self) -> float:
        """The average value in the long run."""
        return float(
            np.dot(self.values, self.period) / self.cycle if self.repeat else self.values[-1]
        )

    def __call__(self, time: ArrayLike) -> Any:
        """The value at a date or dates. A period includes its start."""
        dates = non_negative("time", time)
        places: Integers = np.searchsorted(
            self.edges[1:-1], dates % self.cycle if self.repeat else dates, side="right"
        )
        return plain(np.array(self.values)[places])

    def starts(self, duration: float) -> Floats:
        """The dates before `duration` at which a period starts, 0 included."""
        cycles = max(math.ceil(duration / self.cycle), 1) if self.repeat else 1
        check_room(cycles * len(self.values), 32, "periods", "shorten the duration")
        edges = self.edges[:-1] if self.repeat else self.edges
        dates = np.add.outer(self.cycle * np.arange(cycles), edges).ravel()
        # Ten periods of 0.1 end within rounding of 1, and leave no eleventh.
        return dates[(dates < duration * (1 - 1e-12)) | (dates == 0)]
