"""The figures of a whole network over a run."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fastrng.queues._figures import figure, figures_table, label, table
from fastrng.queues._model.layout import Layout
from fastrng.queues._model.traffic import stage_rates, station_loads
from fastrng.queues._results.estimates import Ratios, Totals, estimates, intervals
from fastrng.queues._results.intervals import Interval
from fastrng.queues._results.outlook import VARYING_NOTE, relaxation_time
from fastrng.queues._results.summary import Outlook, Summary, cautions, summarise
from fastrng.queues._theory.network_solution import (
    JOURNEY_MEASURES,
    STATION_MEASURES,
    Journeys,
    NetworkSolution,
)
from fastrng.queues._theory.solution import overloaded


@dataclass(frozen=True, eq=False)
class JourneySummary(Journeys):
    intervals: Mapping[str, Interval] = field(repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class NetworkSummary(JourneySummary):
    """The figures of whole journeys, of each station for one visit, and of each class."""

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
        for name in JOURNEY_MEASURES:
            ours, expected = getattr(self, name), getattr(self.theory, name, None)
            rows.append((name, figure(ours), str(self.intervals[name]), figure(expected)))
        stations: dict[str, object] = {}
        for number, station in enumerate(self.stations):
            stations[str(number)] = station
            if station.theory:
                stations[f"{number}, in theory"] = station.theory
        parts = [table(rows), figures_table("station", stations, STATION_MEASURES)]
        if self.classes:
            classes = {label(name): part for name, part in self.classes.items()}
            parts.append(figures_table("class", classes, JOURNEY_MEASURES))
        counts = f"{self.arrived:,} arrived, {self.departed:,} left, {self.inside:,} still inside."
        return "\n\n".join([*parts, "\n".join([counts, *self.notes])])


def _journey_ratios(layout: Layout, totals: Totals, stages: Sequence[int]) -> Ratios:
    area, queued = totals.flow("area", stages), totals.flow("waiting_area", stages)
    if layout.population:
        ended, stay, wait = totals.flow("served", [0]), area, queued
    else:
        ended, stay, wait = (totals.flow(n, stages) for n in ("exited", "journey", "journey_wait"))
    return {
        "L": (area, totals.time),
        "Lq": (queued, totals.time),
        "W": (stay, ended),
        "Wq": (wait, ended),
        "throughput": (ended, totals.time),
    }


def _instability(layout: Layout, totals: Totals, loads: Sequence[float], solved: bool) -> str:
    """Why there is no steady state, or nothing if there seems to be one."""
    model = layout.model
    if any(law.kind == "varying" for law in model.sources):
        return VARYING_NOTE
    if layout.population or solved:
        return ""
    regular = all(law.kind == "D" for law in model.laws)
    for number, load in enumerate(loads):
        if overloaded(load) and not (regular and load <= 1 + 1e-12):
            return (
                f"The load of station {number} is {load:.4g}, so there is no steady state: the "
                "network fills without bound, and these figures describe this run only."
            )
    if layout.routes and totals.growing(range(len(model.stages))):
        return (
            "Every load is below 1, yet the number inside kept growing. Classes can starve each "
            "other's servers, and then there is no steady state; if a longer run grows as well, "
            "that is so here."
        )
    return ""


def summarise_network(
    layout: Layout, totals: Totals, theory: NetworkSolution | None, confidence: float
) -> NetworkSummary:
    model, first = layout.model, totals.measurements[0]
    stages = range(len(model.stages))
    if layout.population:
        rates = np.array([totals.flow("served", [stage]).sum() for stage in stages])
        rates = rates / (totals.time.sum() or 1)
    else:
        rates = stage_rates(model, first.gap_means)
    loads = station_loads(model, rates, first.service_means).tolist()
    trouble = _instability(layout, totals, loads, theory is not None)
    meaningful = not trouble or len(totals.measurements) > 1

    outlooks = [
        Outlook(
            load,
            steady=not trouble,
            theory=theory.stations[number] if theory else None,
            relaxation=relaxation_time(model, number, load, first),
        )
        for number, load in enumerate(loads)
    ]
    stations = tuple(
        summarise(totals, model, number, outlook, confidence, layout.steps_at(number))
        for number, outlook in enumerate(outlooks)
    )
    slowest = max(outlooks, key=lambda outlook: outlook.relaxation)

    def journeys(stages: Sequence[int]) -> JourneySummary:
        ratios = _journey_ratios(layout, totals, stages)
        return JourneySummary(
            **estimates(ratios), intervals=intervals(ratios, confidence, meaningful)
        )

    ended = _journey_ratios(layout, totals, stages)["W"][1].sum()
    departed, inside = totals.count("exited", stages), sum(s.inside for s in stations)
    notes = [trouble] if trouble else []
    return NetworkSummary(
        **vars(journeys(stages)),
        steady=not trouble,
        arrived=departed + inside,
        departed=departed,
        inside=inside,
        confidence=confidence,
        stations=stations,
        classes={name: journeys(route) for name, route in layout.routes.items()},
        theory=theory,
        notes=(*notes, *cautions(totals, stages, slowest, ended)),
    )
