"""Tests on a sample's values in rising order: Kolmogorov and Smirnov's, and one of the tails."""

import math
import sys
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._results import Result, result_from_log
from fastrng.sampling._arrays import Floats

# The most of any level of significance that is spent on the tails.
_TAILS_LEVEL = 1e-3
_PLAINLY_OFF = 1e-20
_FIRST_LOOKS = 64


class Chances(Protocol):
    error: tuple[float, float]

    def cdf(self, points: Floats, /) -> Floats: ...

    def sf(self, points: Floats, /) -> Floats: ...


@dataclass(frozen=True)
class Ordered:
    """The k-th smallest value was recorded as `values[k]`, and is in (`lows[k]`, `highs[k]`].

    Each test takes whichever end speaks for the law, so rounding and jumps make it conservative.
    """

    values: Floats
    lows: Floats
    highs: Floats
    law: Chances


def kolmogorov_smirnov(sample: Ordered) -> Result:
    from scipy import stats

    n = len(sample.values)
    ranks, below, above = _widest_gaps(sample)
    too_few, too_many = below - ranks / n, (ranks + 1) / n - above
    crowded = too_many.max() > too_few.max()
    gaps, shares = (too_many, above) if crowded else (too_few, below)
    worst = int(gaps.argmax())
    distance = max(0.0, float(gaps[worst]))
    # Maag and Dicaire's tail, where the exact law is slow to sum or underflows.
    log_p = math.log(2) - (6 * n * distance + 1) ** 2 / (18 * n)
    if (n < 100_000 or log_p > math.log(0.01)) and (exact := stats.kstwo.sf(distance, n)) > 1e-300:
        log_p = math.log(exact)
    finding = (
        f"{(ranks[worst] + crowded) / n:.3%} of the sample lies {'at or ' if crowded else ''}below "
        f"{sample.values[ranks[worst]]:.4g}, where the law puts {shares[worst]:.3%}."
    )
    return result_from_log("kolmogorov-smirnov", distance, log_p, {"n": n}, finding)


def _widest_gaps(sample: Ordered) -> tuple[NDArray[np.int64], Floats, Floats]:
    """Ranks that include the one furthest from the law, and the law's chances at their two ends.

    The law only rises, so what it gives at two ranks bounds the gap at all ranks between. Halving
    just the stretches that could hold a wider gap takes some √n calls of a slow function, not n.
    """
    n = len(sample.values)
    new = np.unique(np.linspace(0, n - 1, _FIRST_LOOKS).astype(np.int64))
    ranks, chances = new[:0], np.empty((2, 0))
    while new.size:
        found = sample.law.cdf(np.concatenate([sample.lows[new], sample.highs[new]]))
        order = np.argsort(ranks := np.append(ranks, new))
        ranks, chances = ranks[order], np.hstack([chances, found.reshape(2, -1)])[:, order]
        below, above = chances
        if below.min() < -1e-6 or above.max() > 1 + 1e-6 or np.diff(above).min(initial=0) < -1e-4:
            raise InputError(
                "a distribution function must rise from 0 to 1; is this one a density?"
            )
        widest = max((below - ranks / n).max(), ((ranks + 1) / n - above).max(), 0)
        bounds = np.maximum(below[1:] - (ranks[:-1] + 1) / n, ranks[1:] / n - above[:-1])
        new = ((ranks[:-1] + ranks[1:]) // 2)[(bounds > widest) & (np.diff(ranks) > 1)]
    return ranks, below, above


def tails(sample: Ordered) -> Result:
    """Tests how far out the k-th value from each end lies, for k = 1, 2, 3, 4, 6, 8, 11, …

    The chance beyond it is Beta(k, n − k + 1), and that beyond both Beta(2k, n − 2k + 1), as sums
    of uniform spacings. These are Berk and Jones's (1979) tests, with Bonferroni's correction.
    """
    n, law = len(sample.values), sample.law
    ranks = np.unique(np.rint(2 ** np.arange(0, math.log2(max(n / 8, 1)) + 0.1, 0.5)).astype(int))
    low, high = ranks - 1, n - ranks
    error = np.array(law.error)[:, None]
    most = np.array([law.cdf(sample.highs[low]), law.sf(sample.lows[high])]).clip(0) + error
    least = np.array([law.cdf(sample.lows[low]), law.sf(sample.highs[high])]) - error
    trials = []
    for column, rank in enumerate(ranks.tolist()):
        ends = sample.values[rank - 1], sample.values[n - rank]
        for sides in ([0], [1], [0, 1])[: 2 + (n > 1)]:
            count = rank * len(sides)
            crowded, empty = most[sides, column].sum(), least[sides, column].sum()
            for chance, too_many in ((crowded, True), (empty, False)):
                log_p = count_tail(count - (not too_many), n, chance, too_many)
                trials.append((log_p, rank, sides, ends, chance, too_many))
    log_p, rank, sides, ends, chance, too_many = min(trials, key=lambda trial: trial[0])
    if too_many:
        inside = [
            np.searchsorted(sample.values, ends[0], "right"),
            np.searchsorted(sample.values, ends[1]),
        ]
    else:
        inside = [
            np.searchsorted(sample.values, ends[0]),
            np.searchsorted(sample.values, ends[1], "right"),
        ]
    seen = int(sum((inside[0], n - inside[1])[side] for side in sides))
    place = " or ".join(
        f"{'at or ' * too_many}{('below', 'above')[side]} {ends[side]:.4g}" for side in sides
    )
    return counted(seen, n, chance, place, log_p + math.log(len(trials)))


def count_tail(count: int, n: int, chance: float, too_many: bool) -> float:
    """The log of the binomial chance of at least `count`, or of at most that."""
    from fastrng.stats._tails import binomial_lower, binomial_upper

    if too_many:
        return (
            0.0
            if n * chance >= count
            else binomial_upper(count, n, max(chance, sys.float_info.min))
        )
    return (
        0.0 if n * chance <= count + 1e-3 else binomial_lower(count, n, min(chance, 1 - 2.0**-53))
    )


def counted(seen: int, n: int, chance: float, place: str, log_p: float) -> Result:
    """The result of a test of the tails, which found `seen` values in a place."""
    expected = n * chance
    subject = {0: "No value lies", 1: "One value lies"}.get(seen, f"{seen:,} values lie")
    amount = f"{expected:,.1f}" if expected >= 1 else f"{expected:.2g}"
    finding = f"{subject} {place}, where the law expects {amount} of the {n:,}."
    counts = {"n": n, "observed": seen, "expected": expected}
    return result_from_log("tails", seen, log_p, counts, finding)


def joined(body: Result, tail: Result) -> Result:
    """One p-value from two. The tails get half of any level, up to 0.001, and the body the rest.

    Unlike Bonferroni's correction, this leaves the p-values of a sound sample uniform.
    """
    log_body, log_tail = (result.log10_pvalue * math.log(10) for result in (body, tail))
    log_p = float(np.logaddexp(log_body, min(log_body, math.log(_TAILS_LEVEL))))
    winner = body
    if tail.pvalue <= _TAILS_LEVEL and log_tail + math.log(2) < log_p:
        # Where the body is far off, the tails are too, and say less about what is wrong.
        winner, log_p = tail if body.pvalue > _PLAINLY_OFF else body, log_tail + math.log(2)
    return result_from_log(winner.name, winner.statistic, log_p, winner.counts, winner.finding)
