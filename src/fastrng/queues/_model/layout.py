"""A network's model, with what its user calls the parts."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from fastrng.queues._model.parts import Model


@dataclass(frozen=True)
class Layout:
    """`routes` holds each class's stages, in order. With none, stage i is at station i."""

    model: Model
    routes: Mapping[Hashable, range] = field(default_factory=dict)
    population: int = 0  # 0 for an open network

    def steps_at(self, station: int) -> list[tuple[Hashable, int]]:
        """The class, and the place in its route, of each stage at a station."""
        return [
            (name, step)
            for name, stages in self.routes.items()
            for step, stage in enumerate(stages)
            if self.model.stages[stage].station == station
        ]
