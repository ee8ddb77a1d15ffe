"""The stretch in which events come at another rate than elsewhere (Kulldorff's scan, 1997)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._diagnosis.evidence import divergence
from fastrng._diagnosis.places import Stretch

Counts = NDArray[Any]

# Log-likelihood ratios that no stretch of a steady stream reaches; one at an end has fewer rivals.
_SURE, _SURE_AT_AN_END = 22.0, 14.0
# An end is taken to lie wherever the log-likelihood is within this of its best.
_DOUBT = 8.0
_BINOMIAL = 1.5
_LENGTH_RATIO = 1.25
_MOST_STRETCHES = 4


@dataclass(frozen=True)
class Change:
    """`stretch` counts blocks. `spread` is how much more than binomial their counts vary."""

    stretch: Stretch
    inside: float
    outside: float
    strength: float
    spread: float


def _best_window(events: Counts, trials: Counts) -> tuple[float, int, int]:
    blocks = len(events)
    summed, tried = np.append(0.0, np.cumsum(events)), np.append(0.0, np.cumsum(trials))
    steps = np.arange(math.log(blocks, _LENGTH_RATIO))
    lengths = np.unique((_LENGTH_RATIO**steps).astype(int))
    starts = [np.append(np.arange(0, blocks - n, max(1, n // 6)), blocks - n) for n in lengths]
    start = np.concatenate(starts)
    stop = start + np.repeat(lengths, [len(each) for each in starts])
    inside, size, rate = (
        summed[stop] - summed[start],
        tried[stop] - tried[start],
        summed[-1] / tried[-1],
    )
    ratios = divergence(inside, size, rate) + divergence(
        summed[-1] - inside, tried[-1] - size, rate
    )
    best = int((ratios + (_SURE - _SURE_AT_AN_END) * ((start == 0) | (stop == blocks))).argmax())
    return float(ratios[best]), int(start[best]), int(stop[best])


def _rates(events: Counts, trials: Counts, start: int, stop: int) -> tuple[float, float]:
    inside, size = float(events[start:stop].sum()), float(trials[start:stop].sum())
    outside, rest = float(events.sum()) - inside, float(trials.sum()) - size
    return (inside + 0.1) / (size + 0.2), (outside + 0.1) / (rest + 0.2)


def refined(
    events: Counts, trials: Counts, inside: float, outside: float, spread: float
) -> Stretch:
    """The likeliest stretch with the rate `inside`, and how far its ends could lie."""
    gains = events * math.log(inside / outside) + (trials - events) * (
        math.log1p(-inside) - math.log1p(-outside)
    )
    walk = np.append(0, np.cumsum(gains)) / spread
    stop = max(1, int((walk - np.minimum.accumulate(walk)).argmax()))
    start = int(walk[:stop].argmin())
    low = int(np.argmax(walk[:stop] <= walk[start] + _DOUBT))
    high = len(walk) - 1 - int(np.argmax(walk[:start:-1] >= walk[stop] - _DOUBT))
    # An end may also lie within the next block.
    return Stretch(start, stop, max(0, low - 1), min(len(events), high + 1))


def _spread(events: Counts, trials: Counts, rate: float) -> float:
    """From neighbours' differences, which a step hardly moves, in blocks of two sizes."""
    spreads = [1.0]
    for size in {1, max(1, len(events) // 128)}:
        starts = np.arange(0, len(events), size)
        seen, tried = np.add.reduceat(events, starts), np.add.reduceat(trials, starts)
        z = (seen - tried * rate) / np.sqrt(tried * rate * (1 - rate))
        if len(z) > 8:
            squares = np.sort(np.square(np.diff(z)))[: -len(z) // 64 or None]
            spreads.append(float(squares.mean()) / 2)
    return max(spreads)


def change(events: Counts, trials: Counts, ideal: float) -> Change | None:
    """The stretch that is furthest from the rest, and further than they are from the ideal rate.

    None if there is no such stretch, or if the rate wanders all along.
    """
    blocks = len(events)
    if blocks < 4 or events.sum() in (0, trials.sum()):
        return None
    ratio, start, stop = _best_window(events, trials)
    is_at_an_end = start == 0 or stop == blocks
    inside, outside = _rates(events, trials, start, stop)
    if abs(inside - ideal) < abs(outside - ideal):
        start, stop = (0, start) if start > blocks - stop else (stop, blocks)
        inside, outside = _rates(events, trials, start, stop)
    rest = [np.delete(each, slice(start, stop)) for each in (events, trials)]
    spread = _spread(rest[0], rest[1], outside)
    strength = ratio / spread
    # A spread that had to be estimated may be too small.
    if strength < (_SURE_AT_AN_END if is_at_an_end and spread < _BINOMIAL else _SURE):
        return None
    for _ in range(2):
        stretch = refined(events, trials, inside, outside, spread)
        if stretch.stop - stretch.start == blocks:
            return None
        inside, outside = _rates(events, trials, stretch.start, stretch.stop)
    rest = [np.delete(each, slice(stretch.low, stretch.high)) for each in (events, trials)]
    for _ in range(_MOST_STRETCHES):
        if len(rest[0]) < 4 or rest[0].sum() in (0, rest[1].sum()):
            break
        other, start, stop = _best_window(rest[0], rest[1])
        if other / spread < max(_SURE, strength / 100):
            break
        rest = [np.delete(each, slice(start, stop)) for each in rest]
    else:
        return None
    return Change(stretch, inside, outside, strength, spread)
