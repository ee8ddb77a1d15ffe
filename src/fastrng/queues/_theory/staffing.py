"""The fewest servers that meet a target."""

import math
from dataclasses import replace
from typing import Any

from fastrng._checks import positive, probability
from fastrng._errors import InputError
from fastrng.queues._model.kendall import parse
from fastrng.queues._model.laws import rate_of
from fastrng.queues._theory.solution import overloaded
from fastrng.queues._theory.solve import solve_system

_MOST_SERVERS = 10**10


def fewest_servers(
    model: str = "M/M/s",
    *,
    arrival_rate: float,
    service_rate: float,
    W: float | None = None,
    Wq: float | None = None,
    wait_probability: float | None = None,
    blocking: float | None = None,
    abandonment: float | None = None,
    service_level: float | None = None,
    within: float | None = None,
    **options: Any,
) -> int:
    """The fewest servers for which no figure exceeds its target.

    `model` has a letter for the servers: "M/M/s", "M/M/s/s", "M/G/s", "M/M/s+M". A
    `service_level` of 0.8 asks that 80% wait no longer than `within`. `options` go to `solve`.
    """
    means = {"W": W, "Wq": Wq}
    shares = {
        "wait_probability": wait_probability,
        "blocking": blocking,
        "abandonment": abandonment,
    }
    limits = {name: positive(name, value) for name, value in means.items() if value is not None}
    limits |= {
        name: probability(name, value) for name, value in shares.items() if value is not None
    }
    if (service_level is None) != (within is None):
        raise InputError("service_level and within go together: what share waits at most how long")
    level = 0.0 if service_level is None else probability("service_level", service_level)
    time = 0.0 if within is None else rate_of("within", within, zero=True)
    if not limits and not level:
        raise InputError(f"give a target: {', '.join([*means, *shares])}, or service_level")
    symbols = model.upper().replace("+M", "").split("/") if isinstance(model, str) else []
    if "servers" in options or (len(symbols) > 2 and not symbols[2].strip().isalpha()):
        raise InputError("leave the number of servers open, with a letter as in M/M/s")
    rates = {"arrival_rate": arrival_rate, "service_rate": service_rate}
    first = parse(model, servers=1, **rates, **options)
    no_line = len(symbols) > 3 and symbols[3] == symbols[2]
    if blocking is not None and first.station.capacity == math.inf:
        raise InputError(f"{model} blocks no one; for Erlang B, use the model M/M/s/s")
    if abandonment is not None and not first.patience_rate:
        raise InputError(f"no one gives up in {model}; give patience_rate")
    unlimited = (
        min(first.station.capacity, first.population) == math.inf and not first.patience_rate
    )

    def meets(servers: int) -> bool:
        capacity = servers if no_line else first.station.capacity
        system = replace(first, station=replace(first.station, servers=servers, capacity=capacity))
        staying = 1 - system.station.balking(2**20) if system.station.balking else 1
        if unlimited and overloaded(system.load * staying):
            return False
        solution = solve_system(system)
        within_limits = all(getattr(solution, name) <= limit for name, limit in limits.items())
        return within_limits and (not level or solution.wait_cdf(time) >= level)

    # Beyond this many, a server is all but never used.
    offered = first.load
    most = int(min(offered + 40 * math.sqrt(offered) + 1000, _MOST_SERVERS))
    most = most if no_line else int(min(most, first.station.capacity))
    low, high = 0, 1
    while not meets(high):
        if high == most:
            raise InputError(
                f"no number of servers up to {most:,} meets the target; W cannot be below the mean "
                f"service time, {1 / first.service.rate:g}, and a capacity limits the servers"
            )
        low, high = high, min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if meets(middle) else (middle, high)
    return high
