"""The figures of one station for each period of a calendar."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fastrng.queues._figures import Reportable, figure, table
from fastrng.queues._model.extent import Calendar
from fastrng.queues._results.estimates import estimates
from fastrng.queues._results.intervals import Interval, Ratios, intervals
from fastrng.queues._simulation.tallies import Measurement, Table, joined

_ALWAYS_SHOWN = ("servers", "arrival_rate", "L", "Lq", "W", "Wq", "utilisation")
_SHOWN_IF_ANY = ("blocking", "balking", "abandonment", "service_level")
_OF_LEAVERS = ("W", "Wq", "wait_probability", "abandonment", "service_level")
_MOST_SHOWN = 48


@dataclass(frozen=True)
class PeriodSummary(Reportable):
    """The figures of one period of time, pooled over replications and over cycles.

    They are named as in `Summary`. Waits, stays and shares are of those who arrived in the period,
    whenever they left.

    Attributes
    ----------
    start, end : float
        Counted from the start of the cycle, if the periods recur.
    servers, arrival_rate : float
        The mean number on duty, and the rate at which customers came.
    service_level : float
        The share of the arrivals who were served after waiting no longer than `within`, or NaN if
        that was not given.

    Examples
    --------
    >>> from fastrng.queues import Constant, simulate
    >>> run = simulate([0.5, 0.25], Constant(0.25), servers=[0, 1], duration=2)
    >>> [(hour.servers, hour.L, hour.Wq) for hour in run.summary().periods]
    [(0.0, 0.75, 0.5), (1.0, 0.75, nan)]
    """

    start: float
    end: float
    servers: float
    arrival_rate: float
    L: float
    Lq: float
    W: float
    Wq: float
    utilisation: float
    throughput: float
    wait_probability: float
    blocking: float
    balking: float
    abandonment: float
    service_level: float
    intervals: Mapping[str, Interval] = field(repr=False)


def _ratios(cells: Table, calendar: Calendar) -> Ratios:
    time, arrived, left = cells["time"], cells["arrived"], cells["served"] + cells["abandoned"]
    present = cells["serving_area"] + cells["waiting_area"] + cells["held_area"]
    ratios = {
        "arrival_rate": (arrived, time),
        "L": (present, time),
        "Lq": (cells["waiting_area"], time),
        "W": (cells["stay"], left),
        "Wq": (cells["wait"], left),
        "utilisation": (cells["serving_area"], cells["staffed_area"]),
        "throughput": (cells["completed"], time),
        "wait_probability": (cells["waited"], left),
        "blocking": (cells["blocked"], arrived),
        "balking": (cells["balked"], arrived),
        "abandonment": (cells["abandoned"], arrived),
        "service_level": (cells["prompt"], arrived * (not math.isnan(calendar.within))),
    }
    if (left + cells["blocked"] + cells["balked"] < arrived).any():  # some never leave
        ratios |= {name: (ratios[name][0], 0 * left) for name in _OF_LEAVERS}
    return ratios


def summarise_periods(
    measurements: Sequence[Measurement],
    calendar: Calendar,
    station: int,
    unlimited: bool,
    confidence: float,
    settled: bool,
) -> tuple[PeriodSummary, ...]:
    """A single run gives intervals only if it has `settled` into the same pattern each cycle."""
    sheets = joined([m.periods for m in measurements])[:, :, station]
    if (runs := len(measurements)) > 1 and len(sheets) > runs:
        pooled = np.empty((runs, sheets.shape[1]), sheets.dtype)
        for name in sheets.dtype.names or ():
            pooled[name] = sheets[name].reshape(runs, -1, sheets.shape[1]).sum(axis=1)
        sheets = pooled
    last = max(m.horizon for m in measurements)
    ends = np.minimum([*calendar.starts[1:], calendar.cycle], last).tolist()
    periods = []
    for start, end, cells in zip(calendar.starts, ends, sheets.T, strict=True):
        time, ratios = cells["time"].sum(), _ratios(cells, calendar)
        if not time and not cells["arrived"].any():
            continue
        values = estimates({"servers": (cells["on_duty"], cells["time"]), **ratios})
        values["servers"] = math.inf if unlimited else round(values["servers"], 9)
        values["utilisation"] = 0.0 if unlimited else min(values["utilisation"], 1.0)
        found = intervals(ratios, confidence, runs > 1 or settled)
        if unlimited:
            found["utilisation"] = Interval()
        periods.append(PeriodSummary(start, end, **values, intervals=found))
    return tuple(periods)


def periods_table(periods: Sequence[PeriodSummary]) -> str:
    extra = [name for name in _SHOWN_IF_ANY if any(getattr(p, name) > 0 for p in periods)]
    names = [*_ALWAYS_SHOWN, *extra]
    rows = [
        (f"{p.start:g} to {p.end:g}", *(figure(getattr(p, name)) for name in names))
        for p in periods[:_MOST_SHOWN]
    ]
    text = table([("period", *(name.replace("_", " ") for name in names)), *rows])
    more = len(periods) - _MOST_SHOWN
    return f"{text}\n… and {more:,} more, in periods." if more > 0 else text
