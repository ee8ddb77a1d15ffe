"""Whether a simulated queue has a steady state, and what theory says of it."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fastrng._arrays import Floats
from fastrng._errors import InputError
from fastrng.queues._figures import label
from fastrng.queues._model.kendall import System
from fastrng.queues._model.laws import Law
from fastrng.queues._model.parts import WITH_PRIORITIES, Model
from fastrng.queues._model.process import process_of
from fastrng.queues._results.cautions import growing
from fastrng.queues._results.estimates import Totals
from fastrng.queues._theory.priorities import solve_classes
from fastrng.queues._theory.solution import Solution, overloaded
from fastrng.queues._theory.solve import solve_system

# If those who left waited less than this share of what all did, they say little of the rest.
_LEAST_WAIT_SEEN = 0.1


@dataclass(frozen=True)
class Outlook:
    """What is known of a station before its figures are read."""

    load: float
    steady: bool
    notes: tuple[str, ...] = ()
    theory: Solution | None = None
    relaxation: float = 0.0
    stranded: Mapping[int, float] = field(default_factory=dict)  # as `stranded` gives


def varying_note(model: Model) -> str:
    varies = any(law.kind == "varying" for law in model.sources)
    what = "arrival rate" if varies else "number of servers"
    return f"The {what} varies with time, so there is no steady state."


def _scv(law: Law, totals: Totals, stage: int, role: str) -> float:
    """The law's, or else that of its draws."""
    first = totals.measurements[0]
    mean = (first.gap_means if role == "arrival" else first.service_means)[stage]
    tail = first.tails.get((stage, role))
    if not math.isnan(law.scv):
        return law.scv
    if not (tail and tail.count and 0 < mean < math.inf):
        return 1.0
    return max(float(tail.sums[0] / tail.count * (tail.unit / mean) ** 2) - 1, 0.0)


def _observed_relaxation(totals: Totals, station: int) -> float:
    """That of a birth-death process with the same times in each state and the same steps up.

    It is the asymptotic variance of N over its variance (Whitt, 1992).
    """
    times, steps = totals.states(station, "time"), totals.states(station, "seen")
    if not times.any():
        return 0.0
    law, states = times / times.sum(), np.arange(len(times))
    deviations = states - law @ states
    sums, variance = np.cumsum(law * deviations), law @ deviations**2
    return float(2 * (sums**2 / np.maximum(steps, 1)).sum() * times.sum() / (variance or 1))


def relaxation_time(model: Model, station: int, load: float, totals: Totals) -> float:
    """Roughly how long a station takes to forget its state, scaled by the variability of its laws.

    It is that of M/M/1, unless customers can be lost or are limited in number.
    """
    at, numbers = model.stations[station], model.stages_at(station)
    scvs = [_scv(s.arrival, totals, n, "arrival") for n, s in enumerate(model.stages) if s.arrival]
    scvs += [_scv(model.stages[n].service, totals, n, "service") for n in numbers]
    variability = sum(scvs) / len(scvs)
    if variability == math.inf:
        return math.inf
    limited = any(model.stages[n].patience or model.stages[n].population for n in numbers)
    if limited or at.capacity < math.inf or at.balking or not model.sources or not 0 < load < 1:
        return min(variability, 10) * _observed_relaxation(totals, station)
    service = float(totals.measurements[0].service_means[numbers].mean())
    return variability * service / at.servers / (1 - math.sqrt(load)) ** 2


