"""Random numbers, drawn in blocks for the engine."""

import math
from collections.abc import Callable

import numpy as np

from fastrng._arrays import Floats
from fastrng._errors import InputError
from fastrng._native import lib
from fastrng._stochastic.draws import uniforms
from fastrng.queues._model.extent import Extent
from fastrng.queues._model.laws import Law
from fastrng.queues._model.parts import Balking, balking_chances
from fastrng.queues._simulation.tails import Tail

_MOST_AT_ONE_DATE = 1 << 22

Stream = Callable[[float], Floats]  # from the date to the next block


def uniform_stream(rng: np.random.Generator) -> Stream:
    drawn = 0

    def next_block(now: float) -> Floats:
        nonlocal drawn
        size = lib.fr_block_size(drawn)
        drawn += size
        return uniforms(rng, size)

    return next_block


def balking_table(balking: Balking, initial: int) -> Stream:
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


def check_trace(law: Law | None, used: float) -> None:
    if law and used > law.length:
        raise InputError(
            f"the trace of {law.name} has length {law.length}, but more customers than "
            "that arrive; lengthen it, or end the run sooner with customers="
        )


class Feed:
    """The times of one law, after `zeros` times of 0. With no law, nothing ever comes."""

    def __init__(
        self,
        law: Law | None,
        role: str,
        zeros: int,
        rng: np.random.Generator,
        extent: Extent,
        crowd: int,
    ) -> None:
        self._law, self._role = law, role
        self._sample = law.start(rng, extent.duration) if law else None
        self._zeros = zeros
        self._drawn = self._sampled = 0
        self._total = 0.0
        self._date = 0.0
        self._drawn_at_date = 0
        finite = extent.customers < math.inf or law is None or law.length < math.inf
        self._patience = math.inf if finite else _MOST_AT_ONE_DATE + crowd
        general = law and law.kind in ("G", "function", "trace") and role != "patience"
        self.tail = Tail() if general else None

    def __call__(self, now: float) -> Floats:
        if self._role != "arrival":
            check_trace(self._law, self._drawn - lib.FR_STREAM_RESERVE)
        size = lib.fr_block_size(self._drawn)
        self._drawn += size
        self._check_progress(now, size)
        zeros = min(self._zeros, size)
        self._zeros -= zeros
        count = size - zeros
        if not (self._law and self._sample and count):
            times = np.full(count, math.inf)
        else:
            times = self._sample(count)
            real = times[: int(min(max(self._law.length - self._sampled, 0), count))]
            if self.tail and len(real):
                self.tail.add(real)
            if math.isnan(self._law.mean) and self._law.kind == "function":
                self._total += float(times.sum())
            self._sampled += count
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
        """The law's, or else that of its draws."""
        if self._law is None:
            return math.inf
        unknown = math.isnan(self._law.mean) and self._law.kind == "function" and self._sampled
        return self._total / self._sampled if unknown else self._law.mean
