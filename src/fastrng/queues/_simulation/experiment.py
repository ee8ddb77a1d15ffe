"""Takes the engine through the warm-up and the batches of one replication."""

import math
from threading import Event

import numpy as np

from fastrng._arrays import Floats, frozen
from fastrng._errors import InputError
from fastrng._stochastic.memory import check_room
from fastrng.queues._simulation.engine import Batch, Engine
from fastrng.queues._simulation.plan import Plan, int64
from fastrng.queues._simulation.supply import check_trace
from fastrng.queues._simulation.tallies import Measurement, Table, joined

BATCHES = 32
GROUPS = 8  # of neighbouring batches, which are closer to independent
_BYTES_PER_STAGE = 1 << 20  # blocks of random times, and histograms
_CYCLES_IN_A_GROUP = 8
_WORTH_A_VIEW = 1 << 14  # fewer visits are copied, to let go of the spare room behind them


def _sheets(plan: Plan) -> int:
    """A run of many cycles keeps its figures by period in groups, for their intervals."""
    extent = plan.extent
    measured = extent.span(plan.model) - extent.warmup
    enough = extent.calendar and measured > GROUPS * _CYCLES_IN_A_GROUP * extent.calendar.cycle
    return GROUPS if enough else 1


def _batches(plan: Plan, arrived: int, sheets: int) -> list[Batch]:
    """All but the last, evenly spaced in time or in the count of arrivals."""
    model, extent = plan.model, plan.extent
    last = extent.customers + model.initial
    by_time = last == math.inf or model.arrival_rate * extent.duration < extent.customers
    batches, until, count = [], extent.duration, int64(last)
    for batch in range(1, BATCHES):
        if by_time and extent.duration < math.inf:
            until = extent.warmup + (extent.duration - extent.warmup) * batch / BATCHES
        else:
            count = arrived + (int64(last) - arrived) * batch // BATCHES
        batches.append(Batch(until, count, False, True, 1 + (batch - 1) * sheets // BATCHES))
    return batches


def _means(engine: Engine, plan: Plan, role: str) -> Floats:
    means = np.full(len(plan.stages), math.inf)
    for source in plan.sources:
        if source.role == role and source.law:
            means[source.place] = engine.feeds.get((source.place, role), source.law).mean
    return means


def measure(
    plan: Plan, rng: np.random.Generator, record: bool, stop: Event | None = None
) -> tuple[Measurement, Table]:
    """One run, and its visits if they are recorded."""
    check_room(plan.crowd, 200, "customers at the start", "use fewer")
    check_room(len(plan.stages), _BYTES_PER_STAGE, "stations and steps", "use fewer")
    model, extent, sheets = plan.model, plan.extent, _sheets(plan)
    last = int64(extent.customers + model.initial)
    with Engine(plan, record, sheets, stop).opened(rng) as engine:
        start = Batch(extent.warmup, last, True) if extent.warmup else Batch(0, model.initial)
        parts = [engine.run([start if extent.warmup else start._replace(sheet=1)])]
        engine.clear_bins()
        engine.take_states()
        began = engine.now
        batches = _batches(plan, engine.arrived, sheets)
        # A queue that empties because its arrivals were cut off is not the queue that was asked
        # about, so averages over time stop at the last arrival.
        cut_off = extent.customers < sum(law.length for law in model.sources)
        parts.append(
            engine.run([*batches, Batch(extent.duration, last, not cut_off, False, sheets)])
        )
        emptying = cut_off and engine.arrived >= last
        if emptying and engine.now <= began:  # there is nothing else to measure
            parts.append(engine.run([Batch(extent.duration, last, True, False, sheets)]))
            emptying = False
        states, bins = engine.take_states(), engine.filled_bins() if extent.warmup else []
        if emptying:
            parts.append(engine.run([Batch(extent.duration, last, True)]))
        flows, occupancies = (joined(list(tables)) for tables in zip(*parts, strict=True))
        for stage, used in zip(model.stages, flows["arrived"].sum(axis=0), strict=True):
            check_trace(stage.service, used)
            check_trace(stage.patience, used)
        if engine.now < extent.warmup:
            raise InputError(
                f"the run ended at time {engine.now:g}, within its warmup of {extent.warmup:g}; "
                "warmup is a time, not a number of customers"
            )
        measurement = Measurement(
            flows=flows,
            occupancies=occupancies,
            batches=len(flows) - 1 - emptying,
            # Those present at any one date have long stays. After a warm-up, some such are counted
            # as they leave, and the emptying would count as many again.
            counts_emptying=not extent.warmup,
            states=states,
            bins=bins or engine.filled_bins(),
            periods=engine.periods[1:],
            deadlocks=engine.deadlocks(),
            gap_means=_means(engine, plan, "arrival"),
            service_means=_means(engine, plan, "service"),
            tails={key: feed.tail for key, feed in engine.feeds.items() if feed.tail},
        )
        visits = engine.visits()
        if extent.calendar or len(visits) < _WORTH_A_VIEW:
            visits = visits.copy()
        if extent.calendar:  # a period's waits are those of its arrivals, so let them all leave
            until = math.inf if model.sources else 2 * engine.now
            engine.run([Batch(until, engine.arrived, True)])
        return measurement, frozen(visits)
