"""The figures of a whole network over a run."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastrng.queues._figures import figure, figures_table, label, listed, table
from fastrng.queues._model.layout import Layout
from fastrng.queues._model.traffic import stage_rates, station_loads
from fastrng.queues._results.cautions import cautions, growing
from fastrng.queues._results.estimates import Histogram, Totals
from fastrng.queues._results.intervals import Interval, Ratios
from fastrng.queues._results.outlook import (
    Outlook,
    relaxation_time,
    stranded,
    stranded_note,
    varying_note,
)
from fastrng.queues._results.periods import periods_table
from fastrng.queues._results.summary import Summary, figures_of, summarise
from fastrng.queues._simulation.plan import Plan
from fastrng.queues._theory.network_solution import (
    JOURNEY_MEASURES,
    STATION_MEASURES,
    Journeys,
    NetworkSolution,
)
from fastrng.queues._theory.solution import as_percent, overloaded

_LOSSES = ("blocking", "abandonment")


@dataclass(frozen=True, eq=False)
class JourneySummary(Journeys):
    """W, Wq and the percentiles are over those who left, at the end of the route or before it.

    `blocking` and `abandonment` are shares of those who came. A closed network has no percentiles.
    """

    intervals: Mapping[str, Interval] = field(repr=False)
    blocking: float
    abandonment: float
    wait_percentiles: Mapping[int, float] = field(repr=False)
    stay_percentiles: Mapping[int, float] = field(repr=False)
    _waits: Histogram = field(repr=False)
    _stays: Histogram = field(repr=False)

    def wait_percentile(self, percent: float) -> float:
        """The waiting on a whole journey that `percent` in 100 did not exceed, to within 0.8%."""
        return self._waits.percentile(as_percent(percent))

    def stay_percentile(self, percent: float) -> float:
        """The length of a whole journey that `percent` in 100 did not exceed, to within 0.8%."""
        return self._stays.percentile(as_percent(percent))


@dataclass(frozen=True, eq=False, repr=False)
class NetworkSummary(JourneySummary):
    """The figures of whole journeys, of each station for one visit, and of each class.

    Examples
    --------
    >>> from fastrng.queues import Constant, tandem
    >>> summary = tandem([1, 1], [Constant(2), Constant(3)]).simulate().summary()
    >>> summary.W, summary.stay_percentile(100), summary.stations[1].Wq
    (6.0, 7.0, 0.5)
    """

    steady: bool
    arrived: int
    departed: int
    inside: int
    confidence: float
    stations: tuple[Summary, ...]
    classes: Mapping[Hashable, JourneySummary]
    theory: NetworkSolution | None
    notes: tuple[str, ...]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NetworkSummary) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        rows = [("", "simulated", f"{100 * self.confidence:g}% interval", "theory")]
        losses = [name for name in _LOSSES if getattr(self, name) > 0]
        for name in (*JOURNEY_MEASURES, *losses):
            ours, expected = getattr(self, name), getattr(self.theory, name, None)
            rows.append((name, figure(ours), str(self.intervals[name]), figure(expected)))
        for percent, stay in self.stay_percentiles.items():
            if not math.isnan(stay):
                rows.append((f"{percent}% stay at most", figure(stay), "", ""))
        stations: dict[str, object] = {}
        for number, station in enumerate(self.stations):
            stations[str(number)] = station
            if station.theory:
                stations[f"{number}, in theory"] = station.theory
        held = ["held"] if any(station.held > 0 for station in self.stations) else []
        names = (*STATION_MEASURES, *losses, *held)
        parts = [table(rows), figures_table("station", stations, names)]
        if self.classes:
            classes = {label(name): part for name, part in self.classes.items()}
            parts.append(figures_table("class", classes, (*JOURNEY_MEASURES, *losses)))
        for number, station in enumerate(self.stations):
            if station.periods:
                parts.append(f"Station {number}:\n{periods_table(station.periods)}")
        counts = f"{self.arrived:,} arrived, {self.departed:,} left, {self.inside:,} still inside."
        if unit := self.stations[0].unit:
            counts += f" Times are in {unit}."
        return "\n\n".join([*parts, "\n".join([counts, *self.notes])])


def _journey_ratios(layout: Layout, totals: Totals, stages: Sequence[int]) -> Ratios:
    area, queued = totals.timed_flow("area", stages), totals.timed_flow("waiting_area", stages)
    if layout.population:
        ended = complete = totals.flow("served", [0])
        stay, wait = area, queued
    else:
        ended = totals.flow("exited", stages) + totals.flow("dropped", stages)
        complete = totals.timed_flow("exited", stages)
        stay, wait = totals.flow("journey", stages), totals.flow("journey_wait", stages)
    entered = ended if layout.population else totals.flow("entered", stages)
    return {
        "L": (area, totals.time),
        "Lq": (queued, totals.time),
        "W": (stay, ended),
        "Wq": (wait, ended),
        "throughput": (complete, totals.time),
        "blocking": (totals.flow("blocked", stages), entered),
        "abandonment": (totals.flow("abandoned", stages), entered),
    }


def _loads(layout: Layout, totals: Totals) -> list[float]:
    """From the traffic equations where they hold, and else from the visits that were seen."""
    model, first = layout.model, totals.measurements[0]
    if layout.population or model.diverts:
        name = "served" if layout.population else "arrived"
        visits = [totals.timed_flow(name, [stage]).sum() for stage in range(len(model.stages))]
        rates = np.array(visits) / (totals.time.sum() or 1)
    else:
        rates = stage_rates(model, first.gap_means)
    return list(map(float, station_loads(model, rates, first.service_means)))


def _deadlock(totals: Totals) -> str:
    locked = [m.deadlocks for m in totals.measurements if m.deadlocks.min() < math.inf]
    if not locked:
        return ""
    stations, runs = np.flatnonzero(locked[0] < math.inf), len(totals.measurements)
    where = (
        f" in {len(locked):,} of {runs:,} replications, in the first of them" if runs > 1 else ""
    )
    return (
        f"The network locked up{where} at time {locked[0][stations].max():.5g}: stations "
        f"{listed(list(map(str, stations)))} hold customers for each other, and none can move. "
        "Give them more capacity, or when_full='lose'."
    )


def _instability(layout: Layout, totals: Totals, loads: Sequence[float], solved: bool) -> str:
    """Why there is no steady state, or nothing if there seems to be one."""
    model = layout.model
    if note := _deadlock(totals) or (varying_note(model) if model.varies else ""):
        return note
    if layout.population or solved:
        return ""
    regular = all(law.kind == "D" for law in model.laws)
    for number, load in enumerate(loads):
        at, stages = model.stations[number], model.stages_at(number)
        if at.capacity < math.inf or any(model.stages[stage].patience for stage in stages):
            continue
        if model.diverts and not growing(totals, stages):  # a load that was observed is rough
            continue
        if overloaded(load) and not (regular and load <= 1 + 1e-12):
            return (
                f"The load of station {number} is {load:.4g}, so there is no steady state: the "
                "network fills without bound, and these figures describe this run only."
            )
        held = totals.occupancy("held_area", number).sum() / (totals.time.sum() or 1) / at.servers
        if held and overloaded(load + held):
            return (
                f"Station {number} has a load of {load:.4g}, but its servers were held "
                f"{held:.0%} of the time for want of room further on. It kept filling, so there "
                "seems to be no steady state."
            )
    if layout.routes and not model.diverts and growing(totals, range(len(model.stages))):
        return (
            "Every load is below 1, yet the number inside kept growing. Classes can starve each "
            "other's servers, and then there is no steady state; if a longer run grows as well, "
            "that is so here."
        )
    return ""


def summarise_network(
    layout: Layout, plan: Plan, totals: Totals, theory: NetworkSolution | None, confidence: float
) -> NetworkSummary:
    model, stages = layout.model, range(len(layout.model.stages))
    loads = _loads(layout, totals)
    trouble = _instability(layout, totals, loads, theory is not None)
    meaningful = not trouble or len(totals.measurements) > 1
    outlooks = [
        Outlook(
            load,
            steady=not trouble,
            theory=theory.stations[number] if theory else None,
            relaxation=relaxation_time(model, number, load, totals),
            stranded=stranded(model, number, totals) if trouble else {},
        )
        for number, load in enumerate(loads)
    ]
    stations = tuple(
        summarise(totals, plan, n, outlook, confidence, layout.steps_at(n), layout.scale.unit)
        for n, outlook in enumerate(outlooks)
    )
    left_behind = {stage: value for o in outlooks for stage, value in o.stranded.items()}

    def instead(stages: Sequence[int]) -> float | None:
        values = [left_behind[stage] for stage in stages if stage in left_behind]
        return (math.inf if math.inf in values else math.nan) if values else None

    def journeys(stages: Sequence[int], classes: Sequence[int]) -> dict[str, Any]:
        ratios = _journey_ratios(layout, totals, stages)
        value = instead(stages) if len(classes) == 1 else None
        ended = ratios["W"][1].sum() if value is None and not layout.population else 0
        stays, waits = (
            totals.histogram([len(model.stages) + 2 * number + kind for number in classes], ended)
            for kind in (0, 1)
        )
        return figures_of(ratios, confidence, meaningful, value) | {
            "wait_percentiles": waits.percentiles(),
            "stay_percentiles": stays.percentiles(),
            "_waits": waits,
            "_stays": stays,
        }

    notes = [trouble] if trouble else []
    for name, route in (layout.routes or {None: stages}).items():
        if (value := instead(route)) is not None:
            notes.append(stranded_note(name, value, bool(layout.routes)))
    slowest = max(outlook.relaxation for outlook in outlooks)
    whole = _journey_ratios(layout, totals, stages)
    return NetworkSummary(
        **journeys(stages, range(len(plan.journeys))),
        steady=not trouble,
        arrived=totals.count("entered", stages),
        departed=totals.count("exited", stages) + totals.count("dropped", stages),
        inside=sum(station.inside for station in stations),
        confidence=confidence,
        stations=stations,
        classes={
            name: JourneySummary(**journeys(route, [number]))
            for number, (name, route) in enumerate(layout.routes.items())
        },
        theory=theory,
        notes=(*notes, *cautions(totals, model, stages, whole, not trouble, slowest)),
    )
