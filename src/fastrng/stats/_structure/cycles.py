"""Output that comes again: a short cycle, a long one, or one block given twice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, Outcome, Test, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats._shares import LONG_SEGMENTS
from fastrng.stats._tails import LOG_2

_SHORT_PERIOD = 1 << 14
_WINDOW_BITS = 128
_ANCHOR_BITS = 136
_MOST_ANCHORS = 1 << 16
_HASH, _CHECK, _POSITION = range(3)


def _thinned(anchors: NDArray[np.uint64], level: int) -> NDArray[np.uint64]:
    """The anchors whose hash has `level` leading zeros. Past level 63 there are none."""
    if level > 63:
        return anchors[:0]
    return anchors.compress(anchors[:, _HASH] <= np.uint64(2**64 - 1 >> level), axis=0)


def _window(layout: Layout) -> int:
    return math.ceil(_WINDOW_BITS / math.log2(layout.range))


def _amount(bits: int, layout: Layout) -> str:
    if layout.width == 1 or bits % layout.width:
        return f"{bits:,} bits"
    if layout.is_bytes:
        return f"{bits // 8:,} bytes"
    size = f" ({bits // 8:,} bytes)" if layout.width % 8 == 0 and layout.width > 8 else ""
    return f"{bits // layout.width:,} outputs{size}"


@dataclass(frozen=True)
class Cycles(Test):
    """Remembers 128 bits after each showing of a marker, and keeps those with the least hashes.

    The same content is kept wherever it stands, so a repeat shows at any distance, in constant
    memory. Any two places in a sound stream agree on 136 given bits with a chance of 2⁻¹³⁶.
    """

    title = "cycles"
    segment_scale = LONG_SEGMENTS

    def bits_needed(self, layout: Layout) -> int:
        return 4 * _WINDOW_BITS

    def count(self, segment: Segment) -> Counts:
        numbers = segment.numbers
        window = _window(segment.layout)
        period = lib.fr_find_period(numbers, numbers.itemsize, len(numbers), window, _SHORT_PERIOD)
        # The thinning that so long a stream will need in any case, done at once.
        level = ((segment.start + segment.bits >> 8) // _MOST_ANCHORS).bit_length()
        rows = np.empty((_MOST_ANCHORS, 3), np.uint64)
        found = _MOST_ANCHORS + 1
        while level < 64:
            found = lib.fr_find_anchors(
                segment.stream, segment.bits, segment.start, level, rows, _MOST_ANCHORS
            )
            if found <= _MOST_ANCHORS:
                break
            level, found = level + 1, 0
        anchors = rows[:found].copy()
        return {
            "bits": segment.bits,
            "pieces": 1,
            "period": period,
            "level": level,
            "anchors": anchors,
        }

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        level = max(earlier["level"], later["level"])
        anchors = np.concatenate(
            [
                part["anchors"] if part["level"] == level else _thinned(part["anchors"], level)
                for part in (earlier, later)
            ]
        )
        while len(anchors) > _MOST_ANCHORS:
            level += 1
            anchors = _thinned(anchors, level)
        sums = {key: earlier[key] + later[key] for key in ("bits", "pieces")}
        period = earlier["period"] or later["period"]
        return sums | {"period": period, "level": level, "anchors": anchors}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        # Each of the two searches takes half of the level.
        if period := counts["period"]:
            log_p = math.log(2 * _SHORT_PERIOD * counts["pieces"]) - _WINDOW_BITS * LOG_2
            window = _window(layout)
            unit = "bytes" if layout.is_bytes else "bits" if layout.range == 2 else "outputs"
            finding = f"The {window} {unit} at one place are the same as those {period:,} earlier."
            return [self.result(period, log_p, {"period": period}, finding)]

        anchors = counts["anchors"]
        hashes = np.sort(anchors[:, _HASH])
        anchors = anchors[np.isin(anchors[:, _HASH], hashes[1:][hashes[1:] == hashes[:-1]])]
        anchors = anchors[np.lexsort((anchors[:, _CHECK], anchors[:, _HASH]))]
        again = (anchors[1:, :_POSITION] == anchors[:-1, :_POSITION]).all(axis=1)
        shown = {"anchors": len(hashes), "repeated": int(again.sum())}
        if not again.any():
            return [self.result(0, 0.0, shown)]
        firsts = anchors[:-1, _POSITION][again]
        distances = anchors[1:, _POSITION][again] - firsts
        values, frequencies = np.unique(distances, return_counts=True)
        offset = int(values[frequencies.argmax()])
        start = int(firsts[distances == offset].min())
        could_repeat = int((counts["anchors"][:, _POSITION] >= start + offset).sum())
        finding = (
            f"Of {could_repeat:,} places checked from bit {start + offset:,} on, "
            f"{frequencies.max():,} hold the same {_ANCHOR_BITS} bits as the place "
            f"{_amount(offset, layout)} before."
        )
        log_p = 2 * math.log(counts["bits"]) - _ANCHOR_BITS * LOG_2
        return [self.result(shown["repeated"], log_p, shown | {"offset_bits": offset}, finding)]


@in_battery(Cycles)
def cycles(x: Any, width: int | None = None) -> Result:
    """Looks for a cycle or a repeated block, at any distance, and gives its period or offset."""
    return run_strongest(Cycles(), x, width)
