"""The frequency of ones at each bit position."""

import math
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


def _ones(words: Words) -> NDArray[np.int64]:
    ones = np.empty(lib.FR_POSITIONS, np.int64)
    lib.fr_count_positions(words, words.nbytes, ones)
    return ones


def _by_position(ones: NDArray[np.int64], words: Words, width: int) -> NDArray[np.int64]:
    return ones.reshape(-1, 8 * words.itemsize).sum(axis=0)[:width]


def ones_by_position(words: Words, width: int) -> NDArray[np.int64]:
    return _by_position(_ones(words), words, width)


@dataclass(frozen=True)
class BitPositions(WordTest):
    """Each position's count is binomial. The p-value is the worst position's, corrected."""

    title = "bit_positions"
    segment_scale = LONG_SEGMENTS
    words_needed = 16

    def views(self, layout: Layout) -> Sequence[View]:
        return [view for view in layout.views if view.has_fair_bits]

    def count(self, segment: Segment) -> Counts | None:
        words = segment.words(self.view)
        if not len(words):
            return None
        # Little-endian words of both sizes are the same bytes.
        ones = segment.shared(
            ("positions", self.view.origin == "little-endian" or self.view, words.nbytes),
            lambda: _ones(words),
        )
        return {"words": len(words), "ones": _by_position(ones, words, self.view.width)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        words, ones = counts["words"], counts["ones"]
        worst = int(np.abs(2 * ones - words).argmax())
        z = (2 * int(ones[worst]) - words) / math.sqrt(words)
        log_p = tails.binomial_two_sided(int(ones[worst]), words) + math.log(len(ones))
        finding = (
            f"Bit {worst} of the {phrases.words(self.view)} is biased: it is 1 in "
            f"{phrases.share(ones[worst], words)} of them, not 50%."
        )
        return [self.result(z, log_p, counts, finding)]


@in_battery(BitPositions)
def bit_positions(x: Any, width: int | None = None) -> Result:
    """Tests each bit position of the words for bias.

    It catches a bit that is stuck or leans, even where others make up for it.

    Parameters
    ----------
    x : source
        Finite.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is the worst position's excess of ones, in standard deviations; for sound data
        it is between −4 and 4. `counts["ones"]` has each position's ones, from the lowest.

    Notes
    -----
    Hypothesis: the words are independent and uniform. The ones at each position are then binomial,
    and the p-value is corrected for the number of positions.

    Validity: exact at any length; a battery runs it from 16 words. The values must fill a power of
    two, or are first turned into bits.

    References
    ----------
    The test is fastrng's own. Its law is the binomial.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> words = np.random.default_rng(1).integers(0, 2**32, 1000, dtype=np.uint32)
    >>> stats.bit_positions(words).rejects()
    False
    >>> stats.bit_positions(words | 4).rejects()
    True
    """
    return run_strongest(BitPositions(), x, width)
