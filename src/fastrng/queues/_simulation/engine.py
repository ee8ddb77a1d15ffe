"""The engine in C: one network, kept fed with random numbers."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from threading import Event
from typing import NamedTuple

import numpy as np

from fastrng._arrays import Floats
from fastrng._errors import InputError
from fastrng._native import lib
from fastrng._stochastic.draws import pcg64_state
from fastrng._stochastic.memory import room
from fastrng.queues._simulation.plan import Plan
from fastrng.queues._simulation.supply import Feed, Stream, balking_table, uniform_stream
from fastrng.queues._simulation.tallies import (
    BIN,
    FLOW,
    OCCUPANCY,
    PERIOD,
    STATE,
    VISIT,
    Table,
    structure,
)

_BATCH = structure(("f8", "until"), ("i8", "arrivals drain optional sheet"))
_SPARE_VISITS = 2048


class Batch(NamedTuple):
    """As fr_batch. Figures by period are kept on `sheet`, and those on sheet 0 are not used."""

    until: float
    arrivals: int
    drain: bool = False
    optional: bool = False
    sheet: int = 0


def _out_of_memory(recording: bool) -> InputError:
    if recording:
        return InputError(
            "the record of every customer does not fit in memory; shorten the run, "
            "or use record=False and its summary()"
        )
    return InputError(
        "the customers present no longer fit in memory; the system is overloaded, so shorten "
        "the run or give it a capacity"
    )


class Engine:
    """Use it `opened`. Setting `stop`, from another thread, cancels its run."""

    def __init__(self, plan: Plan, record: bool, sheets: int, stop: Event | None) -> None:
        self._plan, self._record, self._stop = plan, record, stop
        self._handle = 0
        self._visits = np.empty(0, VISIT)
        self._streams: list[Stream] = []
        self.feeds: dict[tuple[int, str], Feed] = {}
        self._bins = np.zeros((plan.histograms, lib.FR_BINS), BIN)
        periods = len(plan.extent.calendar.starts) if plan.extent.calendar else 1
        self.periods = np.zeros((1 + sheets, periods, len(plan.stations)), PERIOD)

    @contextmanager
    def opened(self, rng: np.random.Generator) -> Iterator["Engine"]:
        plan = self._plan
        tables = plan.header(self._record), plan.stations, plan.stages, plan.turns, plan.steps
        self._handle = lib.fr_network_new(*tables, self._bins, self.periods)
        if not self._handle:
            raise _out_of_memory(self._record)
        with ExitStack() as stack:
            stack.callback(lib.fr_network_free, self._handle)
            if plan.exponential and type(rng.bit_generator) is np.random.PCG64:
                state = stack.enter_context(pcg64_state(rng.bit_generator))
                means = np.array([source.law.mean if source.law else 0 for source in plan.sources])
                lib.fr_network_draw_from(self._handle, state, means)
            else:
                self._open_streams(rng)
            yield self

    def _open_streams(self, rng: np.random.Generator) -> None:
        plan, model = self._plan, self._plan.model
        for role, place, law in plan.sources:
            if role == "uniform":
                self._streams.append(uniform_stream(rng))
            elif role == "balking" and (balking := model.stations[place].balking):
                self._streams.append(balking_table(balking, model.initial))
            else:
                zeros = model.stages[place].initial if role == "arrival" else 0
                self.feeds[place, role] = Feed(law, role, zeros, rng, plan.extent, plan.crowd)
                self._streams.append(self.feeds[place, role])

    @property
    def now(self) -> float:
        return lib.fr_network_now(self._handle)

    @property
    def arrived(self) -> int:
        return lib.fr_network_arrived(self._handle)

    def run(self, batches: Sequence[Batch]) -> tuple[Table, Table]:
        """The flows and occupancies of each batch that is not skipped."""
        table, rows = np.array(batches, _BATCH), np.zeros(1, np.int64)
        flows = np.empty((len(table), len(self._plan.stages)), FLOW)
        occupancies = np.empty((len(table), len(self._plan.stations)), OCCUPANCY)
        while True:
            status = lib.fr_network_run(self._handle, table, len(table), flows, occupancies, rows)
            if status == lib.FR_DONE:
                return flows[: rows[0]], occupancies[: rows[0]]
            if status == lib.FR_RECORD_FULL:
                self._lengthen_record()
            elif status == lib.FR_NO_MEMORY or (status >= 0 and not self._feed(status)):
                raise _out_of_memory(self._record)
            if self._stop and self._stop.is_set():
                raise CancelledError

    def _lengthen_record(self) -> None:
        """numpy asks for huge pages, so its arrays fill much faster than C's own."""
        kept, expected = self.visits(), self._plan.extent.arrivals(self._plan.model)
        wanted = max(2 * len(kept), 1.01 * expected if expected < math.inf else 0)
        size = int(min(wanted + _SPARE_VISITS, room() // (2 * VISIT.itemsize), 2**31 - 1))
        if size < max(len(kept) + _SPARE_VISITS, expected if expected < math.inf else 0):
            raise _out_of_memory(True)
        self._visits = np.empty(size, VISIT)
        self._visits.view(np.uint8)[: kept.nbytes] = kept.view(np.uint8)
        lib.fr_network_record_into(self._handle, self._visits, size)

    def _feed(self, stream: int) -> bool:
        block = self._streams[stream](self.now)
        return lib.fr_network_feed(self._handle, stream, block, len(block))

    def take_states(self) -> list[Table]:
        """Those of each station, which then start afresh."""
        tables = []
        for station in range(len(self._plan.stations)):
            tables.append(np.empty(lib.fr_network_states(self._handle, station, None), STATE))
            lib.fr_network_states(self._handle, station, tables[-1])
        return tables

    def clear_bins(self) -> None:
        self._bins.view(np.float64).fill(0)

    def filled_bins(self) -> list[Table]:
        return [bins.take(np.flatnonzero(bins["count"] > 0)) for bins in self._bins]

    def deadlocks(self) -> Floats:
        dates = np.full(len(self._plan.stations), math.inf)
        lib.fr_network_deadlock(self._handle, dates)
        return dates

    def visits(self) -> Table:
        """Running on would change those of the customers present."""
        return self._visits[: lib.fr_network_visits(self._handle)]
