"""Mean waits of several classes of Poisson arrivals at one station."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from fastrng._errors import InputError
from fastrng.queues._figures import label
from fastrng.queues._model.kendall import System
from fastrng.queues._model.process import Process
from fastrng.queues._theory.erlang import erlang_c, overload_error
from fastrng.queues._theory.solution import Solution, overloaded


def solve_classes(systems: Mapping[Hashable, System]) -> Solution:
    """Each class as if it were alone, the most urgent first."""
    parts = list(systems.values())
    station, first = parts[0].station, parts[0].service
    servers, discipline = station.servers, station.discipline
    alike = all(part.service == first for part in parts)
    limited = any(
        p.population < math.inf or p.patience_rate or p.arrival.kind != "M" for p in parts
    )
    if limited or station.capacity < math.inf or station.balking or servers == math.inf:
        raise InputError(
            "there is no formula for classes but with Poisson arrivals, a number of servers, and "
            "no capacity, population, balking or patience; simulate it"
        )
    if servers > 1 and discipline != "ps" and not (alike and first.kind == "M"):
        raise InputError(
            "with several servers, there is no formula for classes unless they share one "
            "exponential service; simulate it"
        )
    rates = np.array([part.arrival.rate for part in parts])
    means = np.array([1 / part.service.rate for part in parts])
    loads = np.cumsum(rates * means) / servers
    if overloaded(loads[-1]):
        starved = list(systems)[int(np.argmax(loads >= 1 - 1e-15))]
        ranked = discipline in ("priority", "preemptive")
        note = f"; the class {label(starved)} is the first that is starved" * ranked
        raise InputError(f"{overload_error(loads[-1], servers)}{note}")
    if not (total := float(rates.sum())):
        raise InputError("no one arrives; give a class a rate above 0")

    # For each class with those above it: the chance that they keep every server busy, and the
    # mean time until they free one.
    busy = np.array([erlang_c(int(servers), load * servers) for load in loads])
    squares = np.array([1 + part.service.scv for part in parts]) * means**2
    residuals = np.cumsum(rates * squares) / 2 if servers == 1 else busy * means / servers
    above = np.append(0.0, loads[:-1])
    chances = np.full(len(parts), busy[-1])
    if discipline == "priority":
        method, waits = "Cobham's formula", residuals[-1] / ((1 - above) * (1 - loads))
    elif discipline == "preemptive":
        method, chances = "pre-emptive priorities", np.full(len(parts), math.nan)
        waits = (residuals / (1 - loads) + means * above) / (1 - above)
        if servers > 1:  # the first k classes together are an M/M/s queue
            if not rates.all():
                raise InputError("a class has no arrivals; leave it out")
            waits = np.diff(busy * loads / (1 - loads), prepend=0) / rates
    elif discipline == "ps":
        method, chances = "processor sharing", np.full(len(parts), math.nan)
        waits = means * busy[-1] / (servers * (1 - loads[-1]))
    else:
        method = "Pollaczek–Khinchine formula" if servers == 1 else "Erlang C"
        waits = np.full(len(parts), residuals[-1] / (1 - loads[-1]))

    def figures(system: System, wait: float, chance: float) -> Solution:
        rate, service = system.arrival.rate, system.service
        return Solution(
            model=str(system),
            method=method,
            exact=True,
            load=system.load,
            L=rate * wait + system.offered,
            Lq=rate * wait,
            W=wait + 1 / service.rate,
            Wq=wait,
            utilisation=system.load,
            throughput=rate,
            wait_probability=chance,
            mean_residual_service=service.residual,
        )

    mean, square = (float(rates @ moment) / total for moment in (means, squares))
    service = first if alike else Process("G", 1 / mean, square / mean**2 - 1)
    whole = replace(parts[0], arrival=Process("M", total, 1.0), service=service)
    return replace(
        figures(whole, float(rates @ waits) / total, float(chances[0])),
        mean_busy_period=mean / (1 - whole.load) if servers == 1 else math.nan,
        classes=dict(
            zip(systems, map(figures, parts, waits.tolist(), chances.tolist()), strict=True)
        ),
    )
