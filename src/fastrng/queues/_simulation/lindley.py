"""The single-server FIFO queue, by Lindley's recursion on whole blocks of customers."""

import math
import sys
from collections import deque
from typing import NamedTuple

import numpy as np

from fastrng._arrays import Floats
from fastrng._native import lib
from fastrng._stochastic.memory import room
from fastrng.queues._model.parts import Model
from fastrng.queues._simulation.feed import StageFeeds
from fastrng.queues._simulation.tallies import (
    FLOW,
    OCCUPANCY,
    OUTCOMES,
    STATE,
    VISIT,
    WAIT_BIN,
    Table,
    out_of_memory,
)

_STEEP = 1e4
_NEVER = np.array([math.inf])
_BYTES_PER_CUSTOMER_INSIDE = 150


def suits_lindley(model: Model) -> bool:
    station, stage = model.stations[0], model.stages[0]
    return (
        len(model.stations) == len(model.stages) == 1
        and (station.servers, station.capacity, station.discipline) == (1, math.inf, "fifo")
        and not (station.balking or stage.patience or stage.population or stage.turns)
    )


def lindley_waits(gaps: Floats, services: Floats, backlog: float, scratch: Floats) -> Floats:
    """W[i] = max(0, W[i-1] + services[i-1] - gaps[i]), where `backlog` is W[-1] + services[-1].

    Unrolled, W is a walk less its running minimum. The walk restarts with each block, so its
    rounding error depends on the length of a block and not on that of the run.
    """
    # The walk is kept upside down: the bits of positive doubles sort as integers do, and numpy
    # takes a running maximum of integers faster. Neither scan is in place, which would cost a copy.
    falls = np.empty_like(gaps)
    falls[0] = gaps[0] - backlog
    np.subtract(gaps[1:], services[:-1], out=falls[1:])
    if falls.max() > _STEEP * services[:64].max():
        # A fall beyond all the work there is empties the queue as well, and costs fewer digits.
        np.minimum(falls, 2 * (backlog + services.sum()) + sys.float_info.min, out=falls)
    np.cumsum(falls, out=scratch)
    first, scratch[0] = scratch[0], scratch[0] if scratch[0] > 0 else 0.0
    deepest = falls
    np.maximum.accumulate(scratch.view(np.int64), out=deepest.view(np.int64))
    scratch[0] = first
    return np.subtract(deepest, scratch, out=deepest)


class _Block(NamedTuple):
    arrivals: Floats
    departures: Floats
    waits: Floats
    services: Floats


class LindleyEngine:
    def __init__(self, feeds: StageFeeds, record: bool) -> None:
        self.bins = np.zeros((1, lib.FR_WAIT_BINS), WAIT_BIN)
        self.arrived = 0
        self._feeds = feeds
        self._flow, self._occupancy = np.zeros(1, FLOW), np.zeros(1, OCCUPANCY)
        self._states = np.zeros(1, STATE)
        self._coming = np.empty(0)  # the arrivals of the newest block that are yet to happen
        self._leaving: deque[_Block] = deque()
        self._left_first_block = self._departed = 0
        self._last_arrival = self._backlog = 0.0
        self._record: list[_Block] | None = [] if record else None
        self._used = np.zeros(2, np.int64)
        self._room = room()

    @property
    def now(self) -> float:
        return float(self._occupancy["now"][0])

    def _draw_block(self) -> None:
        gaps = self._feeds.gaps.next_block(self._last_arrival)
        services = self._feeds.services.next_block(self._last_arrival)
        arrivals, departures = gaps, np.empty_like(gaps)
        waits = lindley_waits(gaps, services, self._backlog, scratch=departures)
        lib.fr_fifo_dates(arrivals, waits, services, departures, len(gaps), self._last_arrival)
        self._last_arrival, self._backlog = arrivals[-1], waits[-1] + services[-1]
        block = _Block(arrivals, departures, waits, services)
        self._coming = arrivals
        self._leaving.append(block)
        if self._record is not None:
            self._record.append(block)

        most = self.arrived - self._departed + len(arrivals) + 1
        recorded = 0 if self._record is None else self.arrived
        if (most + recorded) * _BYTES_PER_CUSTOMER_INSIDE > self._room:
            raise out_of_memory(self._record is not None)
        if most > len(self._states):
            self._states = np.concatenate([self._states, np.zeros(most, STATE)])

    def _tally(self, arrivals: Floats, block: _Block, start: int, until: float) -> tuple[int, int]:
        lib.fr_fifo_tally(
            *(arrivals, len(arrivals)),
            *(block.departures[start:], block.waits[start:], block.services[start:]),
            *(len(block.departures) - start, min(until, sys.float_info.max)),
            *(self._flow, self._occupancy, self._states, self.bins, self._used),
        )
        came, went = self._used.tolist()
        return came, went

    def advance(self, until: float, arrivals: float, drain: bool) -> bool:
        while True:
            closed = self.arrived >= arrivals
            if closed and (not drain or self.arrived == self._departed):
                return drain
            if not closed and not len(self._coming):
                self._draw_block()
            admitted = int(min(arrivals - self.arrived, len(self._coming)))
            coming = _NEVER if closed else self._coming[:admitted]
            block = self._leaving[0]
            came, went = self._tally(coming, block, self._left_first_block, until)
            self.arrived += came
            self._coming = self._coming[came:]
            self._departed += went
            self._left_first_block += went
            if self._left_first_block == len(block.departures):
                self._leaving.popleft()
                self._left_first_block = 0
            elif came < len(coming):
                return bool(coming[came] == math.inf and self.arrived == self._departed)

    def collect(self, now: float) -> tuple[Table, Table]:
        flow, self._flow = self._flow, np.zeros(1, FLOW)
        flow["exited"], flow["journey"] = flow["served"], flow["wait"] + flow["service"]
        flow["journey_wait"] = flow["wait"]
        totals, states = np.empty(1, OCCUPANCY), self._states
        lib.fr_close_batch(self._occupancy, states, len(states), 1, now, flow["arrived"][0], totals)
        return flow, totals

    def take_states(self, station: int) -> Table:
        states, self._states = self._states, np.zeros(len(self._states), STATE)
        return states

    def visits(self) -> Table:
        visits = np.zeros(self.arrived, VISIT)
        if self._record:
            columns = zip(*self._record, strict=True)
            for name, parts in zip(
                ("arrival", "departure", "wait", "service"), columns, strict=True
            ):
                visits[name] = np.concatenate(parts)[: self.arrived]
        visits["customer"] = np.arange(self.arrived)
        visits["start"] = visits["arrival"] + visits["wait"]
        visits["outcome"][: self._departed] = OUTCOMES.index("served")
        visits["departure"][self._departed :] = visits["wait"][self._departed :] = math.nan
        visits["start"][self._departed + 1 :] = math.nan
        return visits

    def close(self) -> None:
        self._leaving.clear()
