"""Outputs made by rotating and adding, or xoring, two earlier ones."""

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
from fastrng.stats._structure.search import Search, Verdict

_LONGEST_LAG = 128
_MOST_SEARCHED = 1 << 15
_CANDIDATES = 4


def _weights(words: Words, width: int, *, of_changes: bool) -> NDArray[np.int16]:
    weights = np.empty(len(words), np.int16)
    lib.fr_centred_weights(words, words.itemsize, width, len(words), of_changes, weights)
    return weights


@dataclass(frozen=True)
class Rotations(Search):
    """Where two addends both change bit, or both do not, their sum tends not to change.

    So the numbers of changes in three related words have a third moment, whatever the rotations.
    Given the past, a sound word's weight is sub-Gaussian with variance `width`. That makes
    exp(λS − λ²V/2) a supermartingale, and with λ fixed by the search it bounds the p-value.
    """

    title = "rotations"
    words_needed = 2048

    def accepts(self, view: View) -> bool:
        return view.has_fair_bits and view.width >= 8

    def search(self, words: Words) -> Counts:
        width, searched = self.view.width, min(_MOST_SEARCHED, len(words) // 3)
        words = words[: 4 * searched]
        checked = []
        for of_changes in (True, False):
            w = _weights(words, width, of_changes=of_changes)
            sums = np.empty(_LONGEST_LAG**2, np.int64)
            lib.fr_triple_sums(w, searched, _LONGEST_LAG, sums)
            wide = w.astype(np.int64)
            for cell in np.argsort(-np.abs(sums), kind="stable")[:_CANDIDATES].tolist():
                j, k = (lag + 1 for lag in divmod(cell, _LONGEST_LAG))
                earlier = wide[searched - j : -j] * wide[searched - k : -k]
                found = {
                    "lags": np.array([j, k]),
                    "searched_sum": int(sums[cell]),
                    "searched": searched - _LONGEST_LAG,
                    "sum": int((wide[searched:] * earlier).sum()),
                    "variance": width * int(np.square(earlier).sum()),
                }
                checked.append(found)
        return max(checked, key=self._log_evidence)

    def _log_evidence(self, found: Counts) -> float:
        slope = found["searched_sum"] / (found["searched"] * self.view.width**3)
        # The search's best is too good by luck, so half its slope is tried as well.
        return max(s * found["sum"] - s * s * found["variance"] / 2 for s in (slope, slope / 2))

    def check(self, found: Counts) -> Verdict:
        j, k = found["lags"].tolist()
        finding = (
            f"The bits of each of the {phrases.words(self.view)} depend on those {j} and {k} "
            "places before it, taken together."
        )
        meaning = (
            f"{finding} Rotating two outputs and adding or xoring them does that. Such triples can "
            "bias a simulation, and they make the generator unfit for secrets."
        )
        z = found["sum"] / math.sqrt(max(1, found["variance"]))
        return Verdict(z, math.log(4 * _CANDIDATES) - self._log_evidence(found), finding, meaning)


@in_battery(Rotations)
def rotations(x: Any, width: int | None = None) -> Result:
    """Looks for outputs that combine two earlier ones, up to 128 back, under any rotations.

    It finds generators such as RANROT, through the numbers of ones in three related words.

    Parameters
    ----------
    x : source
        At least 2,048 words, of 8 bits or more.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is a z-score; for sound data it is within ±4. `counts["lags"]` holds the two
        lags.

    Notes
    -----
    Hypothesis: the bits are fair and independent. The lags are checked on words that the search
    never saw, and an exponential supermartingale bounds the p-value.

    Validity: any length from 2,048 words, though a rule needs several times that to show. It does
    not see rules of three or more terms.

    References
    ----------
    The test is fastrng's own.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> x = np.random.PCG64(1).random_raw(1 << 15).view(np.uint32)
    >>> for i in range(17, len(x)):
    ...     x[i] = (x[i - 17] << 5 | x[i - 17] >> 27) ^ x[i - 10]
    >>> stats.rotations(x).rejects(1e-9)
    True
    """
    return run_strongest(Rotations(), x, width)
