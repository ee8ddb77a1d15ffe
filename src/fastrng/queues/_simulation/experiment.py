"""Takes an engine through the warm-up and the batches of each replication."""

import copy
import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fastrng._arrays import frozen
from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng._stochastic.memory import check_room
from fastrng.queues._model.parts import Extent, Model
from fastrng.queues._simulation.events import EventEngine
from fastrng.queues._simulation.feed import StageFeeds
from fastrng.queues._simulation.lindley import LindleyEngine, suits_lindley
from fastrng.queues._simulation.tallies import FLOW, VISIT, Engine, Measurement, Table
from fastrng.sampling._driver import as_numpy

BATCHES = 32
_BYTES_PER_STAGE = 1 << 19  # blocks of random times, and a histogram


def _batch_limits(model: Model, extent: Extent, arrived: int) -> Iterator[tuple[float, float]]:
    """The date and the count of arrivals that end each batch but the last."""
    last = extent.customers + model.initial
    by_time = last == math.inf or model.arrival_rate * extent.duration < extent.customers
    for batch in range(1, BATCHES):
        if by_time and extent.duration < math.inf:
            yield extent.warmup + (extent.duration - extent.warmup) * batch / BATCHES, last
        else:
            yield extent.duration, arrived + (last - arrived) * batch // BATCHES


def _rows(engine: Engine, model: Model, extent: Extent) -> Iterator[tuple[Table, Table]]:
    """The totals of the warm-up, and then of each batch."""
    last = extent.customers + model.initial

    def reach(until: float, arrivals: float, drain: bool) -> tuple[Table, Table]:
        idle = engine.advance(until, arrivals, drain)
        counted_out = engine.arrived >= arrivals and (idle or not drain)
        return engine.collect(engine.now if counted_out or until == math.inf else until)

    yield reach(extent.warmup, last, True) if extent.warmup else reach(0, model.initial, False)
    for until, arrivals in _batch_limits(model, extent, engine.arrived):
        if engine.arrived < arrivals and engine.now < until:
            yield reach(until, arrivals, False)
    yield reach(extent.duration, last, True)


def _check_traces(model: Model, arrived: Table) -> None:
    for stage, count in zip(model.stages, arrived, strict=True):
        for law in (stage.service, stage.patience):
            if law and count > law.length:
                raise InputError(
                    f"the trace of {law.name} has length {law.length}, but more customers than "
                    "that arrive; lengthen it, or end the run sooner with customers="
                )


def _trimmed(states: Table) -> Table:
    reached = np.flatnonzero((states["time"] != 0) | (states["seen"] != 0))
    return states[: reached[-1] + 1 if len(reached) else 1].copy()


def measure(
    model: Model, extent: Extent, rng: np.random.Generator, record: bool
) -> tuple[Measurement, Table]:
    """One run, and its visits if they are recorded."""
    crowd = sum(stage.initial + stage.population for stage in model.stages)
    check_room(crowd, 200, "customers at the start", "use fewer")
    check_room(len(model.stages), _BYTES_PER_STAGE, "stations and steps", "use fewer")
    if record and (expected := min(extent.customers, model.arrival_rate * extent.duration)):
        supply = sum(law.length for law in model.sources)
        if expected < math.inf:
            cure = "shorten the run, or use only its summary(), with record=False"
            check_room(min(expected, supply), 2 * VISIT.itemsize, "customers' records", cure)
    feeds = [StageFeeds(stage, rng, extent, crowd) for stage in model.stages]
    engine: Engine = (
        LindleyEngine(feeds[0], record)
        if suits_lindley(model)
        else EventEngine(model, feeds, rng, record)
    )
    stations = range(len(model.stations))
    with closing(engine):
        flows: list[Table] = []
        occupancies = []
        arrived = np.zeros(len(model.stages))
        for flow, occupancy in _rows(engine, model, extent):
            if not flows:
                engine.bins.view(np.float64).fill(0)
                for station in stations:
                    engine.take_states(station)
            flows.append(flow)
            occupancies.append(occupancy)
            arrived += flow["arrived"]
            _check_traces(model, arrived)
        if engine.now < extent.warmup:
            raise InputError(
                f"the run ended at time {engine.now:g}, within its warmup of {extent.warmup:g}; "
                "warmup is a time, not a number of customers"
            )
        levels, totals = _stacked(occupancies), _stacked(flows)
        for station in stations:
            if len(alone := model.stages_at(station)) == 1:
                level = levels[:, station]
                totals["area"][:, alone[0]] = level["serving_area"] + level["waiting_area"]
                totals["waiting_area"][:, alone[0]] = level["waiting_area"]
        measurement = Measurement(
            ends=levels["now"][:, 0],
            flows=totals,
            occupancies=levels,
            states=[_trimmed(engine.take_states(station)) for station in stations],
            wait_bins=[bins[bins["count"] > 0] for bins in engine.bins],
            gap_means=np.array([feed.gaps.mean for feed in feeds]),
            service_means=np.array([feed.services.mean for feed in feeds]),
        )
        return measurement, frozen(engine.visits() if record else np.empty(0, VISIT))


def _stacked(rows: list[Table]) -> Table:
    # np.stack is slow on structured arrays, since it compares every pair of dtypes.
    joined = bytearray().join(row.tobytes() for row in rows)
    return np.frombuffer(joined, rows[0].dtype).reshape(len(rows), -1)


@dataclass(frozen=True, eq=False)
class Replication:
    """A run whose visits were kept, or can be had by running it again from `rewound`."""

    model: Model
    extent: Extent
    measurement: Measurement
    kept: Table | None
    rewound: np.random.Generator | None

    @cached_property
    def visits(self) -> Table:
        if self.kept is not None:
            return self.kept
        if self.rewound is None:
            raise InputError("this run kept only its summary; simulate it without record=False")
        return measure(self.model, self.extent, copy.deepcopy(self.rewound), True)[1]


def _can_rewind(model: Model, rng: np.random.Generator) -> bool:
    """A user's function may have a state of its own, or change before it is called again."""
    return (
        type(rng.bit_generator).__module__.startswith("numpy.")
        and all(law.kind not in ("function", "varying") for law in model.laws)
        and not any(station.balking for station in model.stations)
    )


def replicate(
    model: Model, extent: Extent, seed: Any, replications: object, record: object
) -> tuple[Replication, ...]:
    """Runs one after another on the same stream of random numbers."""
    count = whole("replications", replications, 1)
    check_room(count, BATCHES * FLOW.itemsize * 4 * len(model.stages), "replications", "use fewer")
    if record is not None and not isinstance(record, bool | np.bool_):
        raise InputTypeError(f"record must be True, False or None, not {type(record).__name__}")
    rng = as_numpy(seed)
    lazy = record is None and _can_rewind(model, rng)
    keep = not lazy and (record is None or bool(record))
    runs = []
    for _ in range(count):
        rewound = copy.deepcopy(rng) if lazy else None
        measurement, visits = measure(model, extent, rng, keep)
        runs.append(Replication(model, extent, measurement, visits if keep else None, rewound))
    return tuple(runs)
