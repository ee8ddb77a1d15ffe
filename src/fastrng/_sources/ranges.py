"""Infers the range of a sample of integers.

The range is an estimate, and the tests take it as true. So it may differ from the sample's own
span only by as much as a sound sample's does: then sound data keeps its null law.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A power of two is preferred to another round range, unless that fits this many times better.
_PREFERENCE = math.log(100)
_DICE = (6, 12, 20)
_FEW_FACES = 64
_COINCIDENCE = math.log(1e-6)


@dataclass(frozen=True)
class Estimate:
    """`count` values from `start`, `step` apart. Words are in two's complement if below 0."""

    start: int
    count: int
    step: int = 1
    are_words: bool = False
    # How far outside a later value may lie, where the ends are only estimated.
    margin: int = 0


def estimate_range(sample: NDArray[Any]) -> Estimate:
    low, high = int(sample.min()), int(sample.max())
    step = _step(sample, low, high)
    span = (high - low) // step + 1
    is_die = 1 < span <= _FEW_FACES and 2 * span <= len(sample)
    if step > 1 and (low % step or is_die):
        return Estimate(low, span, step)
    if step > 1:
        inner = _estimate(low // step, high // step, len(sample), is_die=False)
        return Estimate(inner.start * step, inner.count, step)
    return _estimate(low, high, len(sample), is_die and len(np.unique(sample[:4096])) == span)


def _step(sample: NDArray[Any], low: int, high: int) -> int:
    """The step between the values, unless it may be a coincidence or a flaw."""
    for part in (sample[:64], sample):  # the first few settle it for most sources
        step = int(np.gcd.reduce(part.astype(np.uint64) - np.uint64(low % 2**64)))
        if step == 1:
            return 1
    if not step or (1 - len(sample)) * math.log(step) > _COINCIDENCE:
        return 1
    span = (high - low) // step + 1
    # Words whose lowest bits are stuck have a step too; so have a few words that come for ever.
    are_stuck = step.bit_count() == 1 and (span > _FEW_FACES or span.bit_count() == 1)
    is_round = step <= 1000 or step % 1000 == 0
    return step if is_round and not are_stuck else 1


def _estimate(low: int, high: int, size: int, is_die: bool) -> Estimate:
    span = high - low + 1
    width = max(high, ~low).bit_length() + (low < 0)
    words = Estimate(-(1 << width - 1) if low < 0 else 0, 1 << width, are_words=True)
    if span in (1, words.count):
        return words
    if is_die:
        return Estimate(low, span)

    def missed(count: int) -> float:
        """About how many values a range of `count` would have put beyond the sample's span."""
        return size * math.log(count / span)

    # A longer sample can miss more before any test sees it, and a true range seldom does.
    allowed = min(16, 4.5 + 0.2 * math.sqrt(size))
    others = [Estimate(start, 10 ** len(str(high - start))) for start in (0, 1) if low >= start]
    if low >= 1 and (high.bit_count() == 1 or high in _DICE):
        others.append(Estimate(1, high))
    others = [each for each in others if each.count < 1 << 64 and missed(each.count) < allowed]
    best = min(others, key=lambda each: each.count, default=None)
    if missed(words.count) < allowed and (
        best is None or missed(words.count) - missed(best.count) < _PREFERENCE
    ):
        return words
    if best:
        return best
    # The least and the greatest lie one mean gap inside the true ends, on average.
    gap = span // max(1, size - 1)
    starts = [start for start in (1, 0) if low >= start and missed(high - start + 1) < allowed / 2]
    start = starts[0] if starts else max(low - gap, words.start if low < 0 else 0)
    stop = min(high + gap + 1, words.start + words.count)
    return Estimate(start, stop - start, margin=30 * span // size)
