"""What the classical tests share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from fastrng._checks import whole
from fastrng._sources.layout import Layout, View
from fastrng.stats._test import Counts, WordTest

# Cells are pooled until each expects this many.
LEAST_EXPECTED = 10
# A check that only a degenerate source fails takes this small a share of the level.
SIDE_CHECK = math.log(1e-3)


@dataclass(frozen=True)
class ClassicTest(WordTest):
    """A test on the source's own numbers, even if they are bits; or on words of its bytes."""

    @property
    def name(self) -> str:
        chosen = (f for f in fields(self) if not f.kw_only and getattr(self, f.name) != f.default)
        return self.named(*(f"{f.name} = {getattr(self, f.name)}" for f in chosen))

    def views(self, layout: Layout) -> Sequence[View]:
        bits = (View(2),) if layout.range == 2 else ()
        return [view for view in bits + layout.main_views if self.accepts(view)]

    def accepts(self, view: View) -> bool:
        return True

    def _check_whole(self, name: str, low: int, high: int) -> None:
        object.__setattr__(self, name, whole(name, getattr(self, name), low, high))


def joined_ends(earlier: Counts, later: Counts, length: int) -> Counts:
    """The first and last `length` values of two stretches together, from those of each."""
    head, tail = earlier["head"], later["tail"]
    if len(head) < length:
        head = np.concatenate([head, later["head"]])[:length]
    if len(tail) < length:
        tail = np.concatenate([earlier["tail"], tail])[-length:]
    return {"head": head, "tail": tail}


def worst_cell(observed: ArrayLike, expected: ArrayLike) -> int:
    """The cell that is furthest from its expected count, for its size."""
    return int((np.abs(np.subtract(observed, expected)) / np.sqrt(np.add(expected, 1))).argmax())


def came(observed: float, expected: float) -> str:
    amount = f"{expected:,.0f}" if expected >= 100 else f"{expected:.3g}"
    return f"came {observed:,.0f} times, where {amount} were expected"
