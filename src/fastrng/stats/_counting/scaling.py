"""Words scaled to a range that is not much smaller: ⌊m·x / 2^w⌋.

Each value then comes from ⌊2^w/m⌋ words or from one more, in a pattern with 2^w/m cycles a value
(Ottoboni and Stark, 2018, on R's `sample`). It is too fine for any cells to show.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.contract import Counts, Outcome, WordTest
from fastrng._results import Diagnosis, Skipped
from fastrng._sources.layout import Layout, View
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails
from fastrng.stats._shares import LONG_SEGMENTS

_WIDTHS = (15, 16, 24, 31, 32)
# With more words to a value the pattern is too faint; with fewer values each is counted.
_MOST_WORDS = 64
_FEWEST_VALUES = 1 << 12
_KEPT = 1 << 18
# The true range is sought within so many mean gaps above the greatest value.
_GAPS = 6
_LARGEST_SEARCH = 1 << 21


@dataclass(frozen=True)
class _Peak:
    log_p: float
    power: float
    width: int
    # The cycles of the pattern for each step in value.
    frequency: float


@dataclass(frozen=True)
class Scaling(WordTest):
    """Looks for the fine pattern that scaling words to a large range leaves.

    When 32-bit words are scaled to a range nearly as large, some values come from one word more
    than their neighbours. The test measures that pattern at each frequency that the true range
    could give.

    Returns
    -------
    Result
        The statistic is the power of the strongest pattern; for sound data it is below about 20.

    Notes
    -----
    Hypothesis: the values are independent and uniform. The power at one frequency is then
    exponential with mean 1 (Rayleigh's test), and Bonferroni's correction covers the frequencies.

    Validity: from 1,000 values, of which it takes the first 262,144, in a range that is no power of
    two and is at least 1/64 of that of words of 15, 16, 24, 31 or 32 bits. With 32 bits and fewer
    than about 20,000 values, the true range may lie outside the search.

    References
    ----------
    The test is fastrng's own. The flaw is that of K. Ottoboni and P. B. Stark, "Random problems
    with R", 2018.
    """

    title = "scaling"
    segment_scale = LONG_SEGMENTS
    is_stopgap = True
    words_needed = 1000

    def views(self, layout: Layout) -> Sequence[View]:
        applies = layout.is_converted and not layout.is_fraction and _widths(layout.range)
        return layout.main_views if applies else ()

    def count(self, segment: Segment) -> Counts | None:
        return None if segment.start else {"values": segment.numbers[:_KEPT].copy()}

    def _peak(self, values: NDArray[Any]) -> _Peak:
        peaks = [_strongest(values, width) for width in _widths(self.view.range)]
        best, log_p = tails.best_of([peak.log_p for peak in peaks])
        return _Peak(log_p, peaks[best].power, peaks[best].width, peaks[best].frequency)

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        values = counts["values"]
        if int(values.max()) < self.view.range // 2:
            return [Skipped(self.name, "needs values from all over their range")]
        peak = self._peak(values)
        period = 1 / max(1e-9, abs(peak.frequency - round(peak.frequency)))
        finding = (
            "Neighbouring values are not equally likely: their chances rise and fall in a pattern "
            f"that repeats about every {period:.4g} values."
        )
        shown = {"values": len(values), "width": peak.width, "frequency": peak.frequency}
        return [self.result(peak.power, peak.log_p, shown, finding)]

    def suggest(self, counts: Counts, layout: Layout) -> Sequence[Diagnosis]:
        """Scaling predicts how strong the pattern is."""
        values = counts["values"]
        peak, total = self._peak(values), len(values)
        words = peak.frequency
        predicted = abs(math.sin(math.pi * words)) / (math.pi * words)
        distinct = -layout.range * math.expm1(-total / layout.range)
        if (
            len(np.unique(values)) < 0.8 * distinct
        ):  # repeated values give every frequency some power
            return []
        if not 0.6 * predicted < math.sqrt(peak.power / total) < predicted + 4 / math.sqrt(total):
            return []
        text = (
            f"The values are uneven as when {peak.width}-bit numbers are scaled to this range: "
            f"some come from {math.ceil(words)} of those numbers, and their neighbours from "
            f"{math.floor(words)}."
        )
        is_even = (values.astype(np.int64) * layout.step + layout.lowest) % 2 == 0
        is_low = values < layout.range // 2
        low, high = (float(is_even[half].mean()) for half in (is_low, ~is_low))
        if abs(low - high) > 10 / math.sqrt(total):
            text += f" Even values are {low:.0%} of the lower half, and {high:.0%} of the upper."
        details = {"width": peak.width, "even_below": low, "even_above": high}
        return [Diagnosis("distribution", text, details, None, (self.name,))]


def _widths(size: int) -> list[int]:
    return [width for width in _WIDTHS if _FEWEST_VALUES < size < 1 << width <= _MOST_WORDS * size]


def _turns(cycles: NDArray[np.float64]) -> NDArray[Any]:
    angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    return np.cos(angles) - 1j * np.sin(angles)


def _strongest(values: NDArray[Any], width: int) -> _Peak:
    """One transform tries every frequency, after a shift that brings the highest down to 0."""
    from scipy import fft

    total, size = len(values), int(values.max()) + 1
    highest = 2**width / (size - 1)
    # From one end of the range to the other, the frequencies differ by so many cycles.
    cycles = min(_LARGEST_SEARCH / 4, 2**width * (_GAPS / total + 2 / size))
    # The cells fill half of the transform, which halves the step between frequencies.
    cells = 1 << max(12, math.ceil(math.log2(2 * cycles)))
    shift = highest - round(highest)
    signal = np.zeros(2 * cells, np.complex64)
    # Cells have harmonics that even uniform values would show, so what those give is taken off.
    edges = -(-np.arange(cells + 1) * size // cells)
    held = np.diff(edges)
    amplitudes = np.array([n * np.sinc(shift * n) for n in (held.min(), held.min() + 1)])
    amplitudes *= -total / size / np.sinc(shift)
    signal[:cells] = amplitudes[held - held.min()] * _turns(shift * (edges[:-1] + (held - 1) / 2))
    np.add.at(signal, values.astype(np.int64) * cells // size, _turns(shift * values))
    tried = np.arange(int(2 * cycles) + 2)
    powers = np.abs(fft.ifft(signal, norm="forward", overwrite_x=True)[: len(tried)]) ** 2 / total
    frequencies = highest - tried / (2 * size)
    # Near a whole number any slow unevenness would show; near a half the terms lie along one line.
    off = np.abs(frequencies - np.rint(frequencies))
    powers[off * size < 4 * math.sqrt(total)] = 0
    scores = np.where((0.5 - off) * size < 64, powers / 2 - 1, powers)
    best = int(scores.argmax())
    log_p = min(0.0, math.log(len(tried)) - float(scores[best]))
    return _Peak(log_p, float(powers[best]), width, float(frequencies[best]))
