"""Congruential generators seen through a small range."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import in_battery
from fastrng._results import Result
from fastrng._sources.layout import Layout, View
from fastrng.stats._reduction import steady_combinations
from fastrng.stats._structure.residues import WIDEST_RANGE, Combination, ResidueSearch, Values

_MOST_CELLS = 1 << 21
_PEAKS_TRIED = 3
# Below these, rounding hides a relation from lattice reduction; above, `lattice` finds it.
_RANGES_TO_REDUCE = range(16, 256)
_TERMS, _WINDOWS = 28, 36


def _digits(m: int, cells: float) -> int:
    return max(1, int(math.log(min(cells, _MOST_CELLS), m) + 1e-9))


def _keys(x: Values, m: int, digits: int) -> Values:
    """Each window of values as one number in base m."""
    return sliding_window_view(x, digits) @ m ** np.arange(digits)[::-1]


def _by_transform(x: Values, m: int, head: int) -> Iterator[Combination]:
    """Tries every combination of a window, in two halves (Blum, Kalai and Wasserman, 2003).

    Between two windows whose first `head` values are equal, the factors of those cancel. So a
    Fourier transform of their differences gives the other factors, and a second gives the first.
    """
    from scipy import fft

    tail = _digits(m, 256 * len(x))
    keys, ends = _keys(x[:-tail], m, head), sliding_window_view(x[head:], tail)
    order = np.argsort(keys, kind="stable")
    alike = np.flatnonzero(np.diff(keys[order]) == 0)
    cells = np.zeros((m,) * tail, np.float32)
    np.add.at(cells, tuple((ends[order[alike]] - ends[order[alike + 1]]).T % m), np.float32(1))
    heights = fft.rfftn(cells).real
    heights.flat[0] = 0
    noise = math.sqrt(len(alike) * math.log(heights.size))
    peaks = np.flatnonzero(heights > 0.9 * noise)
    for peak in peaks[np.argsort(-heights.flat[peaks], kind="stable")[:_PEAKS_TRIED]]:
        last = np.array(np.unravel_index(peak, heights.shape))
        sums = np.zeros(m**head, np.complex64)
        np.add.at(sums, keys, np.exp(-2j * np.pi / m * (ends @ last)).astype(np.complex64))
        power = np.abs(fft.fftn(sums.reshape((m,) * head)))
        first = np.unravel_index(power.argmax(), power.shape)
        yield Combination.of_window(map(int, (*first, *last)), m)


def _by_parity(x: Values) -> Iterator[Combination]:
    """Modulo a power of two the low bits have short periods, and an even range keeps the lowest."""
    from scipy import fft

    size, lags = fft.next_fast_len(2 * len(x), real=True), np.arange(1, len(x) * 7 // 8)
    spectrum = np.abs(fft.rfft((2 * (x & 1) - 1).astype(np.float32), size))
    z = np.abs(fft.irfft(np.square(spectrum), size)[lags]) / np.sqrt(len(x) - lags)
    yield Combination((0, int(lags[z.argmax()])), (1, 1), 2)


@dataclass(frozen=True)
class LinearResidues(ResidueSearch):
    title = "linear_residues"
    words_needed = 2000
    most_searched = 1 << 17

    def views(self, layout: Layout) -> Sequence[View]:
        own = View(layout.range)
        return [own] if 2 < own.range <= (255 if own.has_fair_bits else WIDEST_RANGE) else []

    def candidates(self, x: Values) -> Iterator[Combination]:
        m = self.m
        if m % 2 == 0:
            yield from _by_parity(x)
        if m * m <= _MOST_CELLS:
            # Many pairs of windows show a faint short rule, and few pairs of longer windows a
            # longer one. The wider the range, the sharper the rule, and the fewer it takes.
            least_pairs = max(32, 12_000 // m), 100_000 // m
            for head in sorted({_digits(m, len(x) ** 2 / (2 * pairs)) for pairs in least_pairs}):
                yield from _by_transform(x, m, head)
        if m in _RANGES_TO_REDUCE:
            windows = x[: _TERMS * _WINDOWS].reshape(_WINDOWS, _TERMS)
            for factors in steady_combinations(windows.T, m, _PEAKS_TRIED):
                yield Combination.of_window(factors, m)


@in_battery(LinearResidues)
def linear_residues(x: Any, width: int | None = None) -> Result:
    """Looks for a congruential generator behind values of a small range.

    It finds a combination of successive values that favours some residues, where only ⌊m·u⌋ or a
    remainder modulo m is shown.

    Parameters
    ----------
    x : source
        At least 2,000 values of a range from 3 to 2⁴⁰. For whole bytes and words, see `lattice`.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is the number of matches; for sound data it is 0 if no rule was proposed, and
        else about the residues' share of the values checked. `counts` is as in `lagged_residues`.

    Notes
    -----
    Hypothesis: the values are uniform and independent. The rule is chosen on the first values and
    counted on later ones, so the matches are binomial, or bounded by that law.

    Validity: at every length. A state of up to 32 bits shows in about 50,000 rolls of a die. States
    of 48 and 64 bits show only through scaling, to ranges from about 40 and 100; from 256 on,
    `lattice` finds them. Remainders modulo more than 1,448 are searched only in their lowest bit.

    References
    ----------
    The test is fastrng's own. Its search follows Blum, Kalai and Wasserman, "Noise-tolerant
    learning, the parity problem, and the statistical query model", J. ACM 50 (2003).

    Examples
    --------
    >>> from fastrng import generators, stats
    >>> stats.linear_residues(generators.MinStd(1).raw(50_000).astype(int) % 100).rejects()
    True
    """
    return run_strongest(LinearResidues(), x, width)
