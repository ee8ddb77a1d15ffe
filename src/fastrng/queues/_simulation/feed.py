"""Random times, drawn in blocks for the engines."""

import math

import numpy as np

from fastrng._arrays import Floats
from fastrng._errors import InputError
from fastrng.queues._model.laws import Law
from fastrng.queues._model.parts import Extent, Stage

_FIRST_BLOCK = 1 << 8
_LARGEST_BLOCK = 1 << 15  # a few of these fit in the second-level cache
_MOST_AT_ONE_DATE = 1 << 22


def next_block_size(drawn: int) -> int:
    """Doubles, so that a short run draws little. Both engines thus use a seed alike."""
    return min(drawn + _FIRST_BLOCK, _LARGEST_BLOCK)


class Feed:
    """The times of one law, after `zeros` times of 0. With no law, nothing ever comes."""

    def __init__(
        self, law: Law | None, rng: np.random.Generator, extent: Extent, zeros: int, crowd: int
    ) -> None:
        self._law = law
        self._sample = law.start(rng, extent.duration) if law else None
        self._zeros = zeros
        self._drawn = self._sampled = 0
        self._total = 0.0
        self._date = 0.0
        self._drawn_at_date = 0
        finite = extent.customers < math.inf or law is None or law.length < math.inf
        self._patience = math.inf if finite else _MOST_AT_ONE_DATE + crowd

    def next_block(self, now: float) -> Floats:
        size = next_block_size(self._drawn)
        self._drawn += size
        self._check_progress(now, size)
        zeros = min(self._zeros, size)
        self._zeros -= zeros
        count = size - zeros
        times = self._sample(count) if self._sample and count else np.full(count, math.inf)
        if self._law and self._law.kind == "function":
            self._sampled += count
            self._total += float(times.sum())
        return np.concatenate([np.zeros(zeros), times]) if zeros else times

    def _check_progress(self, now: float, size: int) -> None:
        self._drawn_at_date = self._drawn_at_date + size if now == self._date else 0
        self._date = now
        if self._drawn_at_date > self._patience:
            raise InputError(
                f"time stands still at {now:g}, after millions of events: the times drawn are 0, "
                "or too small to add to the date; check the laws and the generator"
            )

    @property
    def mean(self) -> float:
        if self._law is None:
            return math.inf
        return self._total / self._sampled if self._sampled else self._law.mean


class StageFeeds:
    """Those present at the start come as arrivals after gaps of 0."""

    def __init__(self, stage: Stage, rng: np.random.Generator, extent: Extent, crowd: int) -> None:
        self.gaps = Feed(stage.arrival, rng, extent, stage.initial, crowd)
        self.services = Feed(stage.service, rng, extent, 0, crowd)
        self.patiences = Feed(stage.patience, rng, extent, 0, crowd)
