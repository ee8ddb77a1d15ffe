"""Each test of SP 800-22 as a function, which takes all of a finite source as one sequence."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fastrng._engine.alone import read_whole
from fastrng._engine.contract import Function, Test, in_battery
from fastrng._errors import InputError, NotEnoughDataError
from fastrng._results import Result
from fastrng.stats._nist import entropy, frequency, linear, spectral, templates, walks
from fastrng.stats._nist.method import Method
from fastrng.stats._nist.sequences import LONGEST, Sequences
from fastrng.stats._nist.suite import NistTests, switch

# The functions, by the names that NIST's program and our results give their tests.
BY_TITLE: dict[str, Callable[..., Result]] = {}


def _in_battery(method: type[Method]) -> Callable[[Function], Function]:
    """In a battery, a test runs on sequences of the standard length."""

    def test(*, sts: bool = False, **parameters: Any) -> Test:
        return NistTests((method(**parameters),), sts=switch("sts", sts))

    def mark(function: Function) -> Function:
        BY_TITLE[method.title] = function
        return in_battery(test)(function)

    return mark


def _alone(method: Method, x: Any, width: int | None, sts: bool, *, least: int = 1) -> Result:
    """The standard's p-value; or, of several, the smallest times their number."""
    sts, segment = switch("sts", sts), read_whole(x, width)
    length = segment.bits
    if length > LONGEST:
        raise InputError(f"one sequence can have at most {LONGEST:,} bits; use fastrng.nist.assess")
    if reason := method.lacks(length, least=least):
        raise NotEnoughDataError(f"{method.title} does not apply to {length:,} bits: it {reason}")
    counts = method.count(Sequences(segment.stream, 0, length, 1))
    reading = method.read(counts, length, sts)
    pvalues, statistics = reading.pvalue[0], reading.statistic[0]
    if np.isnan(pvalues).any():
        raise NotEnoughDataError(
            f"{method.title} does not apply: it needs {method.unmet(length)}; pass more bits"
        )
    worst = int(np.lexsort((reading.log_bound[0], pvalues))[0])
    pvalue = min(1.0, float(pvalues[worst]) * len(pvalues))
    # Where the p-value underflows, the bound stands in for its logarithm.
    log_p = math.log(pvalue) if pvalue else min(0.0, float(reading.log_bound[0, worst]))
    shown = {"bits": length, method.counted: counts[0].squeeze()}
    if len(pvalues) > 1:
        shown |= {"labels": method.labels, "statistics": statistics, "pvalues": pvalues}
    finding = f"{method.flaw}: the sequence fails {method.names[worst]}." if pvalue < 0.01 else None
    return Result(
        method.title, float(statistics[worst]), pvalue, log_p / math.log(10), shown, finding
    )


@_in_battery(frequency.BlockFrequency)
def block_frequency(
    x: Any, width: int | None = None, *, block: int = 128, sts: bool = False
) -> Result:
    """Tests the share of ones in each `block` bits (SP 800-22, 2.2)."""
    return _alone(frequency.BlockFrequency(block), x, width, sts)


@_in_battery(frequency.LongestRun)
def longest_run_of_ones(
    x: Any, width: int | None = None, *, block: int | None = None, sts: bool = False
) -> Result:
    """Tests the longest run of ones in each block of 8, 128 or 10,000 bits (SP 800-22, 2.4)."""
    return _alone(frequency.LongestRun(block), x, width, sts)


@_in_battery(linear.Rank)
def binary_matrix_rank(
    x: Any, width: int | None = None, *, rows: int = 32, columns: int = 32, sts: bool = False
) -> Result:
    """Tests the ranks over GF(2) of matrices filled row by row (SP 800-22, 2.5)."""
    return _alone(linear.Rank(rows, columns), x, width, sts)


@_in_battery(spectral.Spectral)
def dft(x: Any, width: int | None = None, *, sts: bool = False) -> Result:
    """Tests whether 5% of the spectrum's peaks pass their threshold (SP 800-22, 2.6)."""
    return _alone(spectral.Spectral(), x, width, sts)


@_in_battery(templates.NonOverlappingTemplate)
def non_overlapping_template(
    x: Any,
    width: int | None = None,
    *,
    m: int = 9,
    blocks: int = 8,
    template: str | None = None,
    sts: bool = False,
) -> Result:
    """Tests how often aperiodic m-bit patterns occur in each block (SP 800-22, 2.7).

    `counts["pvalues"]` has a p-value for each. A `template` such as "001" tests only that one.
    """
    return _alone(templates.NonOverlappingTemplate(m, blocks, template), x, width, sts)


@_in_battery(templates.OverlappingTemplate)
def overlapping_template(
    x: Any, width: int | None = None, *, m: int = 9, block: int = 1032, sts: bool = False
) -> Result:
    """Tests how often m ones in a row occur in each `block` bits (SP 800-22, 2.8)."""
    return _alone(templates.OverlappingTemplate(m, block), x, width, sts)


@_in_battery(entropy.Universal)
def universal(
    x: Any,
    width: int | None = None,
    *,
    block: int | None = None,
    initial: int | None = None,
    sts: bool = False,
) -> Result:
    """Maurer's test of the distances between equal blocks (SP 800-22, 2.9).

    The first `initial` blocks, at least 10·2^block, are not scored.
    """
    return _alone(entropy.Universal(block, initial), x, width, sts)


@_in_battery(linear.LinearComplexity)
def linear_complexity(
    x: Any, width: int | None = None, *, block: int = 500, sts: bool = False
) -> Result:
    """Tests the length of the shortest shift register that makes each block (SP 800-22, 2.10)."""
    return _alone(linear.LinearComplexity(block), x, width, sts)


@_in_battery(entropy.Serial)
def serial(x: Any, width: int | None = None, *, m: int = 16, sts: bool = False) -> Result:
    """Tests the frequencies of all overlapping m-bit patterns (SP 800-22, 2.11).

    `counts["pvalues"]` has the standard's two p-values.
    """
    return _alone(entropy.Serial(m), x, width, sts)


@_in_battery(entropy.ApproximateEntropy)
def approximate_entropy(
    x: Any, width: int | None = None, *, m: int = 10, sts: bool = False
) -> Result:
    """Tests whether m bits tell anything of the next (SP 800-22, 2.12).

    With too large an m the statistic rejects sound data, so only `sts=True` accepts one.
    """
    method = entropy.ApproximateEntropy(m)
    return _alone(method, x, width, sts, least=1 if sts else method.unbiased_bits)


@_in_battery(walks.CumulativeSums)
def cumulative_sums(x: Any, width: int | None = None, *, sts: bool = False) -> Result:
    """Tests how far the walk of the bits strays from zero (SP 800-22, 2.13).

    `counts["pvalues"]` has the forward and the backward p-value.
    """
    return _alone(walks.CumulativeSums(), x, width, sts)


@_in_battery(walks.RandomExcursions)
def random_excursions(x: Any, width: int | None = None, *, sts: bool = False) -> Result:
    """Tests the visits to −4 … 4 in each cycle of the walk (SP 800-22, 2.14).

    `counts["pvalues"]` has a p-value for each state.
    """
    return _alone(walks.RandomExcursions(), x, width, sts)


@_in_battery(walks.RandomExcursionsVariant)
def random_excursions_variant(x: Any, width: int | None = None, *, sts: bool = False) -> Result:
    """Tests the walk's total visits to −9 … 9 (SP 800-22, 2.15).

    `counts["pvalues"]` has a p-value for each state.
    """
    return _alone(walks.RandomExcursionsVariant(), x, width, sts)
