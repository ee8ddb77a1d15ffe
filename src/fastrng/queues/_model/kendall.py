"""Kendall's notation: arrivals/services/servers/capacity/population/discipline."""

import math
import re
from dataclasses import dataclass
from typing import Any

from fastrng._errors import InputError, InputTypeError
from fastrng._stochastic.schedule import Schedule
from fastrng.queues._model.laws import rate_of
from fastrng.queues._model.parts import (
    Station,
    as_balking,
    as_capacity,
    as_discipline,
    count_or_infinity,
)
from fastrng.queues._model.process import Process, read_process

_EXAMPLES = "such as M/M/1, M/D/1, M/E2/1, M/M/inf, M/M/3/10, M/M/1/7/7 or M/M/5+M"


@dataclass(frozen=True)
class System:
    arrival: Process
    service: Process
    station: Station
    population: float = math.inf
    patience_rate: float = 0.0

    @property
    def offered(self) -> float:
        """In erlangs, and for each member if the population is finite."""
        return self.arrival.rate / self.service.rate

    @property
    def load(self) -> float:
        sources = self.population if self.population < math.inf else 1
        return sources * self.offered / self.station.servers

    def __str__(self) -> str:
        counts = [self.station.servers, self.station.capacity, self.population]
        while len(counts) > 1 and counts[-1] == math.inf:
            counts.pop()
        parts = [self.arrival, self.service, *counts]
        if self.station.discipline != "fifo":
            parts.append(self.station.discipline.upper())
        return "/".join(map(str, parts)) + ("+M" if self.patience_rate else "")


def _count(name: str, symbol: str, given: object, default: float) -> float:
    """From the notation, or from the argument where the notation has a letter or nothing."""
    value = None if given is None else count_or_infinity(name, given)
    if re.fullmatch(r"[0-9]{1,15}|INF|INFINITY|∞", symbol):
        written = count_or_infinity(name, int(symbol) if symbol.isdigit() else None)
        if value not in (None, written):
            raise InputError(f"the model says {name} is {written}, but {name}={value} was given")
        return written
    if symbol and not re.fullmatch("[A-Z]", symbol):
        raise InputError(f"cannot read {symbol!r} as {name}; write a model {_EXAMPLES}")
    if symbol and value is None:
        raise InputError(f"the model has a letter for {name}; write a number, or give {name}=")
    return default if value is None else value


def parse(
    model: str,
    *,
    arrival_rate: object = None,
    service_rate: object = None,
    servers: object = None,
    capacity: object = None,
    population: object = None,
    discipline: object = None,
    arrival_scv: object = None,
    service_scv: object = None,
    patience_rate: object = None,
    balking: Any = None,
    arrival: Any = None,
    service: Any = None,
) -> System:
    if not isinstance(model, str):
        raise InputTypeError(f"model must be a string {_EXAMPLES}, not {type(model).__name__}")
    if any(isinstance(given, Schedule) for given in (arrival_rate, arrival, servers)):
        raise InputError("a schedule has no steady state; queues.transient gives figures by period")
    if isinstance(arrival_rate, list | tuple):
        raise InputTypeError(
            "arrival_rate must be one number; classes are a dict, and a rate table goes to "
            "queues.transient"
        )
    text = "".join(model.upper().split())
    if "+M" in text and patience_rate is None:
        raise InputError("+M means that customers give up; give patience_rate, 1 / mean patience")
    parts = text.replace("+M", "", 1).split("/")
    order = as_discipline("fifo" if discipline is None else discipline)
    if len(parts) > 3 and re.fullmatch("(?!INF)[A-Z_-]{2,}", parts[-1]):
        written = as_discipline(parts.pop())
        if discipline is not None and written != order:
            raise InputError(f"the model says {written}, but discipline={discipline!r} was given")
        order = written
    if not 3 <= len(parts) <= 5 or not parts[2]:
        raise InputError(f"cannot read the model {model!r}; use Kendall's notation, {_EXAMPLES}")
    gaps, services, servers_symbol, capacity_symbol, population_symbol = [*parts, "", ""][:5]

    count = _count("servers", servers_symbol, servers, 1)
    size = _count("population", population_symbol, population, math.inf)
    if capacity is None and capacity_symbol.isalpha():  # as in M/M/s/s and M/M/1/N/N
        capacity = {population_symbol: size, servers_symbol: count}.get(capacity_symbol)
    room = as_capacity(_count("capacity", capacity_symbol, capacity, math.inf), count)
    return System(
        read_process("arrival", gaps, arrival_rate, arrival_scv, arrival),
        read_process("service", services, service_rate, service_scv, service),
        Station(count, room, order, as_balking(balking)),
        size,
        0.0 if patience_rate is None else rate_of("patience_rate", patience_rate, zero=True),
    )


def has_no_line(model: str) -> bool:
    """Whether the capacity follows the number of servers, as in M/M/s/s."""
    symbols = "".join(model.upper().split()).replace("+M", "").split("/")
    return len(symbols) > 3 and symbols[3] == symbols[2] and symbols[2].isalpha()
