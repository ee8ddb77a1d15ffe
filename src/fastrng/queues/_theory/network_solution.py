"""The steady state of a network."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from fastrng._arrays import Floats, non_negative, refuse
from fastrng._errors import InputError
from fastrng.queues._figures import Reportable, figure, figures_table, label
from fastrng.queues._theory.solution import Solution

JOURNEY_MEASURES = ("L", "Lq", "W", "Wq", "throughput")
STATION_MEASURES = ("load", "L", "Lq", "W", "Wq", "throughput")


@dataclass(frozen=True, eq=False)
class Journeys(Reportable):
    """L and Lq count customers at all stations. W and Wq are over a whole journey.

    In a closed network, a journey ends with each service at station 0.
    """

    L: float
    Lq: float
    W: float
    Wq: float
    throughput: float


@dataclass(frozen=True, eq=False, repr=False)
class NetworkSolution(Journeys):
    """The figures of whole journeys, of each station for one visit, and of each class.

    Attributes
    ----------
    L, Lq, W, Wq, throughput : float
        Over all stations, and whole journeys.
    method : str
    stations : tuple of Solution
    classes : dict
        The same five figures for each class.

    Examples
    --------
    >>> from fastrng import queues
    >>> ring = queues.gordon_newell(3, [1, 2, 4], [[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    >>> round(64 * ring.solve().normalising_constant)
    155
    """

    method: str
    stations: tuple[Solution, ...]
    classes: Mapping[Hashable, Journeys]
    _probability: Callable[[Floats], float]
    _log_constant: Callable[[], float] | None = None

    @property
    def log_normalising_constant(self) -> float:
        """The natural logarithm of `normalising_constant`, which stays finite at any size."""
        if self._log_constant is None:
            raise InputError("only a closed network has a normalising constant; see gordon_newell")
        return self._log_constant()

    @property
    def normalising_constant(self) -> float:
        """Gordon and Newell's K, or G(N): the sum over all states of ∏ (νᵢ/μᵢ)^nᵢ.

        The visit ratios ν are scaled so that station 0 has 1. With s servers, the k-th customer
        at a station also divides the product by min(k, s).
        """
        return math.exp(log) if (log := self.log_normalising_constant) < 709 else math.inf

    def probability(self, counts: ArrayLike) -> float:
        """The chance that the stations hold exactly these numbers of customers."""
        state = non_negative("counts", counts, 1)
        refuse("counts", state, state % 1 != 0, "must be a whole number")
        if len(state) != len(self.stations):
            raise InputError(f"counts needs {len(self.stations)} numbers, one for each station")
        return self._probability(state)

    def __repr__(self) -> str:
        whole = ", ".join(f"{name} {figure(getattr(self, name))}" for name in JOURNEY_MEASURES)
        stations = {str(number): station for number, station in enumerate(self.stations)}
        parts = [f"{self.method}: {whole}", figures_table("station", stations, STATION_MEASURES)]
        if self.classes:
            classes = {label(name): part for name, part in self.classes.items()}
            parts.append(figures_table("class", classes, JOURNEY_MEASURES))
        return "\n\n".join(parts)
