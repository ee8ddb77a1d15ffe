"""The event loop in C: lays out a model for it, and keeps it fed with random numbers."""

import sys
from collections.abc import Callable
from itertools import accumulate

import numpy as np

from fastrng._arrays import Floats
from fastrng._native import lib
from fastrng._stochastic.draws import uniforms
from fastrng._stochastic.memory import room
from fastrng.queues._model.parts import DISCIPLINES, Balking, Model, balking_chances
from fastrng.queues._simulation.feed import Feed, StageFeeds, next_block_size
from fastrng.queues._simulation.tallies import (
    FLOW,
    OCCUPANCY,
    STATE,
    VISIT,
    WAIT_BIN,
    Table,
    out_of_memory,
)

_NONE = -1
_TURN = np.dtype([("below", "f8"), ("stage", "i8")])

Stream = Callable[[float], Floats]


def _int64(count: float) -> int:
    return int(min(count, 2**62))


def _uniforms(rng: np.random.Generator) -> Stream:
    drawn = 0

    def next_block(now: float) -> Floats:
        nonlocal drawn
        size = next_block_size(drawn)
        drawn += size
        return uniforms(rng, size)

    return next_block


def _balking_table(balking: Balking, initial: int) -> Stream:
    length, certain = 0, False

    def next_block(now: float) -> Floats:
        nonlocal length, certain
        start, length = length, length + 16 + length // 4
        if certain:
            return np.ones(length - start)
        # Those present at the start can put the queue beyond a state where everyone balks.
        chances = [balking(present) for present in range(start, min(initial, length))]
        chances += balking_chances(balking, start + len(chances), length)
        certain = length > initial and chances[-1] == 1
        return np.array(chances)

    return next_block


class EventEngine:
    def __init__(
        self, model: Model, feeds: list[StageFeeds], rng: np.random.Generator, record: bool
    ) -> None:
        self._model, self._record = model, record
        self._streams = [_uniforms(rng)]
        self.bins = np.zeros((len(model.stations), lib.FR_WAIT_BINS), WAIT_BIN)
        ranks = self._ranks()
        stations = self._station_plans(ranks)
        stages, turns = self._stage_plans(ranks, feeds)
        chooses = any(s.balking or s.discipline == "random" for s in model.stations)
        if not chooses and (turns["below"] == 1).all():
            # Never read. Drawing none leaves each seed the customers it has under Lindley.
            self._streams[0] = lambda now: np.zeros(1)
        self._handle = lib.fr_network_new(
            *(stations, len(stations), stages, len(stages), turns, len(turns)),
            *(len(self._streams), model.initial, record, self.bins, room()),
        )
        if not self._handle:
            raise out_of_memory(record)

    def _ranks(self) -> list[list[float]]:
        """The priorities that each station tells apart, most urgent first."""
        model = self._model
        return [
            sorted({model.stages[stage].priority for stage in model.stages_at(index)})
            if station.discipline in ("priority", "preemptive")
            else []
            for index, station in enumerate(model.stations)
        ]

    def _add(self, stream: Stream) -> int:
        self._streams.append(stream)
        return len(self._streams) - 1

    def _add_feed(self, feed: Feed, wanted: object) -> int:
        return self._add(feed.next_block) if wanted else _NONE

    def _station_plans(self, ranks: list[list[float]]) -> Table:
        initial = self._model.initial
        plans = [
            (
                _int64(station.servers),
                _int64(station.capacity),
                DISCIPLINES.index(station.discipline),
                max(len(levels), 1),
                self._add(_balking_table(station.balking, initial)) if station.balking else _NONE,
            )
            for station, levels in zip(self._model.stations, ranks, strict=True)
        ]
        return np.array(plans, np.int64)

    def _stage_plans(
        self, ranks: list[list[float]], feeds: list[StageFeeds]
    ) -> tuple[Table, Table]:
        plans = []
        turns: list[tuple[float, int]] = []
        for stage, feed in zip(self._model.stages, feeds, strict=True):
            first, levels = len(turns), ranks[stage.station]
            bounds = accumulate(chance for _, chance in stage.turns)
            for (target, _), below in zip(stage.turns, bounds, strict=True):
                turns.append((1.0 if below > 1 - 1e-12 else below, target))
            plans.append(
                (
                    stage.station,
                    levels.index(stage.priority) if levels else 0,
                    self._add_feed(feed.gaps, stage.arrival or stage.initial),
                    self._add_feed(feed.services, stage.service),
                    self._add_feed(feed.patiences, stage.patience),
                    *(stage.population, first, len(turns)),
                )
            )
        return np.array(plans, np.int64), np.array(turns, _TURN)

    @property
    def now(self) -> float:
        return lib.fr_network_now(self._handle)

    @property
    def arrived(self) -> int:
        return lib.fr_network_arrived(self._handle)

    def advance(self, until: float, arrivals: float, drain: bool) -> bool:
        limits = (min(until, sys.float_info.max), _int64(arrivals), drain)
        while True:
            status = lib.fr_network_run(self._handle, *limits)
            if status in (lib.FR_REACHED, lib.FR_IDLE):
                return bool(status == lib.FR_IDLE)
            if status == lib.FR_NO_MEMORY or (status >= 0 and not self._feed(status)):
                raise out_of_memory(self._record)

    def _feed(self, stream: int) -> bool:
        block = self._streams[stream](self.now)
        return lib.fr_network_feed(self._handle, stream, block, len(block))

    def collect(self, now: float) -> tuple[Table, Table]:
        flows = np.empty(len(self._model.stages), FLOW)
        occupancies = np.empty(len(self._model.stations), OCCUPANCY)
        lib.fr_network_collect(self._handle, now, flows, occupancies)
        return flows, occupancies

    def take_states(self, station: int) -> Table:
        states = np.empty(lib.fr_network_states(self._handle, station, None), STATE)
        lib.fr_network_states(self._handle, station, states)
        return states

    def visits(self) -> Table:
        visits = np.empty(lib.fr_network_visits(self._handle, None), VISIT)
        lib.fr_network_visits(self._handle, visits)
        return visits

    def close(self) -> None:
        lib.fr_network_free(self._handle)
