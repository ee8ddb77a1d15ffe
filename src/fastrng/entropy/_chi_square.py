"""The chi-square tests of the IID track: SP 800-90B, 5.2.1 to 5.2.4."""

import math

import numpy as np
from numpy.typing import NDArray

from fastrng.entropy._sequence import Sequence

_LEAST_EXPECTED = 5
_LONGEST_BLOCK = 11
_PARTS = 10

Floats = NDArray[np.float64]
# Pearson's statistic, and its degrees of freedom.
Score = tuple[float, int]


def independence(sequence: Sequence) -> Score | None:
    """None for bits so biased that not even pairs can be tested, which the standard fails."""
    if sequence.k == 2:
        return _independence_of_bits(sequence)
    k, pairs, shares = sequence.k, len(sequence) // 2, _shares(sequence)
    firsts, seconds = sequence.symbols[: 2 * pairs].reshape(-1, 2).T
    observed = np.bincount(firsts.astype(np.uint16) * k + seconds, minlength=k * k)
    score, bins = _binned(observed[None], np.outer(shares, shares).ravel() * pairs)
    return score, bins - k


def goodness_of_fit(sequence: Sequence) -> Score:
    length = len(sequence) // _PARTS
    parts = sequence.symbols[: _PARTS * length].reshape(_PARTS, length)
    observed = np.array([np.bincount(part, minlength=sequence.k) for part in parts])
    if sequence.k == 2:
        return _pearson(observed, sequence.counts / len(sequence) * length), _PARTS - 1
    score, bins = _binned(observed, _shares(sequence) * length)
    return score, (_PARTS - 1) * (bins - 1)


def upper_tail(score: float, freedom: int) -> float:
    """A Poisson sum, since scipy's import alone would take as long as all the shuffles."""
    if score <= 0:
        return 1.0
    mean, odd = score / 2, freedom % 2
    steps = np.arange(freedom // 2) + odd / 2
    log_factorials = np.fromiter(map(math.lgamma, (steps + 1).tolist()), np.float64)
    terms = np.exp(steps * math.log(mean) - mean - log_factorials)
    return min(1.0, float(terms.sum()) + odd * math.erfc(math.sqrt(mean)))


def _independence_of_bits(bits: Sequence) -> Score | None:
    n, shares = len(bits), bits.counts / len(bits)
    for m in range(_LONGEST_BLOCK, 1, -1):
        if shares.min() ** m * (blocks := n // m) >= _LEAST_EXPECTED:
            values = bits.symbols[: blocks * m].reshape(blocks, m) @ (1 << np.arange(m, dtype="u2"))
            ones = np.bitwise_count(np.arange(1 << m))
            expected = shares[1] ** ones * shares[0] ** (m - ones) * blocks
            return _pearson(np.bincount(values, minlength=1 << m), expected), 2**m - 2
    return None


def _shares(sequence: Sequence) -> Floats:
    """Rounded as in NIST's program, by adding 1/n again and again: that orders cells that tie."""
    return np.cumsum(np.full(sequence.counts.max(), 1 / len(sequence)))[sequence.counts - 1]


def _binned(observed: NDArray[np.int64], expected: Floats) -> tuple[float, int]:
    """Gathers cells, the rarest first, until each bin expects 5. `observed` has a row a part."""
    order = np.argsort(expected, kind="stable")
    ends, gathered = [], 0.0
    # After the first cell that is enough by itself, each makes a bin.
    to_gather = np.count_nonzero(expected < _LEAST_EXPECTED) + 1
    for end, cell in enumerate(expected[order[:to_gather]].tolist(), 1):
        if (gathered := gathered + cell) >= _LEAST_EXPECTED:
            ends.append(end)
            gathered = 0.0
    ends += range(to_gather + 1, len(order) + 1)
    starts = np.array([0, *ends[:-1]])  # what is left over joins the last bin
    bins = (np.add.reduceat(cells[..., order], starts, -1) for cells in (observed, expected))
    return _pearson(*bins), len(starts)


def _pearson(observed: NDArray[np.number], expected: NDArray[np.number]) -> float:
    return float((np.square(observed - expected) / expected).sum())
