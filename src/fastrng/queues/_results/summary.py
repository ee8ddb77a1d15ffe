"""The figures of one station over a run."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastrng._arrays import Floats, frozen
from fastrng.queues._figures import Reportable, figure, figures_table, label, ratio, strict, table
from fastrng.queues._results.cautions import cautions, growing
from fastrng.queues._results.estimates import PERCENTILES, Histogram, Totals, estimates
from fastrng.queues._results.intervals import Interval, Ratios, intervals
from fastrng.queues._results.outlook import Outlook
from fastrng.queues._results.periods import PeriodSummary, periods_table, summarise_periods
from fastrng.queues._simulation.plan import Plan
from fastrng.queues._theory.solution import LOSSES, MEASURES, Solution, as_percent

_MOST_LEFT_OUT = 0.02


@dataclass(frozen=True)
class ClassSummary(Reportable):
    """The figures of one class of customers, named as in `Summary`.

    Examples
    --------
    >>> from fastrng.queues import simulate
    >>> run = simulate({"a": [0], "b": [1]}, {"a": [3], "b": [1]})
    >>> run.summary().classes["b"].wait_percentile(50)
    2.0
    """

    L: float
    Lq: float
    W: float
    Wq: float
    throughput: float
    wait_probability: float
    blocking: float
    balking: float
    abandonment: float
    intervals: Mapping[str, Interval] = field(repr=False)
    wait_percentiles: Mapping[int, float] = field(repr=False)
    _waits: Histogram = field(repr=False, compare=False)

    def wait_percentile(self, percent: float) -> float:
        """The wait that `percent` in 100 did not exceed, to within 0.8%."""
        return self._waits.percentile(as_percent(percent))


@dataclass(frozen=True, eq=False, repr=False)
class Summary(ClassSummary):
    """Averages leave out the warm-up. Counts take in all of every replication.

    L and Lq are averages over time. W, Wq and the percentiles are over those who left, served or
    out of patience. docs/queues.md defines each figure.

    Examples
    --------
    >>> from fastrng.queues import simulate
    >>> summary = simulate([1, 1], [3, 1]).summary()
    >>> summary.Wq, summary.utilisation
    (1.0, 0.8)
    """

    utilisation: float
    held: float
    load: float
    steady: bool
    state_probabilities: Floats
    seen_on_arrival: Floats
    busy_periods: int
    mean_busy_period: float
    longest_busy_period: float
    little: float
    little_error: float
    arrived: int
    departed: int
    inside: int
    served: int
    blocked: int
    balked: int
    abandoned: int
    confidence: float
    classes: Mapping[Hashable, ClassSummary]
    theory: Solution | None
    notes: tuple[str, ...]
    periods: tuple[PeriodSummary, ...]
    unit: str | None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Summary) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        losses = [
            f"{count:,} {name}"
            for name in ("blocked", "balked", "abandoned")
            if (count := getattr(self, name))
        ]
        lines = [
            table(self._rows()),
            "",
            f"{self.arrived:,} arrived, {self.departed:,} left, {self.inside:,} still inside"
            + (f" ({', '.join(losses)})." if losses else "."),
        ]
        if not math.isnan(self.little):
            lines.append(f"Little's law: L = {self.L:.5g}, and λW = {self.little:.5g}.")
        if self.unit:
            lines.append(f"Times are in {self.unit}.")
        if self.classes:
            classes: dict[str, object] = {}
            for name, part in self.classes.items():
                classes[label(name)] = part
                if self.theory and name in self.theory.classes:
                    classes[f"{label(name)}, in theory"] = self.theory.classes[name]
            lines += ["", figures_table("class", classes, ("L", "W", "Wq", "throughput"))]
        if self.periods:
            lines += ["", periods_table(self.periods)]
        return "\n".join([*lines, *self.notes])

    def _rows(self) -> list[tuple[str, ...]]:
        theory = self.theory
        heading = "theory" if theory is None or theory.exact else "approximation"
        rows: list[tuple[str, ...]] = [
            ("", "simulated", f"{100 * self.confidence:g}% interval", heading)
        ]
        for name in MEASURES:
            value, expected = getattr(self, name), getattr(theory, name, None)
            if name not in LOSSES or value > 0 or expected:
                words = name.replace("_", " ")
                rows.append((words, figure(value), str(self.intervals[name]), figure(expected)))
        percentiles = self._theory_percentiles()
        for percent, wait in self.wait_percentiles.items():
            expected = percentiles.get(percent)
            rows.append((f"{percent}% wait at most", figure(wait), "", figure(expected)))
        return rows

    def _theory_percentiles(self) -> dict[int, float]:
        if not (self.theory and self.theory._wait_tail):
            return {}
        return {percent: self.theory.wait_percentile(percent) for percent in PERCENTILES}

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict()
        if self.theory:
            document["theory"]["wait_percentiles"] = strict(self._theory_percentiles())
        return document


def _normalised(totals: Floats) -> Floats:
    return frozen(totals / totals.sum() if totals.any() else np.empty(0))


def figures_of(
    ratios: Ratios, confidence: float, meaningful: bool, instead: float | None
) -> dict[str, Any]:
    """The estimates and their intervals. `instead` takes the place of W and Wq."""
    values, found = estimates(ratios), intervals(ratios, confidence, meaningful)
    if instead is not None:
        values |= {"W": instead, "Wq": instead}
        found |= {"W": Interval(), "Wq": Interval()}
    return values | {"intervals": found}


def _server_ratios(plan: Plan, totals: Totals, number: int) -> Ratios:
    station = plan.model.stations[number]
    scale, whole = station.servers, totals.time
    if station.shifts:
        scale, whole = 1, totals.occupancy("staffed_area", number)
    ratios = {"utilisation": (totals.occupancy("serving_area", number) / scale, whole)}
    if any(other.holds for other in plan.model.stations):
        ratios["held"] = (totals.occupancy("held_area", number) / scale, whole)
    return ratios


def summarise(
    totals: Totals,
    plan: Plan,
    station: int,
    outlook: Outlook,
    confidence: float,
    class_names: Sequence[Hashable],
    unit: str | None,
) -> Summary:
    model, measurements = plan.model, totals.measurements
    stages = model.stages_at(station)
    meaningful = outlook.steady or len(measurements) > 1

    def class_figures(ratios: Ratios, stages: Sequence[int]) -> dict[str, Any]:
        instead = outlook.stranded.get(stages[0]) if len(stages) == 1 else None
        waits = totals.histogram(stages, ratios["W"][1].sum() if instead is None else 0)
        figures = figures_of(ratios, confidence, meaningful, instead)
        return figures | {"wait_percentiles": waits.percentiles(), "_waits": waits}

    ratios = totals.flow_ratios(stages) | _server_ratios(plan, totals, station)
    values: dict[str, Any] = {"held": 0.0} | class_figures(ratios, stages)
    values["utilisation"] = min(values["utilisation"], 1.0)
    times = totals.states(station, "time")
    came, *lost = (totals.timed_flow(n, stages).sum() for n in ("arrived", "blocked", "balked"))
    little = ratio(came - sum(lost), totals.time.sum()) * values["W"]
    busy_periods, longest = totals.busy_periods(station)
    counts: dict[str, Any] = {
        name: totals.count(name, stages)
        for name in ("arrived", "served", "blocked", "balked", "abandoned")
    }
    periods: tuple[PeriodSummary, ...] = ()
    if calendar := plan.extent.calendar:
        unlimited, settled = (
            model.stations[station].servers == math.inf,
            not growing(totals, stages),
        )
        periods = summarise_periods(measurements, calendar, station, unlimited, confidence, settled)
    doubts = cautions(totals, model, stages, ratios, outlook.steady, outlook.relaxation)
    inside = totals.inside(station)
    if periods and inside > _MOST_LEFT_OUT * counts["arrived"]:
        doubts.append(
            f"The W and Wq of the whole run leave out the {inside:,} still inside. Those of the "
            "periods follow each customer to the end."
        )
    return Summary(
        **values,
        **counts,
        load=outlook.load,
        steady=outlook.steady,
        state_probabilities=_normalised(times),
        seen_on_arrival=_normalised(totals.states(station, "seen")),
        busy_periods=busy_periods,
        mean_busy_period=ratio(times[1:].sum(), busy_periods),
        longest_busy_period=longest,
        little=little,
        little_error=ratio(abs(little - values["L"]), values["L"]),
        departed=counts["served"] + counts["abandoned"],
        inside=inside,
        confidence=confidence,
        classes={
            name: ClassSummary(**class_figures(totals.flow_ratios([stage]), [stage]))
            for name, stage in zip(class_names, stages, strict=False)
        },
        theory=outlook.theory,
        notes=(*outlook.notes, *doubts),
        periods=periods,
        unit=unit,
    )
