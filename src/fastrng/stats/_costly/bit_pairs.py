"""Correlations between any two bits: of nearby words, and of the xor of two words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import Layout, View, Words
from fastrng.stats import _phrases as phrases
from fastrng.stats import _tails as tails
from fastrng.stats._counting.parts import wide_views
from fastrng.stats._readings import bit_planes
from fastrng.stats._shares import CostlyTest

_BLOCK_BYTES = 512


def _compare(planes: NDArray[Any], lag: int, columns: int) -> tuple[int, NDArray[np.int64]]:
    """The pairs of words compared, and how often each two bits differed."""
    size = max(0, columns * planes.itemsize) // _BLOCK_BYTES * _BLOCK_BYTES
    differing = np.zeros((len(planes), len(planes)), np.int64)
    if size:
        lib.fr_compare_planes(
            planes, planes.strides[0], len(planes), lag * planes.itemsize, size, differing
        )
    return 8 * size, differing


@dataclass(frozen=True)
class _PairTest(CostlyTest):
    """Each count is of independent fair bits, and so binomial. The worst of them is corrected."""

    lags: ClassVar[tuple[int, ...]]
    words_needed = 6144

    def views(self, layout: Layout) -> Sequence[View]:
        return wide_views(layout)

    def _at_lag(self, planes: NDArray[Any], lag: int) -> tuple[int, NDArray[np.int64]]:
        raise NotImplementedError

    def _cells(self, lag: int) -> NDArray[np.bool_]:
        return np.tri(self.view.width, dtype=bool)

    def _finding(self, lag: int, a: int, b: int, share: str) -> str:
        raise NotImplementedError

    def count_slice(self, words: Words, number: int) -> Counts | None:
        planes = bit_planes(words, self.view.width)
        trials, differing = zip(*(self._at_lag(planes, lag) for lag in self.lags), strict=True)
        return (
            {"trials": np.array(trials), "differing": np.array(differing)} if any(trials) else None
        )

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        trials, differing = counts["trials"], counts["differing"]
        cells = np.array([self._cells(lag) for lag in self.lags]) & (trials > 0)[:, None, None]
        z = (
            cells
            * (2 * differing - trials[:, None, None])
            / np.sqrt(np.maximum(trials, 1))[:, None, None]
        )
        place, a, b = map(int, np.unravel_index(np.abs(z).argmax(), z.shape))
        count, total = int(differing[place, a, b]), int(trials[place])
        log_p = tails.binomial_two_sided(count, total) + math.log(cells.sum())
        lag = self.lags[place]
        shown = {"lag": lag, "bits": (a, b), "trials": total, "differing": count}
        finding = self._finding(lag, a, b, phrases.share(count, total))
        return [self.result(z[place, a, b], log_p, shown, finding)]


@dataclass(frozen=True)
class BitPairs(_PairTest):
    title = "bit_pairs"
    lags = (0, 1, 2, 3, 4)
    first_slices = 12

    def _at_lag(self, planes: NDArray[Any], lag: int) -> tuple[int, NDArray[np.int64]]:
        return _compare(planes, lag, planes.shape[1] - lag)

    def _cells(self, lag: int) -> NDArray[np.bool_]:
        return np.tri(self.view.width, k=self.view.width if lag else -1, dtype=bool)

    def _finding(self, lag: int, a: int, b: int, share: str) -> str:
        other = f"of the one {lag} before" if lag else "of the same one"
        return (
            f"Two bits are correlated: bit {a} of each of the {phrases.words(self.view)} differs "
            f"from bit {b} {other} {share} of the time, not 50%."
        )


@dataclass(frozen=True)
class Avalanche(_PairTest):
    """A counter's values 2ᵏ apart differ in few bits, and a weak hash lets that show."""

    title = "avalanche"
    lags = (1, 2, 3, 4, 8, 16, 32, 64, 128, 256, 512, 1024)
    first_slices = 4

    def _at_lag(self, planes: NDArray[Any], lag: int) -> tuple[int, NDArray[np.int64]]:
        return _compare(planes[:, lag:] ^ planes[:, :-lag], 0, planes.shape[1] - lag)

    def _finding(self, lag: int, a: int, b: int, share: str) -> str:
        what = f"bit {a} flips" if a == b else f"just one of bits {b} and {a} flips"
        return (
            f"Between {phrases.words(self.view)} that are {lag} apart, {what} {share} of the time, "
            "not 50%."
        )


@in_battery(BitPairs)
def bit_pairs(x: Any, width: int | None = None) -> Result:
    """Tests every pair of bits, within a word and up to four words apart, for correlation.

    It finds crosstalk between the lines of a device, and bits that a generator copies.

    Parameters
    ----------
    x : source
        At least 6,144 words.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is a z-score; for sound data it is within ±5.5, as the worst of many. `counts`
        holds the two `bits` and their `lag`.

    Notes
    -----
    Hypothesis: the bits are fair and independent. Each count is then exactly binomial, and the
    worst is corrected for their number.

    Validity: any length from 6,144 words. It takes a share of a long stream, which `counts` gives.

    References
    ----------
    The test is fastrng's own.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> x = np.random.PCG64(1).random_raw(10**4)
    >>> stats.bit_pairs(x >> 1 << 1 | x >> 63).counts["bits"]
    (63, 0)
    """
    return run_strongest(BitPairs(), x, width)


@in_battery(Avalanche)
def avalanche(x: Any, width: int | None = None) -> Result:
    """Tests whether bits flip fairly and independently between words 1 to 1,024 apart.

    It finds a counter that goes through a weak hash.

    Parameters
    ----------
    x : source
        At least 6,144 words.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is a z-score; for sound data it is within ±5.5, as the worst of many. `counts`
        holds the two `bits` and their `lag`.

    Notes
    -----
    Hypothesis: the bits are fair and independent. Each count is then exactly binomial, and the
    worst is corrected for their number.

    Validity: any length from 6,144 words. It takes a share of a long stream, which `counts` gives.

    References
    ----------
    Webster and Tavares, "On the design of S-boxes" (1985), for the criteria.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> x = np.arange(10**4, dtype=np.uint64) * 0x9E3779B97F4A7C15
    >>> stats.avalanche(x ^ x >> 32).rejects(1e-9)
    True
    """
    return run_strongest(Avalanche(), x, width)
