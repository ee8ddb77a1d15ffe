"""Streams whose top or lowest bits agree too often, or too seldom, at the same place.

The first half of each stream is set against its second half. Swapping a block between the halves
of one stream changes the sign of that block's score, and not its chance. So the sum of the scores,
over the root of the sum of their squares, has a tail below exp(−z²/2) (de la Peña, 1999).
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from fastrng._sources.layout import View, Words
from fastrng.stats import _phrases as phrases
from fastrng.stats._across.evidence import NAMED_BELOW, Evidence, Names
from fastrng.stats._sketches import outlying_pairs

Planes = NDArray[np.uint8]

# All pairs are compared among so many streams at a time, which keeps the cost linear.
_BLOCK = 2048
_BITS_COMPARED = 1 << 34
_PAIRS_TRIED = 64
_BLOCKS_SCORED = 512
_LAGS = 8


def planes(words: Words, view: View) -> Planes:
    """A row of the top bits and a row of the lowest, packed."""
    top = np.packbits(words >= view.range // 2)
    both = [top] if view.range == 2 else [top, np.packbits(words.astype(np.uint8) & 1)]
    return np.array(both)[:, : len(words) // 8]


def _scores(one: Planes, other: Planes) -> NDArray[np.int64]:
    """For each block, half of how many more bits agree than with the other's halves swapped."""
    half = one.shape[1] // 2
    size = max(1, half // _BLOCKS_SCORED)
    size = size if size < 8 else size // 8 * 8
    first, second = slice(0, half // size * size), slice(half, half + half // size * size)
    a, b, c, d = (
        np.ascontiguousarray(rows[:, part]).view("u1" if size < 8 else "u8")
        for rows in (one, other)
        for part in (first, second)
    )
    telling = (a ^ b) & (c ^ d)
    scores = np.bitwise_count(telling).view(np.int8) - 2 * np.bitwise_count(telling & (a ^ c)).view(
        np.int8
    )
    return scores.reshape(len(one), half // size, -1).sum(2, np.int64)


def _z(scores: NDArray[np.int64]) -> float:
    # Streams that depend on their own past make neighbouring scores alike, and the sum vary more.
    centred = scores - scores.mean()
    alike = sum((centred[:, lag:] * centred[:, :-lag]).sum() for lag in range(1, _LAGS + 1))
    return float(scores.sum() / math.sqrt(max(1, np.square(scores).sum()) + 2 * max(0, alike)))


def _trials(bits: Planes) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp], Planes]]:
    """Rows to set against rows, and the bits to do it on: all neighbours, then single pairs."""
    rows = np.arange(len(bits))
    yield rows[:-1], rows[1:], bits
    searched = min(bits.shape[1] // 2, _BITS_COMPARED // 8 // len(bits) // min(len(bits), _BLOCK))
    for first in range(0, len(bits) - 1, _BLOCK):
        sketches = bits[first : first + _BLOCK, :searched]
        ones = np.bitwise_count(sketches).mean() / 8
        for j, k in outlying_pairs(sketches, 16 * searched * ones * (1 - ones), _PAIRS_TRIED):
            yield rows[[first + k]], rows[[first + j]], bits[:, searched:]


def agreement(rows: Planes, view: View, streams: Sequence[int], names: Names) -> Evidence:
    """Tests whether the top or lowest bits of streams agree too often, or too seldom.

    It catches a slight correlation in one pair of streams, or in all neighbours.

    `rows` holds the `planes` of each of `streams`.

    Returns
    -------
    Evidence
        The statistic is the strongest z; for sound data it is below about 3.

    Notes
    -----
    Hypothesis: the streams are independent, and each holds independent values of any one law. Then
    each block's score is symmetric, and z has a tail below exp(−z²/2).

    Validity: a bound at every length; it needs 64 outputs of each stream. It compares outputs at
    the same place only.

    References
    ----------
    The test is fastrng's own. Its bound is from de la Peña, "A general class of exponential
    inequalities for martingales and ratios", Annals of Probability 27 (1999).
    """
    trials = [
        (_z(_scores(bits[one], bits[other])), plane, one, other, bits)
        for plane in range(rows.shape[1])
        for one, other, bits in _trials(rows[:, plane])
    ]
    cost = math.log(2 * len(trials))
    strongest = max(abs(trial[0]) for trial in trials)
    counts = {"tried": len(trials), "outputs": 8 * rows.shape[2]}
    held = [t for t in trials if t[0] ** 2 >= min(strongest**2, 2 * (cost - NAMED_BELOW))]
    # One related pair also lifts the sum over all neighbours, which would blame the others.
    pairs = [trial for trial in held if len(trial[2]) == 1]
    told = pairs if 0 < len(pairs) < len(streams) - 1 else held
    _, plane, one, other, bits = max(told, key=lambda trial: abs(trial[0]))
    involved = sorted({streams[row] for trial in told for row in (*trial[2], *trial[3])})
    total, shift = 8 * bits[one].size, bits.shape[1] // 2
    same, apart = (
        total - int(np.bitwise_count(bits[one] ^ np.roll(bits[other], by, 1)).sum())
        for by in (0, shift)
    )
    whose = names(streams[one[0]], streams[other[0]]) if len(one) == 1 else "neighbouring streams"
    finding = (
        f"The {('top', 'lowest')[plane]} bits of the {phrases.words(view)} of {whose} agree at "
        f"{phrases.share(same, total, apart / total)} of places, and at "
        f"{phrases.share(apart, total, same / total)} when one stream is moved along."
    )
    if len(involved) > 2:
        finding += f" That concerns {names(*involved)}."
    return Evidence(strongest, min(0.0, cost - strongest**2 / 2), counts, finding, involved)
