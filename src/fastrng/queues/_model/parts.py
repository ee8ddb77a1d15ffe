"""What is simulated, and for how long. A lone queue is a network of one station."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from fastrng._arrays import Floats, non_negative, refuse
from fastrng._checks import finite, whole
from fastrng._errors import InputError, InputTypeError
from fastrng._stochastic.memory import MOST_EVENTS
from fastrng.queues._model.laws import Law, rate_of

# In the order of the constants in csrc/api/queues.h.
DISCIPLINES = ("fifo", "lifo", "random", "priority", "preemptive", "ps")
_SYNONYMS = {
    "fcfs": "fifo",
    "lcfs": "lifo",
    "siro": "random",
    "nonpreemptive": "priority",
    "preemptivepriority": "preemptive",
    "processorsharing": "ps",
}

Balking = Callable[[int], float]


@dataclass(frozen=True)
class Station:
    servers: float = 1
    capacity: float = math.inf
    discipline: str = "fifo"
    balking: Balking | None = None


@dataclass(frozen=True)
class Stage:
    """One class of customers at one station. Lower priorities are served first."""

    station: int
    service: Law
    arrival: Law | None = None
    patience: Law | None = None
    priority: float = 0
    turns: tuple[tuple[int, float], ...] = ()  # the next stages, with their probabilities
    population: int = 0  # 0 for an endless one
    initial: int = 0


@dataclass(frozen=True)
class Model:
    stations: tuple[Station, ...]
    stages: tuple[Stage, ...]

    @property
    def initial(self) -> int:
        return sum(stage.initial for stage in self.stages)

    @property
    def sources(self) -> list[Law]:
        return [stage.arrival for stage in self.stages if stage.arrival]

    @property
    def laws(self) -> list[Law]:
        every = (law for s in self.stages for law in (s.arrival, s.service, s.patience))
        return [law for law in every if law]

    @property
    def arrival_rate(self) -> float:
        """Roughly how many come in a unit of time. NaN if the laws do not tell."""
        rate = 0.0
        for stage in self.stages:
            if stage.arrival and stage.population:
                servers = self.stations[stage.station].servers
                rate += min(stage.population * stage.arrival.rate, servers * stage.service.rate)
            elif stage.arrival:
                rate += stage.arrival.rate
        return rate

    def stages_at(self, station: int) -> list[int]:
        return [index for index, stage in enumerate(self.stages) if stage.station == station]


@dataclass(frozen=True)
class Extent:
    """A run ends at `duration`, or when `customers` have come and gone. One is finite."""

    duration: float
    customers: float
    warmup: float


def as_extent(model: Model, duration: object, customers: object, warmup: object) -> Extent:
    supply = sum(law.length for law in model.sources)
    if customers is not None:
        count: float = whole("customers", customers, 0, MOST_EVENTS)
        if count > supply:
            raise InputError(f"customers is {count}, but the arrivals end after {supply}")
    elif duration is not None:
        count = math.inf
    else:
        lone = len(model.stages) == 1
        count = min(law.length for law in model.laws) - model.initial if lone else math.inf
        count = supply if supply < math.inf else max(count, 0)
        if count == math.inf:
            raise InputError("say how long to run, with duration= or customers=")
    end = math.inf if duration is None else rate_of("duration", duration, zero=True)
    start = rate_of("warmup", warmup, zero=True)
    if start and start >= end:
        raise InputError(f"warmup ({start:g}) must be shorter than duration ({end:g})")
    if end == math.inf and any(law.kind == "varying" for law in model.sources):
        raise InputError("arrivals at a rate that varies with time need duration=")
    if min(count, supply) == math.inf and model.arrival_rate * end > MOST_EVENTS:
        raise InputError(
            f"about {model.arrival_rate * end:.3g} customers would arrive, which would take "
            "days or more; check that the rates and the duration use the same unit of time"
        )
    return Extent(end, count, start)


def count_or_infinity(name: str, value: object, low: int = 1) -> float:
    """An int, or infinity for None and inf."""
    if value is None or (isinstance(value, numbers.Real) and value == math.inf):
        return math.inf
    if isinstance(value, str) and value.lower() in ("inf", "∞"):
        return math.inf
    return whole(name, value, low, 10**15)


def as_capacity(value: object, servers: float) -> float:
    capacity = count_or_infinity("capacity", value)
    if capacity < servers:
        raise InputError(
            f"capacity ({capacity}) counts those in service too, so it must be at least the "
            f"number of servers ({servers})"
        )
    return capacity


def as_discipline(value: object) -> str:
    if not isinstance(value, str):
        raise InputTypeError(f"discipline must be a name, not {type(value).__name__}")
    name = "".join(filter(str.isalpha, value.lower()))
    name = _SYNONYMS.get(name, name)
    if name not in DISCIPLINES:
        raise InputError(f"discipline is {value!r}; choose from {', '.join(DISCIPLINES)}")
    return name


def as_balking(value: Any) -> Balking | None:
    """The chance that one who finds n present goes away: a function, or a list for n = 0, 1, …"""
    if value is None:
        return None
    if callable(value):
        return partial(_checked_chance, value)
    table = non_negative("balking", value).reshape(-1)
    refuse("balking", table, table > 1, "must be a probability")
    if not len(table):
        raise InputError("balking is empty; give the chance of balking at n = 0, 1, …")
    return partial(_listed_chance, table)


def _listed_chance(table: Floats, present: int) -> float:
    return float(table[min(present, len(table) - 1)])


def _checked_chance(function: Callable[[int], Any], present: int) -> float:
    value = function(present)
    chance = finite(f"balking({present})", value + 0 if hasattr(value, "__index__") else value)
    if chance < 0:
        raise InputError(f"balking({present}) is {chance:g}, but must be a probability")
    return min(chance, 1.0)


def balking_chances(balking: Balking, start: int, stop: int) -> list[float]:
    """The chances from n = start to stop - 1. Beyond a certainty, the function is not asked."""
    chances: list[float] = []
    for present in range(start, stop):
        chances.append(1.0 if chances and chances[-1] == 1 else balking(present))
    return chances
