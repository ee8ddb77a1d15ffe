"""Biased xors of a few bits of nearby words, as in linear cryptanalysis (Matsui, 1993)."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.segment import Segment
from fastrng.stats._readings import Series, bit_planes, derived, readings, with_changes
from fastrng.stats._shares import EARLY_TURNS
from fastrng.stats._structure.biased_xor import SERIES, BiasedXorSearch

# The kernel's sums are taken modulo 2¹⁶, so a power of two would hide a bias of 1/2 or 1/4.
_SAMPLES = 7 << 12
_CHECKED_PER_SAMPLE = 4
_TRIALS = 96
_BATCHES_IN_A_TURN = 4
# After the early turns, two in three look for a slighter bias, in so many times the samples.
_SCALES = (1, 4, 8)
_SERIES_IN_TURN: tuple[Series, ...] = (
    *("words", "differences", "words", "xors"),
    *("words", "differences", "words", "sums"),
)
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_LONGEST_LAG = 127
# A counter or a table in the generator flips a xor in time with the low bits of the word's place.
_CLOCK = np.arange(16) >> np.arange(3)[:, None] & 1


class _Shape(NamedTuple):
    """A kind of window. A word that is rotated and then added ties a few bit positions together,
    so a window takes the same `positions` of each word: multiples of two rotations, and of 1.

    After the `near` newest words, the next is up to `gap` further back. In a `scattered` window
    each word's positions have an offset of their own.
    """

    positions: tuple[tuple[int, int, int], ...]
    near: int = 16
    gap: int = 1
    scattered: bool = False


_ZERO, _R, _S = (0, 0, 0), (1, 0, 0), (0, 1, 0)
_SHAPES = (
    *[_Shape((_ZERO, _R, _S, (1, 1, 0)))] * 7,
    *[_Shape((_ZERO, _R, _S, _S))] * 3,
    *[_Shape((_ZERO, _R, _S, (1, 1, 0)), scattered=True)] * 2,
    *[_Shape((_ZERO, _R, _R, _R), near=4, gap=4)] * 2,
    _Shape((_ZERO, _R, (1, 0, -1), (0, 0, 1))),
    _Shape((_ZERO,) * 4, near=1, gap=7),
)
_COLUMNS = [np.array(column) for column in zip(*_SHAPES, strict=True)]


def draw_windows(batch: int, width: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each trial, the planes and lags of its distinct rows.

    The planes are the bits, the changes and the clock, in that order.
    """
    size = lib.FR_PARITY_ROWS
    draws = np.random.PCG64(batch).random_raw((_TRIALS, 26)).view(np.uint16).astype(np.int64)
    (shape, r, s, form, start, longer, clocked), words = draws[:, :7].T[..., None], np.arange(size)
    gaps, offsets, rank = draws[:, 8:24], draws[:, 24:40], draws[:, 40:].reshape(-1, size, 4)
    multiples, near, gap, scattered = (column[shape % len(_SHAPES)] for column in _COLUMNS)

    rotations = np.stack([1 + r % (width - 1), s % width, np.ones_like(r)], axis=2)
    positions = np.sort((multiples[:, 0] * rotations).sum(axis=2) % width)
    is_new = np.diff(positions, prepend=-1) > 0
    # No carry enters bit 0 or leaves the top bit, so the strongest relations go through those.
    of_changes = form % 5 < 2
    offsets = of_changes * np.choose(form % 4, (0, 0, -1, start)) + offsets * scattered * (
        words > 0
    )
    lags = np.cumsum(1 + gaps % gap * (words >= near), axis=1) - 1

    # Half of the windows are a word too long, and so lose some of their bits, most at the ends.
    oldest = (size - 1) // is_new.sum(axis=1, keepdims=True) + longer % 2
    penalty = (((words == 0) | (words == oldest)) << 15) + ((words > oldest) << 20)
    rank = rank + penalty[..., None] + (~is_new[:, None] << 21)
    word, place = np.divmod(rank.reshape(_TRIALS, -1).argsort(kind="stable")[:, :size], 4)
    trial = np.arange(_TRIALS)[:, None]
    bits = (positions[trial, place] + offsets[trial, word]) % width
    is_clock = words < np.choose(clocked % 8, (0, 0, 0, 0, 0, 1, 1, 3))
    return np.where(is_clock, 2 * width + words, bits + width * of_changes), lags[trial, word]


