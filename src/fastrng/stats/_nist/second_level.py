"""What many sequences say together: the standard's summary, and a p-value fit for a verdict."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.contract import Counts
from fastrng._results import Result, display_name, result_from_log
from fastrng.stats import _special as special
from fastrng.stats import _tails as tails
from fastrng.stats._nist.method import Floats, Method

BINS = 10
# The verdict counts failures at this level, whatever level the summary shows.
LEVEL = 0.01
_EDGES = np.arange(1, BINS) / BINS
# Of a p-value below LEVEL, then below each edge of the bins, then above each.
IDEAL_CHANCES = np.array([LEVEL, *_EDGES, *(1 - _EDGES)])
# Above this the standard's p-values are reported as they are; below, only what can be defended.
_FAR_TAIL = 1e-3
# Allowed on top of each test's own error, for what simulation is too coarse to see.
_UNSEEN_ERROR = 0.002


def tally(pvalues: Floats, significance: float) -> NDArray[np.int64]:
    """For each column: its p-values in ten bins, and then how many are below `significance`."""
    columns = pvalues.shape[1]
    bins = np.where(np.isnan(pvalues), BINS, np.minimum(np.floor(pvalues * BINS), BINS - 1))
    cells = bins.astype(np.intp) + (BINS + 1) * np.arange(columns)
    counts = np.bincount(cells.ravel(), minlength=(BINS + 1) * columns).reshape(columns, -1)
    counts[:, BINS] = (pvalues < significance).sum(0)
    return counts


def as_sts_reads_back(pvalues: Floats, *, drop_zeros: bool) -> Floats:
    """NIST's program prints six decimals, and makes its summary from those, in single precision."""
    printed = pvalues.round(6).astype(np.float32)
    # It multiplies by ten in double precision.
    return np.where(drop_zeros & (printed == 0), np.nan, printed.astype(float))


def summaries(counts: NDArray[np.int64], significance: float, sts: bool) -> list[dict[str, Any]]:
    """The figures of section 4.2, for each column of a tally."""
    histogram, failed = counts[:, :BINS], counts[:, BINS]
    total = histogram.sum(1)
    expected = np.maximum(total // BINS if sts else total / BINS, 1)[:, None]
    uniformity = special.chdtrc(BINS - 1, (np.square(histogram - expected) / expected).sum(1))
    proportion = _at_least(failed, total, significance)
    return [
        {
            "sequences": int(total[i]),
            "passed": int(total[i] - failed[i]),
            "proportion_pvalue": float(proportion[i]) if total[i] else None,
            "histogram": histogram[i],
            "uniformity_pvalue": float(uniformity[i]) if total[i] >= BINS else None,
        }
        for i in range(len(counts))
    ]


def _at_least(count: NDArray[Any], trials: NDArray[Any], chance: float | Floats) -> Floats:
    return np.where(count > 0, special.betainc(np.maximum(count, 1), trials - count + 1, chance), 1)


def of_one(
    method: Method, label: str, statistic: float, pvalue: float, log_bound: float, shown: Counts
) -> Result:
    """The result of a single sequence."""
    name = display_name(method.title, label)
    finding = f"{method.flaw}: the sequence fails {name}." if pvalue < 0.01 else None
    if pvalue < _FAR_TAIL:
        log_p = min(math.log(_FAR_TAIL), log_bound)
        return result_from_log(method.title, statistic, log_p, shown, finding, label)
    return Result(name, statistic, pvalue, math.log10(pvalue), shown, finding, method.title, label)


def allowed_chances(error: float) -> Floats:
    """The most that `IDEAL_CHANCES` can be on sound data, for a test with such an error."""
    # The error shrinks toward small p-values, but more slowly than they do.
    shares = np.ones(len(IDEAL_CHANCES))
    shares[:BINS] = np.sqrt(np.minimum(IDEAL_CHANCES[:BINS] / 0.3, 1))
    return np.minimum(IDEAL_CHANCES + shares * (error + _UNSEEN_ERROR), 1 - 1e-9)


def events(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """From a tally, how often each event of `IDEAL_CHANCES` happened."""
    below = counts[:, :BINS].cumsum(1)
    return np.hstack([counts[:, BINS:], below[:, :-1], below[:, -1:] - below[:, :-1]])


def evidence(
    counts: NDArray[np.int64], log_bounds: Floats, error: float
) -> list[tuple[float, str]]:
    """For each column, the log of a p-value over all its sequences, and what it rests on.

    It is the least of three, corrected: the worst sequence; the number that fail; and the number
    of p-values on either side of each bin's edge. The last two are exact binomial tails, at the
    most that sound data could give if its p-values are uniform only to within `error`.
    """
    total = counts[:, :BINS].sum(1, keepdims=True)
    observed, chances = events(counts), allowed_chances(error)
    shares = np.array([1] + [2 * len(_EDGES)] * 2 * len(_EDGES))
    worst = (_at_least(observed, total, chances) * shares).argmin(1)
    found = []
    for column, at in enumerate(worst.tolist()):
        count, trials = int(observed[column, at]), int(total[column, 0])
        counted = tails.binomial_upper(count, trials, chances[at]) + math.log(shares[at])
        extreme = log_bounds[column] + math.log(max(1, trials))
        if counted < extreme and at:
            side, edge = ("below", at) if at < BINS else ("above", at - len(_EDGES))
            why = f"{count:,} of {trials:,} p-values lie {side} {edge / BINS}"
        else:
            failed = counts[column, BINS]
            why = f"{failed:,} of {trials:,} sequences have p < {LEVEL}"
            why += "" if counted < extreme else ", the worst far beyond chance"
        found.append((min(counted, extreme) + math.log(3), why))
    return found
