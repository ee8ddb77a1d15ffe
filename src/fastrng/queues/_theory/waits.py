"""The laws of the wait and of the stay, in a line that is served in order of arrival."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from fastrng.queues._model.kendall import System
from fastrng.queues._model.phase_type import Cox
from fastrng.queues._model.process import Process
from fastrng.queues._theory.solution import StateLaw, Tail


@dataclass(frozen=True)
class Waits:
    """The mean wait and the chance of one, with whichever laws the method gives."""

    method: str
    mean: float
    chance: float
    tail: Tail | None = None
    stay_tail: Tail | None = None
    states: Callable[[], StateLaw] | None = None
    exact: bool = True


def exponential_tail(chance: float, mean: float, time: float) -> float:
    return chance * math.exp(-time * chance / mean) if mean else 0.0


def exponential_waits(system: System, method: str, chance: float, mean: float) -> Waits:
    """Those who wait do so for an exponential time. If any do, the service is exponential too."""
    tail = partial(exponential_tail, chance, mean)
    if not mean:
        return Waits(method, 0.0, chance, tail, service_tail(system.service))
    stays = partial(_exponential_stay_tail, chance, chance / mean, system.service.rate)
    return Waits(method, mean, chance, tail, stays)


def _exponential_stay_tail(chance: float, wait_rate: float, rate: float, time: float) -> float:
    return (1 - chance) * math.exp(-rate * time) + chance * Cox([wait_rate, rate]).sf(time)


def service_tail(service: Process) -> Tail | None:
    return partial(_service_tail, service) if service.known else None


def _service_tail(service: Process, time: float) -> float:
    if stages := service.stages:
        return float(special.gammaincc(stages, stages * service.rate * time))
    return 1 - float(service.law.cdf(time)) if service.scv else float(time < 1 / service.rate)


def delayed(tail: Tail, delay: float, time: float) -> float:
    return tail(time - delay) if time >= delay else 1.0


def stay_tail(wait_tail: Tail, started: Tail, rate: float, fastest: float, time: float) -> float:
    """P(stay > time), for an exponential service. `started(t)` is P(service starts by t).

    One who is there at `time` still waits, or is in a service that started earlier. `fastest` is
    the highest rate at which anything happens.
    """
    from scipy.integrate import quad

    now, reach = started(time), min(time, 750 / rate)
    steps = 4.0 ** np.arange(math.ceil(math.log(max(fastest * time, 1), 4))) / fastest
    bends = [step for step in (*steps, *(time - steps)) if 0 < step < reach]
    later = quad(
        lambda ago: rate * math.exp(-rate * ago) * (now - started(max(time - ago, 0))),
        0,
        reach,
        points=bends or None,
        epsabs=1e-14,
        limit=400,
        full_output=True,
    )[0]
    return wait_tail(time) + now * math.exp(-rate * time) + float(later)