def _xor_of(rows: list[int], lags: list[int], chosen: int, width: int) -> Counts:
    masks, period = [0] * (_LONGEST_LAG + 1), 1
    for place, (row, lag) in enumerate(zip(rows, lags, strict=True)):
        if chosen >> place & 1 and row >= 2 * width:
            period = 2 << row - 2 * width
        elif chosen >> place & 1:
            masks[lag] ^= 1 << row if row < width else 3 << row - width >> 1
    return {"masks": np.trim_zeros(np.array(masks, np.uint64)), "flip_period": period}


def _search(segment: Segment, batch: int, scale: int) -> Counts | None:
    """A plane holds the samples, then the words to check on, each after room for a window."""
    ways = readings(segment.layout)
    pool = [k for k, way in enumerate(ways) for _ in range(3 if way.width > 8 else 1)] + [0] * 3
    number = pool[int(batch * _GOLDEN_RATIO % 1 * len(pool))]
    reading, series = ways[number], _SERIES_IN_TURN[batch % len(_SERIES_IN_TURN)]
    item = 8 if reading.width > 32 else 4
    room, block = (_LONGEST_LAG + 1) * item, lib.FR_PARITY_BLOCK
    blocks = ((reading.length(segment) - 1) // 8 - 2 * room) // block // (1 + _CHECKED_PER_SAMPLE)
    searched = min(scale * _SAMPLES // 8, blocks * block)
    if searched <= 0:
        return None
    checked = _CHECKED_PER_SAMPLE * searched
    words = reading.words(segment, 8 * (searched + checked + 2 * room) + (series != "words"))
    planes = bit_planes(derived(words, reading.width, series), reading.width)
    planes = with_changes(planes, np.tile((-_CLOCK).astype(planes.dtype), planes.shape[1] // 16))

    rows, lags = draw_windows(batch, reading.width)
    offsets = rows * planes.strides[0] + (_LONGEST_LAG - lags) * item
    scratch = np.empty(lib.FR_PARITY_SCRATCH, np.uint16)
    chosen, ones = np.empty(_TRIALS, np.uint16), np.empty(_TRIALS, np.int64)
    lib.fr_find_parities(
        planes, offsets, _TRIALS, searched, searched + room, checked, scratch, chosen, ones
    )
    best = np.abs(ones - 4 * checked).argmax()
    return {
        "reading": number,
        "series": SERIES.index(series),
        **_xor_of(rows[best].tolist(), lags[best].tolist(), int(chosen[best]), reading.width),
        "stride": 1,
        "checked": 8 * checked,
        "ones": int(ones[best]),
        "candidates": _TRIALS,
    }


@dataclass(frozen=True)
class Parities(BiasedXorSearch):
    """Each trial takes 16 bits of a window, tries all their xors, and checks the most biased."""

    title = "parities"
    least_bits = 1 << 20

    def count(self, segment: Segment) -> Counts | None:
        found = []
        for _, turn in self.turns(segment):
            scale = _SCALES[turn % len(_SCALES)] if turn >= EARLY_TURNS else 1
            found += [
                _search(segment, _BATCHES_IN_A_TURN * turn + (turn + k) % _BATCHES_IN_A_TURN, scale)
                for k in range(max(1, _BATCHES_IN_A_TURN // scale))
            ]
        return self.best(found)


@in_battery(Parities)
def parities(x: Any, width: int | None = None, *, deep: bool = False) -> Result:
    """Looks for a xor of up to 16 nearby bits that is 0 too often or too seldom.

    It finds small generators that add, rotate, xor and multiply, and noisy lagged rules. It
    searches the words, their narrower pieces, and the differences, sums and xors of neighbours.

    Parameters
    ----------
    x : source
        At least 2²⁰ bits.
    width : int, optional
        The bits in each word.
    deep : bool, optional
        Whether to search as `suite="deep"` does.

    Returns
    -------
    Result
        The statistic is a z-score; for sound data it is within ±5.5, as the best of many. `counts`
        holds the `masks` of the bits, the newest word's first; the xor's `ones` among the places
        `checked`; and the number of `candidates`.

    Notes
    -----
    Hypothesis: the bits are fair and independent. Each candidate is counted on words that its
    search never saw, so its ones are exactly binomial.

    Validity: any length from 2²⁰ bits. It samples the possible xors, up to 127 words back, and may
    miss one. It sees a xor that is 0 in 51.5% of places, or 50.6% in its longer searches.

    References
    ----------
    Matsui, "Linear cryptanalysis method for DES cipher" (1993). The search is fastrng's own.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> x = np.random.PCG64(1).random_raw(3 << 17).view(np.uint32).reshape(-1, 3)
    >>> x[:, 2] = x[:, 0] + x[:, 1]
    >>> stats.parities(x.ravel()).rejects(1e-9)
    True
    """
    return run_strongest(Parities(deep), x, width)
