"""Whether a simulated queue has a steady state, and what theory says of it."""

import math

import numpy as np

from fastrng._errors import InputError
from fastrng.queues._model.kendall import Process, System
from fastrng.queues._model.laws import Law
from fastrng.queues._model.parts import Model
from fastrng.queues._results.summary import Outlook
from fastrng.queues._simulation.tallies import Measurement
from fastrng.queues._theory.solution import Solution, overloaded
from fastrng.queues._theory.solve import solve_system

VARYING_NOTE = "The arrival rate varies with time, so there is no steady state."


def relaxation_time(model: Model, station: int, load: float, measurement: Measurement) -> float:
    """Roughly how long a station takes to forget its state: that of M/M/1, scaled by variability.

    It is 0, for unknown, where customers can be lost or are limited in number.
    """
    at, numbers = model.stations[station], model.stages_at(station)
    stages = [model.stages[number] for number in numbers]
    limited = at.capacity < math.inf or any(s.patience or s.population for s in stages)
    if limited or at.balking or not model.sources or not 0 < load < 1:
        return 0.0
    laws = [*model.sources, *(stage.service for stage in stages)]
    variability = float(np.mean([1.0 if math.isnan(law.scv) else law.scv for law in laws]))
    service = float(measurement.service_means[numbers].mean())
    return variability * service / at.servers / (1 - math.sqrt(load)) ** 2


def outlook(model: Model, measurement: Measurement) -> Outlook:
    station, stages = model.stations[0], model.stages
    with np.errstate(divide="ignore", invalid="ignore"):
        loads = measurement.service_means / measurement.gap_means
        load = float(loads.sum() * max(stages[0].population, 1) / station.servers)
        patient = float(loads[[stage.patience is None for stage in stages]].sum() / station.servers)
    if any(law.kind == "varying" for law in model.sources):
        return Outlook(load, False, (VARYING_NOTE,))
    if station.balking:
        patient *= 1 - station.balking(len(measurement.states[0]) - 1)
    bounded = station.capacity < math.inf or stages[0].population
    regular = all(law.kind == "D" for law in model.laws) and patient <= 1 + 1e-12
    if overloaded(patient) and not (bounded or regular):
        note = (
            f"The load is {load:.4g}, so there is no steady state: the queue grows without "
            "bound, and these figures describe this run only."
        )
        return Outlook(load, False, (note,))
    theory = _theory(model)
    notes = (f"The theory is not exact: {theory.method}.",) if theory and not theory.exact else ()
    return Outlook(load, True, notes, theory, relaxation_time(model, 0, load, measurement))


def _process(law: Law) -> Process:
    return Process(law.kind, law.rate, law.scv)


def _theory(model: Model) -> Solution | None:
    station, stage = model.stations[0], model.stages[0]
    known = all(math.isfinite(law.scv) and 0 < law.mean < math.inf for law in model.laws)
    if len(model.stages) > 1 or not known or stage.arrival is None:
        return None
    if stage.patience and stage.patience.kind != "M":
        return None
    system = System(
        _process(stage.arrival),
        _process(stage.service),
        station,
        stage.population or math.inf,
        stage.patience.rate if stage.patience else 0.0,
    )
    try:
        return solve_system(system)
    except InputError:  # no formula, or too many states: the run stands without it
        return None
