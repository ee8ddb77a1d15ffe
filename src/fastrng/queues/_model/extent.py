"""How long a run lasts, and the periods by which it keeps figures."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastrng._arrays import Floats
from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._stochastic.memory import MOST_EVENTS
from fastrng._stochastic.schedule import Schedule
from fastrng.queues._model.arrivals import rate_table
from fastrng.queues._model.dates import Timescale
from fastrng.queues._model.laws import rate_of
from fastrng.queues._model.parts import Model

_MOST_PERIODS = 10_000


@dataclass(frozen=True)
class Calendar:
    """Periods that come round again after each `cycle`. If it is infinite, the last has no end."""

    starts: tuple[float, ...]
    cycle: float
    within: float = math.nan  # the longest wait that counts towards the service level


@dataclass(frozen=True)
class Extent:
    """A run ends at `duration`, or when `customers` have come and gone. One is finite."""

    duration: float
    customers: float
    warmup: float
    calendar: Calendar | None = None

    def arrivals(self, model: Model) -> float:
        """Roughly how many will come. Infinite if the laws do not tell."""
        by_time = model.arrival_rate * self.duration if model.sources else 0
        supply = sum(law.length for law in model.sources)
        return min(self.customers, supply, math.inf if math.isnan(by_time) else by_time)

    def span(self, model: Model) -> float:
        """Roughly when the arrivals will end. Infinite if the laws do not tell."""
        if self.duration < math.inf:
            return self.duration
        if all(law.kind == "trace" for law in model.sources):
            return max((law.length * law.mean for law in model.sources if law.length), default=0)
        return self.customers / model.arrival_rate if model.arrival_rate > 0 else math.inf


def as_extent(
    model: Model,
    scale: Timescale,
    duration: object,
    customers: object,
    warmup: object,
    periods: object,
    within: object,
) -> Extent:
    duration, warmup = scale.length("duration", duration), scale.length("warmup", warmup)
    tables = [*(station.shifts for station in model.stations), *map(rate_table, model.sources)]
    schedules = [table for table in tables if table]
    if schedules:
        scale.require_unit("a schedule")
    supply = sum(law.length for law in model.sources)
    if customers is not None:
        count: float = whole("customers", customers, 0, MOST_EVENTS)
        if count > supply:
            raise InputError(f"customers is {count}, but the arrivals end after {supply}")
    elif duration is not None:
        count = math.inf
    else:
        lone = len(model.stages) == 1
        count = min(law.length for law in model.laws) - model.initial if lone else math.inf
        count = supply if supply < math.inf else max(count, 0)
        if count == math.inf and not schedules:
            raise InputError("say how long to run, with duration= or customers=")
        if count == math.inf:
            duration = max(schedule.cycle for schedule in schedules)
    end = math.inf if duration is None else rate_of("duration", duration, zero=True)
    start = rate_of("warmup", warmup, zero=True)
    if start and start >= end:
        raise InputError(f"warmup ({start:g}) must be shorter than duration ({end:g})")
    if end == math.inf and any(s.kind == "varying" and not rate_table(s) for s in model.sources):
        raise InputError("arrivals at a rate that varies with time need duration=")
    if min(count, supply) == math.inf:
        _check_count(model.arrival_rate * end, "customers would arrive")

    extent = Extent(end, count, start)
    span = extent.span(model)
    calendar = _calendar(scale.length("periods", periods), schedules, span)
    for table in [*schedules, periods]:
        if isinstance(table, Schedule) and table.repeat and span < math.inf:
            _check_count(span / table.cycle * len(table.values), "periods would pass")
    if within is not None:
        if calendar is None:
            raise InputError("within= gives a service level for each period, so give periods= too")
        limit = rate_of("within", scale.length("within", within), zero=True)
        calendar = replace(calendar, within=limit)
    return replace(extent, calendar=calendar)


def _check_count(count: float, what: str) -> None:
    if count > MOST_EVENTS:
        raise InputError(
            f"about {count:.3g} {what}, which would take days or more; "
            "check that the rates and the duration use the same unit of time"
        )


def _calendar(periods: Any, schedules: list[Schedule], span: float) -> Calendar | None:
    if periods is None:
        return _common_calendar(schedules, span) if schedules else None
    if isinstance(periods, Schedule):
        if (calendar := _common_calendar([periods], span)) is not None:
            return calendar
        raise InputError(f"periods has more than {_MOST_PERIODS:,} periods; use fewer")
    length = rate_of("periods", periods)
    if span == math.inf:
        raise InputError("periods= needs to know how long the run is; give duration=")
    if span / length > _MOST_PERIODS:
        raise InputError(
            f"periods of {length:g} would be {span / length:.3g} in all, and the most is "
            f"{_MOST_PERIODS:,}; lengthen them, or give a Schedule to pool those that recur"
        )
    return Calendar(tuple(Schedule([0], length).starts(span).tolist()), math.inf)


def _common_calendar(schedules: list[Schedule], span: float) -> Calendar | None:
    """The periods in which no schedule changes. Cycles are pooled if they fit into the longest."""
    cycle = max(schedule.cycle for schedule in schedules)
    turns = [cycle / schedule.cycle for schedule in schedules]
    pooled = all(s.repeat for s in schedules) and np.allclose(turns, np.round(turns), rtol=1e-12)
    end = cycle if pooled else span
    if sum(len(s.values) * (end / s.cycle if s.repeat else 1) for s in schedules) > _MOST_PERIODS:
        return None
    starts: Floats = np.sort(np.concatenate([schedule.starts(end) for schedule in schedules]))
    distinct = np.append(True, np.diff(starts) > 1e-12 * starts[1:])
    return Calendar(tuple(starts[distinct].tolist()), cycle if pooled else math.inf)
