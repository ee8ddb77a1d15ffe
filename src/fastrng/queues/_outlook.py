"""Whether a simulated queue has a steady state, and what theory says of it."""

import math

import numpy as np

from fastrng._errors import InputError
from fastrng.queues._kendall import Process, System
from fastrng.queues._laws import Law
from fastrng.queues._model import Model
from fastrng.queues._solution import Solution, overloaded
from fastrng.queues._solve import solve_system
from fastrng.queues._summary import Outlook
from fastrng.queues._tallies import Measurement

VARYING_NOTE = "The arrival rate varies with time, so there is no steady state."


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
    if theory and not theory.exact:
        return Outlook(load, True, (f"The theory is not exact: {theory.method}.",), theory)
    return Outlook(load, True, (), theory)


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
