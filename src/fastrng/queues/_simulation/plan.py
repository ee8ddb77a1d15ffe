"""A model laid out in the tables of csrc/api/queues.h. It serves every replication."""

import math
import numbers
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from fastrng._native import lib
from fastrng._stochastic.memory import room
from fastrng.queues._model.extent import Extent
from fastrng.queues._model.laws import Law
from fastrng.queues._model.parts import DISCIPLINES, WITH_PRIORITIES, Model, Station
from fastrng.queues._simulation.tallies import Table, structure

_NONE = -1
_TIMETABLE = (("i8", "first_step end_step"), ("f8", "cycle"))
_STATION = structure(
    ("i8", "servers capacity discipline levels balking holds overtime"), *_TIMETABLE
)
_NETWORK = structure(
    ("i8", "stations stages turns steps streams uniforms initial record room by_recursion"),
    *_TIMETABLE,
    ("f8", "within"),
)
_TURN = structure(("f8", "below"), ("i8", "stage"))
_STEP = structure(("f8", "start"), ("i8", "value"))
_NO_TIMETABLE = (0, 0, math.inf)


def int64(count: float) -> int:
    return int(min(count, 2**62))


class Source(NamedTuple):
    """What fills a stream: "uniform", "balking" at a station, or a role of a stage's law."""

    role: str
    place: int = 0
    law: Law | None = None


class Plan:
    """`journeys` holds the stages of each class whose whole journeys are to be tallied."""

    def __init__(self, model: Model, extent: Extent, journeys: Sequence[range] = ()) -> None:
        self.model, self.extent, self.journeys = model, extent, journeys
        self.crowd = sum(stage.initial + stage.population for stage in model.stages)
        self.histograms = len(model.stages) + 2 * len(journeys)
        self.sources: list[Source] = []
        self._steps: list[tuple[float, int]] = []
        self._ranks = [self._priorities(index) for index in range(len(model.stations))]
        self.turns, self._turn_ranges = self._turns()
        chooses = any(s.balking or s.discipline == "random" for s in model.stations)
        chooses |= any(s.choices > 1 for s in model.stages) or any(self.turns["below"] < 1)
        self._uniforms = self._add(Source("uniform"), chooses)
        self.stations = np.array([*map(self._station, range(len(model.stations)))], _STATION)
        self.stages = np.array([*map(self._stage, range(len(model.stages)))], np.int64)
        self._calendar = _NO_TIMETABLE
        if calendar := extent.calendar:
            numbered = range(len(calendar.starts))
            self._calendar = self._timetable(calendar.starts, numbered, calendar.cycle)
        self.steps = np.array(self._steps, _STEP)

    def _add(self, source: Source, wanted: object) -> int:
        if not wanted:
            return _NONE
        self.sources.append(source)
        return len(self.sources) - 1

    def _timetable(
        self, starts: Sequence[float], values: Sequence[float], cycle: float
    ) -> tuple[int, int, float]:
        first = len(self._steps)
        self._steps += zip(starts, map(int, values), strict=True)
        return first, len(self._steps), cycle

    def _priorities(self, station: int) -> list[float]:
        """Those that a station tells apart, most urgent first."""
        model = self.model
        if model.stations[station].discipline not in WITH_PRIORITIES:
            return []
        return sorted({model.stages[stage].priority for stage in model.stages_at(station)})

    def _turns(self) -> tuple[Table, list[tuple[int, int]]]:
        turns: list[tuple[float, int]] = []
        ranges = []
        for stage in self.model.stages:
            first, bounds = len(turns), accumulate(chance for _, chance in stage.turns)
            for (target, _), below in zip(stage.turns, bounds, strict=True):
                turns.append((1.0 if below > 1 - 1e-12 else below, target))
            ranges.append((first, len(turns)))
        return np.array(turns, _TURN), ranges

    def _shifts(self, station: Station) -> tuple[int, int, float]:
        if not (shifts := station.shifts):
            return _NO_TIMETABLE
        cycle = shifts.cycle if shifts.repeat else math.inf
        return self._timetable(shifts.edges[:-1].tolist(), shifts.values, cycle)

    def _station(self, index: int) -> tuple[float, ...]:
        station = self.model.stations[index]
        return (
            int64(station.servers),
            int64(station.capacity),
            DISCIPLINES.index(station.discipline),
            max(len(self._ranks[index]), 1),
            self._add(Source("balking", index), station.balking),
            station.holds,
            station.overtime,
            *self._shifts(station),
        )

    def _stage(self, index: int) -> tuple[int, ...]:
        stage = self.model.stages[index]
        levels = self._ranks[stage.station]
        classes = (number for number, stages in enumerate(self.journeys) if index in stages)
        return (
            stage.station,
            levels.index(stage.priority) if levels else 0,
            # Those present at the start come as arrivals after gaps of 0.
            self._add(Source("arrival", index, stage.arrival), stage.arrival or stage.initial),
            self._add(Source("service", index, stage.service), True),
            self._add(Source("patience", index, stage.patience), stage.patience),
            stage.population,
            *self._turn_ranges[index],
            stage.choices,
            next((len(self.model.stages) + 2 * number for number in classes), _NONE),
        )

    def _suits_recursion(self, record: bool) -> bool:
        station, stage = self.model.stations[0], self.model.stages[0]
        plain = (
            len(self.model.stages) == 1
            and [source.role for source in self.sources] == ["arrival", "service"]
            and (station.capacity, station.discipline) == (math.inf, "fifo")
            and not (stage.population or stage.turns or self._steps)
        )
        # With several servers it does not know which one serves, nor the order of ties at 0.
        brief = stage.service.kind not in ("M", "E", "D") or not stage.service.mean
        return plain and station.servers <= (1 if record or brief else lib.FR_MOST_IN_RECURSION)

    def header(self, record: bool) -> Table:
        counts = *map(len, (self.stations, self.stages, self.turns, self.steps)), len(self.sources)
        options = self._uniforms, self.model.initial, record, room(), self._suits_recursion(record)
        within = self.extent.calendar.within if self.extent.calendar else math.nan
        return np.array([(*counts, *options, *self._calendar, within)], _NETWORK)

    @property
    def exponential(self) -> bool:
        """Whether every stream is uniform, or exponential and given by its rate."""
        return not self.crowd and all(  # with a crowd, a Feed must watch that time goes on
            role == "uniform" or (law and law.length and isinstance(law.given, numbers.Real))
            for role, _, law in self.sources
        )
