"""What the classical tests share."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fastrng._checks import whole
from fastrng._engine.contract import Counts, WordTest
from fastrng._sources.layout import Layout, View, Words
from fastrng._sources.segment import Segment
from fastrng.stats._classic._numbers import Numbers, top_32_bits
from fastrng.stats._shares import LONG_SEGMENTS

# Cells are pooled until each expects this many.
LEAST_EXPECTED = 10
# A check that only a degenerate source fails takes this small a share of the level.
SIDE_CHECK = math.log(1e-3)


@dataclass(frozen=True)
class ClassicTest(WordTest):
    """A test on the source's own numbers, even if they are bits; or on words of its bytes."""

    @property
    def labels(self) -> Sequence[str]:
        chosen = (f for f in fields(self) if not f.kw_only and getattr(self, f.name) != f.default)
        return (*(f"{f.name} = {getattr(self, f.name)}" for f in chosen), *super().labels)

    segment_scale = LONG_SEGMENTS

    def views(self, layout: Layout) -> Sequence[View]:
        bits = (View(2),) if layout.range == 2 else ()
        return [view for view in bits + layout.main_views if self.accepts(view)]

    def accepts(self, view: View) -> bool:
        return True

    def count(self, segment: Segment) -> Counts | None:
        view = self.view
        numbers = segment.shared((Numbers, view.range), lambda: Numbers(segment, view))
        return self._count(numbers) if numbers.count else None

    @abstractmethod
    def _count(self, numbers: Numbers) -> Counts | None: ...

    @cached_property
    def _scale(self) -> tuple[int, int]:
        return top_32_bits(self.view)

    def _tops(self, words: Words) -> list[int]:
        shift, _ = self._scale
        return [word >> shift for word in words.tolist()]

    def _check_whole(self, name: str, low: int, high: int) -> None:
        object.__setattr__(self, name, whole(name, getattr(self, name), low, high))


def ends(numbers: Numbers, length: int) -> Counts:
    """The first and last `length` words, for the tuples that reach into another segment."""
    words = numbers.words
    return {"head": words[:length].copy(), "tail": words[max(0, len(words) - length) :].copy()}


def joined_ends(earlier: Counts, later: Counts, length: int) -> Counts:
    """The `ends` of two stretches together."""
    head, tail = earlier["head"], later["tail"]
    if len(head) < length:
        head = np.concatenate([head, later["head"]])[:length]
    if len(tail) < length:
        tail = np.concatenate([earlier["tail"], tail])[-length:]
    return {"head": head, "tail": tail}


def worst_cell(observed: ArrayLike, expected: ArrayLike) -> int:
    """The cell that is furthest from its expected count, for its size."""
    return int((np.abs(np.subtract(observed, expected)) / np.sqrt(np.add(expected, 1))).argmax())
