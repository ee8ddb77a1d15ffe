"""What is simulated. A lone queue is a network of one station."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fastrng._arrays import Floats, non_negative, refuse
from fastrng._checks import finite, whole
from fastrng._errors import InputError, InputTypeError
from fastrng._stochastic.schedule import Schedule
from fastrng.queues._model.laws import Law

# In the order of the constants in csrc/api/queues.h.
DISCIPLINES = ("fifo", "lifo", "random", "priority", "preemptive", "ps")
_SYNONYMS = {
    "fcfs": "fifo",
    "lcfs": "lifo",
    "siro": "random",
    "nonpreemptive": "priority",
    "pnp": "priority",
    "np": "priority",
    "preemptivepriority": "preemptive",
    "preemptiveresume": "preemptive",
    "pr": "preemptive",
    "processorsharing": "ps",
}
WITH_PRIORITIES = ("priority", "preemptive")

Balking = Callable[[int], float]


@dataclass(frozen=True)
class Station:
    servers: float = 1  # with shifts, the most that are on duty
    capacity: float = math.inf
    discipline: str = "fifo"
    balking: Balking | None = None
    shifts: Schedule | None = None
    overtime: bool = False  # whether a service outlasts the end of a shift
    holds: bool = False  # whether one who finds it full keeps a server at the station before

    @property
    def mean_servers(self) -> float:
        return self.shifts.mean if self.shifts else self.servers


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
    choices: int = 1  # one sent here joins the shortest of so many stages, from this one on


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
                servers = self.stations[stage.station].mean_servers
                rate += min(stage.population * stage.arrival.rate, servers * stage.service.rate)
            elif stage.arrival:
                rate += stage.arrival.rate
        return rate

    @property
    def varies(self) -> bool:
        """Whether the arrivals or the servers change with time."""
        shifts = any(station.shifts for station in self.stations)
        return shifts or any(law.kind == "varying" for law in self.sources)

    @property
    def diverts(self) -> str:
        """Why the traffic equations do not give the rates of a network's visits, if they do not."""
        if any(stage.choices > 1 for stage in self.stages):
            return "customers join the shortest queue"
        if any(stage.patience for stage in self.stages):
            return "customers give up"
        if any(station.capacity < math.inf for station in self.stations):
            return "a station has a capacity"
        return ""

    @property
    def beyond_formulas(self) -> str:
        """Why a network has neither a product form nor a fluid limit here, or nothing."""
        shifts = any(station.shifts for station in self.stations)
        return "servers work in shifts" if shifts else self.diverts

    def stages_at(self, station: int) -> list[int]:
        return [index for index, stage in enumerate(self.stages) if stage.station == station]


def count_or_infinity(name: str, value: object, low: int = 1) -> float:
    """An int, or infinity for None and inf."""
    if value is None or (isinstance(value, numbers.Real) and value == math.inf):
        return math.inf
    if isinstance(value, str) and value.lower() in ("inf", "∞"):
        return math.inf
    return whole(name, value, low, 10**15)


def as_station(
    name: str, servers: Any, capacity: object, discipline: object, overtime: object
) -> Station:
    """`servers`, which the user calls `name`, is a count, a Schedule or a list of counts."""
    if not isinstance(overtime, bool | np.bool_):
        raise InputTypeError(f"overtime must be True or False, not {type(overtime).__name__}")
    if isinstance(servers, list | tuple) or np.ndim(servers):
        servers = Schedule(non_negative(name, servers, 1))
    shifts, order = servers if isinstance(servers, Schedule) else None, as_discipline(discipline)
    if shifts:
        counts = (whole(f"{name} in period {i}", n, 0, 10**15) for i, n in enumerate(shifts.values))
        count: float = max(counts)
        if not count:
            raise InputError(f"{name} is 0 in every period, so no one would be served")
        if overtime and order == "ps":
            raise InputError("under processor sharing no one has a server, so drop overtime=")
    else:
        count = count_or_infinity(name, servers)
    return Station(count, as_capacity(capacity, count), order, None, shifts, bool(overtime))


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