def _loads_from_outside(model: Model, station: int, totals: Totals) -> Floats:
    """By stage, as if each were at this station."""
    first = totals.measurements[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        return first.service_means / first.gap_means / model.stations[station].mean_servers


def stranded(model: Model, station: int, totals: Totals) -> dict[int, float]:
    """The stages whose leavers' waits would mislead, with what to give instead.

    That is infinity where more urgent work fills the servers. It is NaN where the order of service
    leaves most of the waiting to those who are still inside.
    """
    at, numbers = model.stations[station], model.stages_at(station)
    if at.discipline == "fifo":
        return {}
    patient = [number for number in numbers if not model.stages[number].patience]
    open_line = at.capacity == math.inf and not at.balking
    # What other stations send on is not counted, since they may be starved themselves.
    loads = _loads_from_outside(model, station, totals) * [s.choices == 1 for s in model.stages]
    found = {}
    for number in patient:
        rank = model.stages[number].priority
        ahead = [other for other in patient if model.stages[other].priority < rank]
        if at.discipline in WITH_PRIORITIES and open_line and overloaded(loads[ahead].sum()):
            found[number] = math.inf
            continue
        wait, left, waiting, came = (
            totals.flow(name, [number]).sum()
            for name in ("wait", "served", "waiting_area", "arrived")
        )
        if wait * came <= _LEAST_WAIT_SEEN * waiting * left and growing(totals, [number]):
            found[number] = math.nan
    return found


def stranded_note(name: Hashable, instead: float, named: bool = True) -> str:
    if instead == math.inf:
        return (
            f"Class {label(name)} is starved: the more urgent classes alone bring a load of 1 or "
            "more, so its W and Wq are infinite."
        )
    return (
        f"{f'In class {label(name)}, the' if named else 'The'} long waits are those of customers "
        "still inside, so there is no W or Wq."
    )


def _overload_note(load: float, loads: Floats, model: Model, names: Sequence[Hashable]) -> str:
    grows = "the queue"
    if model.stations[0].discipline in WITH_PRIORITIES:
        patient = np.where([stage.patience is None for stage in model.stages], loads, 0)
        first = next((n for n, up_to in enumerate(patient.cumsum()) if overloaded(up_to)), 0)
        grows = f"the queue of class {label(names[first])}"
    return (
        f"The load is {load:.4g}, so there is no steady state: {grows} grows without "
        "bound, and these figures describe this run only."
    )


def outlook(model: Model, totals: Totals, names: Sequence[Hashable]) -> Outlook:
    """Of a lone queue, whose classes have these `names`."""
    station, stages, first = model.stations[0], model.stages, totals.measurements[0]
    loads = _loads_from_outside(model, 0, totals)
    load = float(loads.sum() * max(stages[0].population, 1))
    patient = float(loads[[stage.patience is None for stage in stages]].sum())
    if station.balking:
        patient *= 1 - station.balking(len(first.states[0]) - 1)
    bounded = station.capacity < math.inf or stages[0].population
    regular = all(law.kind == "D" for law in model.laws) and patient <= 1 + 1e-12
    left_behind = stranded(model, 0, totals)
    notes = tuple(
        stranded_note(names[stage] if names else None, instead, bool(names))
        for stage, instead in left_behind.items()
    )
    if overloaded(patient) and not (bounded or regular):
        notes = (_overload_note(load, loads, model, names), *notes)
        return Outlook(load, False, notes, stranded=left_behind)
    if model.varies or left_behind:
        notes = (varying_note(model), *notes) if model.varies else notes
        return Outlook(load, False, notes, stranded=left_behind)
    theory = None if any(law.kind == "function" for law in model.laws) else _theory(model, names)
    notes = (f"The theory is not exact: {theory.method}.",) if theory and not theory.exact else ()
    return Outlook(load, True, notes, theory, relaxation_time(model, 0, load, totals))


def _theory(model: Model, names: Sequence[Hashable]) -> Solution | None:
    if not all(math.isfinite(law.scv) and 0 < law.mean < math.inf for law in model.laws):
        return None
    systems = []
    for stage in model.stages:
        if stage.arrival is None or (stage.patience and stage.patience.kind != "M"):
            return None
        systems.append(
            System(
                process_of(stage.arrival),
                process_of(stage.service),
                model.stations[0],
                stage.population or math.inf,
                stage.patience.rate if stage.patience else 0.0,
            )
        )
    try:
        if len(systems) == 1:
            return solve_system(systems[0])
        return solve_classes(dict(zip(names, systems, strict=True)))
    except InputError:  # no formula, or too many states: the run stands without it
        return None
