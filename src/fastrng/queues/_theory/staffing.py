"""The fewest servers that meet a target."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from fastrng._arrays import non_negative
from fastrng._checks import positive, probability
from fastrng._errors import InputError
from fastrng._stochastic.schedule import Schedule
from fastrng.queues._model.kendall import System, has_no_line, parse
from fastrng.queues._model.laws import rate_of
from fastrng.queues._theory.solution import LOSSES, Solution, overloaded
from fastrng.queues._theory.solve import solve_system
from fastrng.queues._theory.waits import exponential_tail

_MOST_SERVERS = 10**10


@dataclass(frozen=True)
class _Targets:
    limits: dict[str, float]
    service_level: float
    within: float

    def met_by(self, solution: Solution, ignoring: tuple[str, ...] = ()) -> bool:
        if any(math.isnan(getattr(solution, name)) for name in self.limits):
            raise InputError(f"{solution.model} has no formula for that target; simulate it")
        limits = [item for item in self.limits.items() if item[0] not in ignoring]
        return all(getattr(solution, name) <= limit for name, limit in limits) and (
            not self.service_level or solution.service_level(self.within) >= self.service_level
        )


def fewest_servers(
    model: str = "M/M/s",
    *,
    arrival_rate: Any = None,
    service_rate: float | None = None,
    W: float | None = None,
    Wq: float | None = None,
    L: float | None = None,
    Lq: float | None = None,
    wait_probability: float | None = None,
    blocking: float | None = None,
    abandonment: float | None = None,
    service_level: float | None = None,
    within: float | None = None,
    **options: Any,
) -> Any:
    """The fewest servers for which no figure exceeds its target.

    Parameters
    ----------
    model : str
        Kendall's notation, with a letter for the servers: "M/M/s", "M/M/s/s", "M/G/s", "M/M/s+M".
    arrival_rate : float, list or Schedule
        λ, or its value in each period of a rate table.
    service_rate : float
        μ, for one server.
    W, Wq, L, Lq, wait_probability, blocking, abandonment : float, optional
        The most that each figure of `solve` may be.
    service_level, within : float, optional
        The least share of all arrivals whose service starts within that time. Those who are
        blocked, balk or give up count as not served.
    **options
        As in `solve`.

    Returns
    -------
    int, list or Schedule
        Like `arrival_rate`. A list or a `Schedule` can be given to `simulate` as `servers`.

    Warns
    -----
    RuntimeWarning
        If the answer meets its targets by losing most of the customers.

    Notes
    -----
    Each period of a table is staffed for its own steady state. That leaves out the line that one
    period hands to the next, which matters if periods are short; `transient` shows what happens.
    Where `solve` is not exact, nor is this.

    Examples
    --------
    >>> from fastrng.queues import fewest_servers
    >>> fewest_servers(arrival_rate=35, service_rate=20, L=7)
    3
    >>> fewest_servers(arrival_rate=[4, 10, 6], service_rate=4, service_level=0.8, within=0.1)
    [3, 4, 3]
    """
    means = {"W": W, "Wq": Wq, "L": L, "Lq": Lq}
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
    if not limits and service_level is None:
        raise InputError(f"give a target: {', '.join([*means, *shares])}, or service_level")
    targets = _Targets(
        limits,
        0.0 if service_level is None else probability("service_level", service_level),
        0.0 if within is None else rate_of("within", within, zero=True),
    )
    symbols = model.upper().replace("+M", "").split("/") if isinstance(model, str) else []
    if "servers" in options or (len(symbols) > 2 and not symbols[2].strip().isalpha()):
        raise InputError("leave the number of servers open, with a letter as in M/M/s")

    def staff(rate: Any) -> int:
        first = parse(model, servers=1, arrival_rate=rate, service_rate=service_rate, **options)
        if blocking is not None and first.station.capacity == math.inf:
            raise InputError(f"{model} blocks no one; for Erlang B, use the model M/M/s/s")
        if abandonment is not None and not first.patience_rate:
            raise InputError(f"no one gives up in {model}; give patience_rate")
        return _staff(first, has_no_line(model), targets)

    if not isinstance(arrival_rate, Schedule | list | tuple) and not np.ndim(arrival_rate):
        return staff(arrival_rate)
    table = arrival_rate.values if isinstance(arrival_rate, Schedule) else arrival_rate
    once = cache(staff)
    counts = [once(rate) if rate else 0 for rate in non_negative("arrival_rate", table, 1).tolist()]
    if isinstance(arrival_rate, Schedule):
        return Schedule(counts, arrival_rate.period, arrival_rate.repeat)
    return counts


def _with_servers(first: System, no_line: bool, servers: int) -> Solution | None:
    """None if they are overloaded."""
    capacity = servers if no_line else first.station.capacity
    system = replace(first, station=replace(first.station, servers=servers, capacity=capacity))
    unlimited = min(capacity, first.population) == math.inf and not first.patience_rate
    staying = 1 - system.station.balking(2**20) if system.station.balking else 1
    if unlimited and overloaded(system.load * staying):
        return None
    solution = solve_system(system)
    if solution._wait_tail is None and system.station.discipline == "fifo":
        # One server may have exact means and no law; it is then approximated, as for several.
        tail = partial(exponential_tail, solution.wait_probability, solution.Wq)
        return replace(solution, _wait_tail=tail)
    return solution


def _staff(first: System, no_line: bool, targets: _Targets) -> int:
    solved = cache(partial(_with_servers, first, no_line))
    # Where a line loses customers faster than a server would, servers raise L and W.
    rising = ("L", "W") if no_line or first.patience_rate > first.service.rate else ()
    # Beyond this many, a server is all but never used.
    most = int(min(first.load + 40 * math.sqrt(first.load) + 1000, _MOST_SERVERS))
    most = most if no_line else int(min(most, first.station.capacity))
    count = _first_that(
        lambda s: (at := solved(s)) is not None and targets.met_by(at, rising), most
    )
    if not (solution := solved(count) if count else None) or not targets.met_by(solution):
        raise InputError(
            f"no number of servers up to {most:,} meets the target; W cannot be below the mean "
            f"service time, {1 / first.service.rate:g}, nor L below the mean number in service, "
            "and a capacity limits the servers"
        )
    lost = sum(getattr(solution, name) for name in LOSSES)
    if lost > 0.5 and not targets.service_level and not set(LOSSES) & set(targets.limits):
        warnings.warn(
            f"{count} server(s) meet the target only because {lost:.1%} of arrivals are lost; "
            "add a target for blocking, abandonment or service_level",
            RuntimeWarning,
            stacklevel=4,
        )
    return count


def _first_that(meets: Callable[[int], bool], most: int) -> int:
    """The least count from 1 to `most` from which on `meets` holds, or 0."""
    low, high = 0, 1
    while not meets(high):
        if high == most:
            return 0
        low, high = high, min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if meets(middle) else (middle, high)
    return high
