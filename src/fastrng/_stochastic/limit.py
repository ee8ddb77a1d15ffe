"""The deterministic path that a random process follows when it is large."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import Floats, Integers
from fastrng._checks import whole
from fastrng._stochastic.path import Path, dates_within


@dataclass(frozen=True, eq=False, repr=False)
class Limit:
    """A fluid or mean-field limit from time 0 to `duration`, with a column for each of `names`.

    Attributes
    ----------
    kind : {"fluid", "mean-field"}
    names : tuple of str
    duration : float

    Examples
    --------
    >>> from fastrng import markov
    >>> decay = markov.PopulationModel([([-1], lambda x: x[0])])
    >>> decay.mean_field([1], 2).at(1).round(4).tolist()
    [0.3679]
    """

    kind: str
    names: tuple[str, ...]
    duration: float
    _at: Callable[[Floats], Floats]
    _scaled_run: Callable[[int, Any], Path]

    def at(self, time: ArrayLike) -> Floats:
        """The levels at a date, or a row of them for each of several dates."""
        dates = dates_within(time, self.duration)
        levels = self._at(dates.ravel()) if dates.size else np.empty(0)
        return levels.reshape(*dates.shape, len(self.names))

    def scaled_run(self, size: int, *, seed: Any = None) -> Path:
        """A random path of the system at this size, scaled so that it tends to the limit."""
        return self._scaled_run(whole("size", size, 1, 10**12), seed)

    def __repr__(self) -> str:
        return f"<{self.kind} limit of {len(self.names)} levels, up to time {self.duration:g}>"


def scaled_counts(levels: Floats, size: int) -> Integers:
    """Whole numbers near `size × levels`, rounded so as to keep their total."""
    exact = size * levels
    counts = np.floor(exact).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: round(exact.sum()) - counts.sum()]] += 1
    return counts
