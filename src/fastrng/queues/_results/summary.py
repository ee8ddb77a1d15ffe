"""The figures of one station over a run."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastrng._arrays import Floats, frozen
from fastrng.queues._figures import Reportable, figure, figures_table, label, ratio, strict, table
from fastrng.queues._model.parts import Model
from fastrng.queues._results.estimates import (
    Totals,
    WaitHistogram,
    estimates,
    intervals,
    state_totals,
)
from fastrng.queues._results.intervals import Interval
from fastrng.queues._theory.solution import LOSSES, MEASURES, Solution, as_percent

PERCENTILES = (50, 90, 95, 99)


@dataclass(frozen=True)
class ClassSummary(Reportable):
    """The figures of one class of customers, named as in `Summary`."""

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


@dataclass(frozen=True, eq=False, repr=False)
class Summary(ClassSummary):
    """Averages leave out the warm-up. Counts take in all of every replication.

    L and Lq are averages over time. W, Wq and the percentiles are over those who left, served or
    out of patience. docs/queues.md defines each figure.
    """

    utilisation: float
    load: float
    steady: bool
    wait_percentiles: Mapping[int, float]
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
    _waits: WaitHistogram

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Summary) and self.to_dict() == other.to_dict()

    def wait_percentile(self, percent: float) -> float:
        """The wait that `percent` in 100 did not exceed, to within 0.8%."""
        return self._waits.percentile(as_percent(percent))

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
        if self.classes:
            classes = {label(name): part for name, part in self.classes.items()}
            lines += ["", figures_table("class", classes, ("L", "W", "Wq", "throughput"))]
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


@dataclass(frozen=True)
class Outlook:
    """What is known of a station before its figures are read."""

    load: float
    steady: bool
    notes: tuple[str, ...] = ()
    theory: Solution | None = None
    relaxation: float = 0.0


def _normalised(totals: Floats) -> Floats:
    return frozen(totals / totals.sum() if totals.any() else np.empty(0))


def _doubts(totals: Totals, stages: Sequence[int], relaxation: float) -> Iterator[str]:
    """Why the intervals may miss the steady state. The bounds come from measured coverage."""
    runs, measured = len(totals.measurements), float(totals.time.sum())
    warmup = float(totals.measurements[0].ends[0])
    if relaxation == math.inf:
        yield (
            "A law has infinite variance, so averages settle slowly or never, and the intervals "
            "cannot be trusted. Such a service makes Wq infinite at a single FIFO server."
        )
    elif totals.growing(stages):
        yield (
            "The queue was still growing at the end: the run is too short, or there is no "
            "steady state."
        )
    elif measured < 40 * relaxation or totals.too_short(stages):
        yield "The run is short for this queue, so its intervals may be too narrow: lengthen it."
    # Replications narrow the interval, but leave the bias of the start as it is.
    elif runs > 1 and warmup < 2 * relaxation and measured < relaxation * runs**2:
        yield (
            "Each replication is too short to forget how it started. For the steady state, give "
            f"a warmup of {2 * relaxation:.2g} or more."
        )


def cautions(totals: Totals, stages: Sequence[int], outlook: Outlook, left: float) -> list[str]:
    if not left:
        return ["No customer departed while the run was measured, so there is no W or Wq."]
    last = max(m.ends[-1] for m in totals.measurements)
    sojourn = (totals.flow("wait", stages) + totals.flow("service", stages)).sum() / left
    notes = [*_doubts(totals, stages, max(outlook.relaxation, sojourn))] if outlook.steady else []
    if 0 < sojourn < 1e4 * math.ulp(last):
        notes.append(
            f"Dates near {last:.3g} are rounded to {math.ulp(last):.1g}, which is coarse beside a "
            f"stay of {sojourn:.1g}: figures that rest on dates have lost precision."
        )
    return notes


def summarise(
    totals: Totals,
    model: Model,
    station: int,
    outlook: Outlook,
    confidence: float,
    class_names: Sequence[Hashable] = (),
) -> Summary:
    measurements, stages = totals.measurements, model.stages_at(station)
    meaningful = outlook.steady or len(measurements) > 1
    ratios = totals.flow_ratios(stages)
    serving = totals.occupancy("serving_area", station) / model.stations[station].servers
    ratios["utilisation"] = (serving, totals.time)
    values = estimates(ratios)
    values["utilisation"] = min(values["utilisation"], 1.0)

    left = ratios["W"][1].sum()
    waits = WaitHistogram.of([m.wait_bins[station] for m in measurements], left)
    times, seen = (state_totals(measurements, station, name) for name in ("time", "seen"))
    entered = ratios["blocking"][1].sum() - ratios["blocking"][0].sum() - ratios["balking"][0].sum()
    little = ratio(entered, totals.time.sum()) * values["W"]
    periods = sum(int(m.occupancies["busy_periods"][1:, station].sum()) for m in measurements)
    periods += sum(int(m.occupancies["inside"][0, station] > 0) for m in measurements)
    counts: dict[str, Any] = {
        name: totals.count(name, stages)
        for name in ("arrived", "served", "blocked", "balked", "abandoned")
    }
    classes = {}
    for name, stage in zip(class_names, stages, strict=False):
        own = totals.flow_ratios([stage])
        classes[name] = ClassSummary(
            **estimates(own), intervals=intervals(own, confidence, meaningful)
        )
    return Summary(
        **values,
        **counts,
        intervals=intervals(ratios, confidence, meaningful),
        load=outlook.load,
        steady=outlook.steady,
        wait_percentiles={percent: waits.percentile(percent) for percent in PERCENTILES},
        state_probabilities=_normalised(times),
        seen_on_arrival=_normalised(seen),
        busy_periods=periods,
        mean_busy_period=ratio(times[1:].sum(), periods),
        longest_busy_period=max(
            float(m.occupancies["longest_busy"][1:, station].max()) for m in measurements
        ),
        little=little,
        little_error=ratio(abs(little - values["L"]), values["L"]),
        departed=counts["served"] + counts["abandoned"],
        inside=sum(int(m.occupancies["inside"][-1, station]) for m in measurements),
        confidence=confidence,
        classes=classes,
        theory=outlook.theory,
        notes=(*outlook.notes, *cautions(totals, stages, outlook, left)),
        _waits=waits,
    )
