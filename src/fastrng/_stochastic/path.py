"""The sample path of a process that moves by jumps."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastrng._arrays import Floats, frozen, numbers, plain, refuse


@dataclass(frozen=True, eq=False)
class Path:
    """A step function: `values[i]` holds from `times[i]` to `times[i + 1]`.

    `times` runs from 0 to the end of the run. It unpacks as `times, values = path`.

    Examples
    --------
    >>> from fastrng import markov
    >>> path = markov.ContinuousChain([[0, 1], [0, 0]]).sample_path(100, seed=1)
    >>> path.at([0, 100]).tolist()
    [0, 1]
    """

    times: Floats
    values: NDArray[Any]

    def __post_init__(self) -> None:
        frozen(self.times)
        frozen(self.values)

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return iter((self.times, self.values))

    def at(self, time: ArrayLike) -> Any:
        """The value at a date or dates, counting any jump made at that very date."""
        dates = dates_within(time, self.times[-1])
        return plain(self.values[np.searchsorted(self.times, dates, side="right") - 1])


def dates_within(time: ArrayLike, end: float) -> Floats:
    dates = numbers("time", time)
    refuse("time", dates, (dates < 0) | (dates > end), f"must be from 0 to {end:g}")
    return dates
