"""The way that a class of customers takes through a network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from fastrng._checks import whole
from fastrng._errors import InputError


@dataclass(frozen=True, init=False)
class Shortest:
    """In place of a step's station: whichever of `stations` has the fewest customers.

    Those in service count, and ties are drawn evenly. A full station is chosen only if all are.
    No one changes line afterwards.

    Examples
    --------
    >>> from fastrng.queues import Route, Shortest, multiclass
    >>> shop = multiclass({"all": Route(1, [(0, 4), (Shortest(1, 2), {1: 1.0, 2: 0.5})])})
    >>> shop
    <open Network of 3 stations>
    """

    stations: tuple[int, ...]

    def __init__(self, *stations: int) -> None:
        numbers = tuple(whole("a station of Shortest", station) for station in stations)
        if not numbers or len(set(numbers)) < len(numbers):
            raise InputError("Shortest needs some different stations, as in Shortest(0, 1)")
        object.__setattr__(self, "stations", numbers)


class Step(NamedTuple):
    """One visit on a route.

    Parameters
    ----------
    station : int or Shortest
    service
        As in `simulate`. With `Shortest`, it may be a dict with an entry for each station.
    priority : float
        Where the station has priorities, the lowest is served first.

    Examples
    --------
    >>> from fastrng.queues import Step
    >>> Step(0, service=2.5, priority=1)
    Step(station=0, service=2.5, priority=1)
    """

    station: int | Shortest
    service: Any
    priority: float = 0


@dataclass(frozen=True)
class Route:
    """A class of customers. They enter at the first step.

    Parameters
    ----------
    arrival
        As in `simulate`.
    steps : list of Step, or of plain tuples
    routing : matrix
        `routing[i][j]` is the chance of going on from step i to step j, and the rest leave. By
        default, each takes the steps in order.
    patience
        As in `simulate`: one for every step, or a list with an entry for each. One who runs out of
        it leaves the network.

    Examples
    --------
    >>> from fastrng.queues import Route, multiclass
    >>> route = Route(1, [(0, 5), (1, 2)], routing=[[0, 0.8], [0, 0]])
    >>> multiclass({"a": route}).arrival_rates.round(9).tolist()
    [1.0, 0.8]
    """

    arrival: Any
    steps: Sequence[Step | tuple[int | Shortest, Any] | tuple[int | Shortest, Any, float]]
    routing: ArrayLike | None = None
    patience: Any = None
