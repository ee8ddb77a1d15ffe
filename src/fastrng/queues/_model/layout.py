"""A network's model, with what its user calls the parts."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from fastrng.queues._model.dates import Timescale
from fastrng.queues._model.parts import Model


@dataclass(frozen=True)
class Layout:
    """`routes` holds each class's stages, in order. With none, stage i is at station i."""

    model: Model
    routes: Mapping[Hashable, range] = field(default_factory=dict)
    population: int = 0  # 0 for an open network
    scale: Timescale = field(default_factory=Timescale)

    def steps_at(self, station: int) -> list[tuple[Hashable, int]]:
        """The class, and the place in its route, of each stage at a station."""
        found, every = [], self.model.stages
        for name, stages in self.routes.items():
            step, end = -1, stages.start
            for stage in stages:
                if stage == end:  # the choices of one step follow each other
                    step, end = step + 1, end + every[stage].choices
                if every[stage].station == station:
                    found.append((name, step))
        return found
