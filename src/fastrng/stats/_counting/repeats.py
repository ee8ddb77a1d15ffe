"""Words that are given twice."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, Outcome, WordTest, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import Layout, View, Words
from fastrng._sources.segment import Segment
from fastrng.stats import _phrases as phrases
from fastrng.stats import _tails as tails
from fastrng.stats._shares import LONG_SEGMENTS

_LAGS = np.arange(1, lib.FR_REPEAT_LAGS + 1)


def count_repeats(words: Words) -> NDArray[np.int64]:
    """At each lag, how many words equal the one so far before."""
    repeats = np.empty(len(_LAGS), np.int64)
    lib.fr_count_repeats(words, words.itemsize, len(words), repeats)
    return repeats


def repeats_in(segment: Segment, view: View) -> NDArray[np.int64]:
    return segment.shared(("repeats", view), lambda: count_repeats(segment.words(view)))


@dataclass(frozen=True)
class Repeats(WordTest):
    """At each lag, every word repeats with a chance of 1/range, independently: a binomial law."""

    title = "repeats"
    segment_scale = LONG_SEGMENTS
    words_needed = 16

    def views(self, layout: Layout) -> Sequence[View]:
        return layout.views

    def count(self, segment: Segment) -> Counts | None:
        words = segment.words(self.view)
        if len(words) <= len(_LAGS):
            return None
        return {"pairs": len(words) - _LAGS, "repeats": repeats_in(segment, self.view)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        chance = 1 / self.view.range
        by_lag = list(zip(counts["repeats"].tolist(), counts["pairs"].tolist(), strict=True))
        worst, log_p = tails.best_of([tails.binomial_two_sided(*each, chance) for each in by_lag])
        repeats, pairs = by_lag[worst]
        expected = pairs * chance
        which = "the one before" if worst == 0 else f"the one {worst + 1} places before"
        finding = (
            f"{repeats:,} of the {phrases.words(self.view)} equal {which}, where chance would "
            f"give {expected:,.{0 if expected > 10 else 2}{'f' if expected > 10 else 'g'}}."
        )
        return [self.result(repeats, log_p, counts, finding)]


@in_battery(Repeats)
def repeats(x: Any, width: int | None = None) -> Result:
    """Tests whether words equal one of the four before them more, or less, than by chance.

    It catches a device that is read faster than it makes new values, and a source that avoids
    repeats.

    Parameters
    ----------
    x : source
        Finite.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is the number of repeats at the least likely distance; for sound data it is
        near the number of words over the number of possible values.

    Notes
    -----
    Hypothesis: the words are independent and uniform. The repeats at each distance are then
    binomial, and the p-value is corrected for the four.

    Validity: exact at any length; a battery runs it from 16 words. For a repeat further back, see
    `cycles`.

    References
    ----------
    The test is fastrng's own. Its law is the binomial.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> words = np.random.default_rng(1).integers(0, 2**32, 1000, dtype=np.uint32)
    >>> words[500] = words[499]
    >>> stats.repeats(words).statistic
    1.0
    """
    return run_strongest(Repeats(), x, width)
