"""The frequency of ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fastrng._engine.alone import run_alone
from fastrng._engine.contract import Counts, Outcome, Test, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails
from fastrng.stats._phrases import share


@dataclass(frozen=True)
class Monobit(Test):
    """The binomial law has lighter tails than its normal limit, so small p-values are safe."""

    title = "monobit"
    segments_at_once = 8

    def bits_needed(self, layout: Layout) -> int:
        return 100

    def count(self, segment: Segment) -> Counts:
        words = segment.stored if segment.is_whole_words else segment.stream
        return {"bits": segment.bits, "ones": lib.fr_count_ones(words, words.nbytes)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        bits, ones = counts["bits"], counts["ones"]
        z = abs(2 * ones - bits) / math.sqrt(bits)
        finding = f"{share(ones, bits)} of the bits are ones, not 50%."
        if ones in (0, bits):
            finding = f"Every bit is {min(ones, 1)}."
        return [self.result(z, tails.normal_two_sided(z), counts, finding)]


@in_battery(Monobit)
def monobit(x: Any, width: int | None = None) -> Result:
    """Tests whether ones and zeros are equally frequent (SP 800-22, 2.1).

    It catches a bias that holds over the whole stream.

    Parameters
    ----------
    x : source
        Finite.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is |ones − zeros| / √bits; for sound data it is below 3.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The number of ones is then binomial, and the
    p-value is that of its normal limit.

    Validity: from 100 bits. The binomial law has lighter tails than its limit, so small p-values
    are safe. Biases that cancel are not seen.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.1.

    Examples
    --------
    >>> from fastrng import stats
    >>> round(stats.monobit([0b1011010101], 10).pvalue, 6)
    0.527089
    """
    return run_alone(Monobit(), x, width)
