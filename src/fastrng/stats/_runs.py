"""The number of runs of equal bits, and their lengths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastrng._engine.alone import run_alone
from fastrng._engine.contract import Counts, Outcome, Test, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails
from fastrng.stats._blocks import count_blocks, count_slices
from fastrng.stats._cells import fit, pool
from fastrng.stats._phrases import share

_LONGEST = 64


def _passes_pretest(ones: int, bits: int) -> bool:
    """|ones/bits − 1/2| < 2/√bits, in whole numbers."""
    return (2 * ones - bits) ** 2 < 16 * bits and 0 < ones < bits


@dataclass(frozen=True)
class Runs(Test):
    """The runs test of SP 800-22.

    One sound sequence in 16,000 fails the pre-test, so a battery cannot give that a p-value of 0.
    It then takes the exact binomial law of the number of changes.
    """

    title = "runs"
    segments_at_once = 8

    def bits_needed(self, layout: Layout) -> int:
        return 100

    def count(self, segment: Segment) -> Counts:
        first, last = segment.bit(0), segment.bit(segment.bits - 1)
        if segment.is_whole_words:
            rows, padding_change = count_slices(segment), 0
        else:
            rows, padding_change = count_blocks(segment.stream, 64, len(segment.stream)), last
        ones, changes, joins = map(sum, zip(*rows.tolist(), strict=True))
        runs = changes + joins - padding_change + 1
        return {"bits": segment.bits, "ones": ones, "runs": runs, "first": first, "last": last}

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        merged = super().merge(earlier, later)
        merged["runs"] -= earlier["last"] == later["first"]
        return merged | {"first": earlier["first"], "last": later["last"]}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        bits, ones, runs = counts["bits"], counts["ones"], counts["runs"]
        if passes := _passes_pretest(ones, bits):
            spread = ones * (bits - ones) / bits**2
            z = abs(runs - 2 * bits * spread) / (2 * math.sqrt(bits) * spread)
            log_p = tails.normal_two_sided(z)
        else:
            z = abs(2 * runs - 1 - bits) / math.sqrt(bits)
            log_p = tails.binomial_two_sided(runs - 1, bits - 1)
        finding = f"{share(runs - 1, max(1, bits - 1))} of neighbouring bits differ, not 50%."
        shown = {"bits": bits, "ones": ones, "runs": runs, "pretest_passed": passes}
        return [self.result(z, log_p, shown, finding)]


@in_battery(Runs)
def runs(x: Any, width: int | None = None) -> Result:
    """Tests whether bits change as often as they should (SP 800-22, 2.3).

    It counts the runs of equal bits, and catches bits that stick or that alternate.

    Parameters
    ----------
    x : source
        Finite.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is the count's distance from its mean, in standard deviations; for sound data
        it is below 3.

    Notes
    -----
    Hypothesis: the bits are independent. Given the share of ones, the count is then close to
    normal.

    Validity: from 100 bits, with a share of ones within 2/√n of a half. Otherwise the standard's
    pre-test fails, as it does for one sound sequence in 16,000. This function then gives a `pvalue`
    of 0, as the standard says, and `log10_pvalue` measures the imbalance; a battery takes the
    binomial law of the number of changes instead.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 2.3.

    Examples
    --------
    >>> from fastrng import stats
    >>> round(stats.runs([0b1001101011], 10).pvalue, 6)
    0.147232
    """
    result = run_alone(Runs(), x, width)
    if result.counts["pretest_passed"]:
        return result
    bits, ones = result.counts["bits"], result.counts["ones"]
    log10_p = tails.binomial_two_sided(ones, bits) / math.log(10)
    finding = f"The pre-test failed: {share(ones, bits)} of the bits are ones, not 50%."
    return replace(result, pvalue=0.0, log10_pvalue=log10_p, finding=finding)


@dataclass(frozen=True)
class RunLengths(Test):
    """The lengths of runs are independent, and k bits long with chance 2⁻ᵏ."""

    title = "run_lengths"
    segments_at_once = 8

    def bits_needed(self, layout: Layout) -> int:
        return 1000

    def count(self, segment: Segment) -> Counts:
        lengths, edges = np.empty(_LONGEST, np.int64), np.empty(2, np.int64)
        lib.fr_count_run_lengths(segment.stream, segment.bits, lengths, edges)
        head, tail = edges.tolist()
        first, last = segment.bit(0), segment.bit(segment.bits - 1)
        edge = {"first": first, "head": head, "last": last, "tail": tail}
        return {"bits": segment.bits, "lengths": lengths, **edge}

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        merged = super().merge(earlier, later)
        merged |= {key: earlier[key] for key in ("first", "head")}
        merged |= {key: later[key] for key in ("last", "tail")}
        if earlier["last"] == later["first"]:
            joined = earlier["tail"] + later["head"]
            for length, change in ((earlier["tail"], -1), (later["head"], -1), (joined, 1)):
                merged["lengths"][min(length, _LONGEST) - 1] += change
            if earlier["head"] == earlier["bits"]:
                merged["head"] = joined
            if later["tail"] == later["bits"]:
                merged["tail"] = joined
        return merged

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        lengths, bits = counts["lengths"], counts["bits"]
        total = int(lengths.sum())
        chances = 0.5 ** np.minimum(np.arange(1, _LONGEST + 1), _LONGEST - 1)
        outcome = fit(*pool(lengths, total * chances, least=10))
        worst = int((np.abs(lengths - total * chances) / np.sqrt(total * chances + 1)).argmax())
        finding = (
            f"Runs of equal bits have the wrong lengths: {lengths[worst]:,} are {worst + 1} "
            f"{'or more ' if worst == _LONGEST - 1 else ''}bits long, where "
            f"{total * chances[worst]:,.1f} were expected."
        )
        log_p = outcome.log_p
        if not outcome.freedom:  # too few runs for a histogram, which may itself be the flaw
            log_p = tails.binomial_lower(total - 1, bits - 1, 0.5)
            finding = f"The {bits:,} bits hold only {total} runs of equal bits."
        shown = {"runs": total, "lengths": lengths, "expected": total * chances}
        return [self.result(outcome.statistic, log_p, shown, finding)]


@in_battery(RunLengths)
def run_lengths(x: Any, width: int | None = None) -> Result:
    """Tests the lengths of the runs of equal bits.

    Each length should be half as common as the last. It catches runs that are cut short or drawn
    out.

    Parameters
    ----------
    x : source
        Finite.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is Pearson's χ² over the lengths; for sound data it is near their number,
        about log₂(bits / 20). `counts["lengths"][k]` is the number of runs of k + 1 bits; the last
        holds 64 and more.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The runs are then independent, and k bits long
    with a chance of 2⁻ᵏ.

    Validity: from 1,000 bits. Long runs are pooled until each class expects 10.

    References
    ----------
    A. J. Menezes, P. C. van Oorschot and S. A. Vanstone, "Handbook of Applied Cryptography", 1996,
    section 5.4.4, which counts runs of ones and of zeros apart.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> sound = np.random.default_rng(1).bytes(1000)
    >>> stats.run_lengths(sound).rejects()
    False
    >>> stats.run_lengths([0, 0, 1, 1] * 2000).rejects()
    True
    """
    return run_alone(RunLengths(), x, width)
