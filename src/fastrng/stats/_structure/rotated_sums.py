"""Small generators that only rotate, add and xor."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import View, Words
from fastrng.stats import _phrases as phrases
from fastrng.stats import _tails as tails
from fastrng.stats._structure.search import Search, Verdict

_LONGEST_LAG = 10
_MOST_CHECKED = 1 << 14
_MOST_CANDIDATES = 3_000_000
_MOST_CANDIDATES_AT_LONG_LAGS = 1_000_000


def _rotated(words: NDArray[Any], by: Any) -> NDArray[Any]:
    width = 8 * words.itemsize
    return words << by | words >> (width - by) % width


def _depth(lag: int, width: int) -> int:
    """How many terms, besides the oldest, there is time to try."""
    most = _MOST_CANDIDATES if lag <= 3 else _MOST_CANDIDATES_AT_LONG_LAGS
    return max(d for d in range(5) if width * math.comb((lag - 1) * width, d) <= most)


@dataclass(frozen=True)
class RotatedSums(Search):
    """A sum is a xor but for its carries, and a carry is the same as the last three times in four.

    So the places where a word changes bit agree, more often than not, with a xor of rotations of
    those in earlier words. A generator that can run backwards uses its oldest word once, which
    keeps the search small. Given the past, a sound word's agreements are fair coins.
    """

    title = "rotated_sums"
    words_needed = 1024

    def accepts(self, view: View) -> bool:
        return view.has_fair_bits and view.width in (16, 32, 64)

    def search(self, words: Words) -> Counts:
        width = self.view.width
        searched = _LONGEST_LAG + 64 * lib.FR_XOR_ROW_WORDS // width
        x = words[: searched + _MOST_CHECKED].astype(f"u{width // 8}")
        changes, turns = x ^ _rotated(x, 1), np.arange(width, dtype=x.dtype)[:, None]
        rows = np.vstack(
            [
                _rotated(changes[_LONGEST_LAG - lag : searched - lag], turns if lag else 0)
                for lag in range(_LONGEST_LAG + 1)
            ]
        ).view(np.uint64)
        best = np.zeros(6, np.int64)
        for lag in range(1, _LONGEST_LAG + 1):
            lib.fr_find_biased_xor(rows, (lag - 1) * width, width, _depth(lag, width), best)
        terms = [divmod(row - 1 + width, width) for row in best[1:].tolist() if row]
        differing = changes[searched:].copy()
        for lag, by in terms:
            differing ^= _rotated(changes[searched - lag : -lag], by)
        # A word has an even number of changes, so one place tells nothing new.
        bits, wrong = len(differing) * (width - 1), int(np.bitwise_count(differing >> 1).sum())
        return {"terms": np.array(terms, np.int64), "bits": bits, "differing": wrong}

    def check(self, found: Counts) -> Verdict:
        bits, differing = found["bits"], found["differing"]
        terms = ", ".join(
            f"rotl(x[i−{lag}], {by})" if by else f"x[i−{lag}]"
            for lag, by in found["terms"].tolist()
        )
        z, whose = (bits - 2 * differing) / math.sqrt(bits), phrases.words(self.view)
        log_p = tails.binomial_two_sided(differing, bits)
        if not terms:
            return Verdict(z, log_p)
        finding = (
            f"The places where the {whose} change bit agree "
            f"{phrases.share(bits - differing, bits)} of the time, not 50%, with those in the xor "
            f"of:\n{terms}"
        )
        meaning = (
            f"Each of the {whose} is close to a sum or xor of rotated earlier ones:\n{terms}\n"
            "The generator mixes too little. That can bias a simulation that uses neighbouring "
            "values together, and makes it unfit for secrets."
        )
        return Verdict(z, log_p, finding, meaning)


@in_battery(RotatedSums)
def rotated_sums(x: Any, width: int | None = None) -> Result:
    """Looks for words that are sums or xors of up to five rotations of the last few words.

    It finds small generators that only rotate, add and xor, in a few kilobytes.

    Parameters
    ----------
    x : source
        At least 1,024 words, of 16, 32 or 64 bits.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is a z-score; for sound data it is within ±4. `counts["terms"]` holds each lag
        and rotation.

    Notes
    -----
    Hypothesis: the bits are fair and independent. The rule is counted on words that the search
    never saw, so its agreements are exactly binomial.

    Validity: any length from 1,024 words. It tries 4 or 5 terms at lag 2, and fewer up to lag 10.

    References
    ----------
    The test is fastrng's own.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> x = np.random.PCG64(1).random_raw(4096).view(np.uint32)
    >>> for i in range(3, len(x)):
    ...     x[i] = (x[i - 3] << 5 | x[i - 3] >> 27) ^ x[i - 1]
    >>> stats.rotated_sums(x).rejects(1e-9)
    True
    """
    return run_strongest(RotatedSums(), x, width)
