"""The gaps between equal 16-bit pieces."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails
from fastrng.stats._cells import fit, pool
from fastrng.stats._counting.parts import PartTest
from fastrng.stats._shares import in_opening

_CELLS = 192
_MOST_PIECES = 1 << 23
_CHANCE = 2.0**-16
# After the opening, each segment follows one value in 2⁵, whose table fits the fastest cache.
_THINNING = 5
# The first gap of each cell, and of the one after the last. Below 8, some cells are empty.
_EDGES = np.ceil([(8 + cell % 8) * 2.0 ** (cell // 8 - 3) for cell in range(_CELLS + 1)])
# Expectations are summed as whole numbers of this unit, so that merging stays exact.
_UNIT = 2.0**-20


@lru_cache(maxsize=64)
def _expected(pieces: int) -> NDArray[np.int64]:
    """Each cell's mean count: the sum of (pieces − g)·p·(1 − p)^(g−1) over its gaps g."""
    gaps = np.minimum(_EDGES, pieces)
    beyond = np.exp((gaps - 1) * np.log1p(-_CHANCE)) * (pieces - gaps + 1 - 1 / _CHANCE)
    return np.rint(-np.diff(beyond) / _UNIT).astype(np.int64)


@dataclass(frozen=True)
class ValueGaps(PartTest):
    """Gaps are counted within each segment, against their exact means.

    Pearson's test takes the shares of the lengths, which are multinomial given their total. The
    total itself is not tested: with few values followed, it varies more than a Poisson count.
    """

    title = "value_gaps"

    @property
    def words_needed(self) -> int:
        return self.words_for(16 * 4096)

    def count(self, segment: Segment) -> Counts | None:
        data = self.part_bytes(segment)
        pieces = min(len(data) // 2, _MOST_PIECES)
        if pieces < 2:
            return None
        cells = np.zeros(lib.FR_GAP_CELLS, np.int64)
        thinning = 0 if in_opening(segment) else _THINNING
        # The two sizes of word take turns too, so the ending changes every second segment.
        ending = segment.index // 2 % (1 << thinning)
        last = np.empty(lib.FR_PIECE_VALUES, np.uint32)
        lib.fr_count_gaps(data, pieces, thinning, ending, last, cells)
        return {"pieces": pieces, "gaps": cells[:_CELLS], "expected": _expected(pieces) >> thinning}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        gaps, expected, pieces = counts["gaps"], counts["expected"] * _UNIT, counts["pieces"]
        total, mean = int(gaps.sum()), float(expected.sum())
        outcome = fit(*pool(gaps, expected * max(1, total) / mean, least=20))
        # Short gaps are rare, so pooling would hide an excess of one length.
        short = np.flatnonzero(expected[:80] > 0).tolist()
        excesses = [tails.poisson_upper(int(gaps[cell]), expected[cell]) for cell in short]
        excess, excess_log_p = tails.best_of(excesses)
        which, log_p = tails.best_of([excess_log_p, outcome.log_p])
        worst = (
            short[excess]
            if which == 0
            else int((np.abs(gaps - expected) / np.sqrt(expected + 20)).argmax())
        )
        low, high = int(_EDGES[worst]), int(_EDGES[worst + 1]) - 1
        finding = (
            f"In {self.subject}, equal 16-bit pieces come at the wrong distances: {gaps[worst]:,} "
            f"were {low:,}{f' to {high:,}' * (high > low)} apart, where {expected[worst]:,.1f} "
            "were expected."
        )
        shown = {"pieces": pieces, "repeated": total, "expected": mean}
        return [self.result(outcome.statistic, log_p, shown, finding)]


@in_battery(ValueGaps)
def value_gaps(x: Any, width: int | None = None) -> Result:
    """Tests the distances between equal 16-bit pieces, in the stream and in its low bits.

    It counts how long each value takes to come again. That catches generators that shuffle a table
    or have a small state, whose values return too soon or too regularly.

    Parameters
    ----------
    x : source
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is Pearson's χ² on the gaps' lengths; for sound data it is near the number of
        classes of length, from about 5 on the least data to 150.

    Notes
    -----
    Hypothesis: the pieces are uniform and independent, so gaps are geometric. Their lengths are
    nearly multinomial given their number, and each short length is also tested as a Poisson count.

    Validity: from 4,096 pieces, with classes pooled to expect 20. Gaps across the end of a segment
    are not counted, and after the first 10⁸ bits only one value in 32 is followed.

    References
    ----------
    Knuth, *The Art of Computer Programming*, volume 2, section 3.3.2: the gap test.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> each_once = np.random.default_rng(1).permutation(2**16).astype("u2")
    >>> stats.value_gaps(each_once.tobytes() * 2).rejects()
    True
    """
    return run_strongest(ValueGaps(), x, width)
