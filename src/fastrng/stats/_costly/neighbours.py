"""Whether windows that look alike have alike words on either side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import Layout, Words
from fastrng._sources.segment import Segment
from fastrng.stats import _phrases as phrases
from fastrng.stats import _special as special
from fastrng.stats._costly.points import Grid
from fastrng.stats._readings import Reading, bit_planes, bits_of, readings, with_changes
from fastrng.stats._shares import TurnTest

# Keys of 24 to 32 bits: a longer one says more of the state, and is shared by fewer windows.
_KEYS = (
    Grid(3, 8, from_top=False),
    Grid(4, 7, from_top=False),
    Grid(3, 10, from_top=False),
    Grid(2, 14, from_top=True),
    Grid(1, 32, from_top=False),
    Grid(4, 7, from_top=True),
    Grid(2, 16, from_top=False),
    Grid(3, 9, from_top=True),
    Grid(4, 8, from_top=False),
    Grid(2, 13, from_top=False),
)
# Pairs are counted again if their distance is a multiple of 4: a counter's low bits then agree.
_STEPS = (1, 4)
_MOST_WORDS = 1 << 21
# No more words are taken than give so many pairs on average.
_MEAN_PAIRS = 1 << 14
_BLOCK_PAIRS = 4096
# The alternative is a chance of differing drawn from the beta law with this shape.
_PRIOR = 16


def _trials(layout: Layout) -> list[tuple[Reading, Grid]]:
    wide = [reading for reading in readings(layout) if reading.width > 8]
    return [(reading, key) for key in _KEYS for reading in wide if key.bits <= reading.width]


def pair_windows(words: Words, width: int, key: Grid) -> NDArray[np.uint32]:
    """Where pairs of windows with the same key start, in the order of the later one."""
    slot_bits, shift = (len(words) - 1).bit_length(), (width - key.bits) * key.from_top
    table = np.zeros(1 << slot_bits, np.uint32)
    # A sound stream fills this with a chance below exp(−6000).
    pairs = np.empty((2 * _MEAN_PAIRS, 2), np.uint32)
    fields = key.dimension, shift, key.bits
    found = lib.fr_pair_windows(
        words, words.itemsize, len(words), *fields, table, slot_bits, pairs, len(pairs)
    )
    return pairs[:found]


def count_differing(words: Words, width: int, pairs: NDArray[Any], length: int) -> NDArray[Any]:
    """For each xor of one or two features, the pairs in which it differs: a lower triangle.

    The features are the bits and changes of the word before a window, then of the word after it.
    """
    sides = []
    for offset in (-1, length):
        beside = words[pairs.astype(np.intp) + offset]
        unlike = np.pad(beside[:, 0] ^ beside[:, 1], (0, -len(pairs) % _BLOCK_PAIRS))
        sides.append(with_changes(bit_planes(unlike, width)))
    planes, differing = np.concatenate(sides), np.empty((4 * width, 4 * width), np.int64)
    lib.fr_compare_planes(planes, planes.strides[0], len(planes), 0, planes.strides[0], differing)
    return differing


def _most_biased(differing: NDArray[Any], pairs: int, width: int) -> Counts:
    """The xor that is furthest from fair, as its bits of the word before and the word after."""
    side = [1 << bit for bit in range(width)] + [3 << bit >> 1 for bit in range(width)]
    masks = np.array([(mask, 0) for mask in side] + [(0, mask) for mask in side], np.uint64)
    excess = np.tril(1 + np.abs(2 * differing - pairs))
    # Bit 0 is its own change, so the xor of the two is no coin.
    excess[width, 0] = excess[3 * width, 2 * width] = 0
    a, b = np.unravel_index(excess.argmax(), excess.shape)
    bits = masks[a] if a == b else masks[a] ^ masks[b]
    return {"pairs": pairs, "differing": int(differing[a, b]), "masks": bits}


def log_evidence(differing: int, pairs: int) -> float:
    """The log of the likelihood ratio of a biased coin to a fair one."""
    mixed = special.betaln(_PRIOR + differing, _PRIOR + pairs - differing)
    return float(pairs * math.log(2) + mixed - special.betaln(_PRIOR, _PRIOR))


@dataclass(frozen=True)
class NearNeighbours(TurnTest):
    """A small state that mixes slowly gives near futures to near pasts.

    Given the past, the word after a sound window is uniform; and so is the word before it, given
    the future. So a xor of their bits differs within a pair as a fair coin does. The number of
    pairs depends on those words, which Ville's inequality (1939) for a likelihood ratio allows.
    """

    title = "near_neighbours"
    least_bits = 1 << 21

    def count(self, segment: Segment) -> Counts | None:
        trials = _trials(segment.layout)
        counts: Counts = {}
        for number in sorted({turn % len(trials) for _, turn in self.turns(segment)}):
            reading, key = trials[number]
            words = reading.words(
                segment, min(_MOST_WORDS, math.isqrt(2 * _MEAN_PAIRS * key.cells))
            )
            every_pair = pair_windows(words, reading.width, key)
            for step in _STEPS:
                if len(pairs := every_pair[np.diff(every_pair)[:, 0] % step == 0]):
                    counts[f"pairs {number} {step}"] = len(pairs)
                    counts[f"differing {number} {step}"] = count_differing(
                        words, reading.width, pairs, key.dimension
                    )
        return counts or None

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        found, xors = [], 0
        for (number, (reading, key)), step in product(enumerate(_trials(layout)), _STEPS):
            xors += math.comb(4 * reading.width + 1, 2)
            if pairs := counts.get(f"pairs {number} {step}"):
                shown = _most_biased(counts[f"differing {number} {step}"], pairs, reading.width)
                found.append((log_evidence(shown["differing"], pairs), shown, reading, key, step))
        evidence, shown, reading, key, step = max(found, key=lambda each: each[0])
        apart = f", a multiple of {step} apart," if step > 1 else ""
        pairs, agreeing = shown["pairs"], shown["pairs"] - shown["differing"]
        sides = zip(shown["masks"].tolist(), ("the word before", "the word after"), strict=True)
        finding = (
            f"Of {pairs:,} pairs of places{apart} that agree on "
            f"{key.describe(reading.width, reading.name)}, {phrases.share(agreeing, pairs)} also "
            f"agree on the xor of {bits_of(sides)}, not 50%."
        )
        z = (2 * agreeing - pairs) / math.sqrt(pairs)
        return [self.result(z, math.log(xors) - evidence, shown, finding)]


@in_battery(NearNeighbours)
def near_neighbours(x: Any, width: int | None = None, *, deep: bool = False) -> Result:
    """Tests whether places that agree on 24 to 32 bits also agree on the words around them.

    A small state that mixes slowly gives near futures to near pasts. It finds such generators,
    whether or not they multiply.

    Parameters
    ----------
    x : source
        At least 2²¹ bits.
    width : int, optional
        The bits in each word.
    deep : bool, optional
        Whether to search as `suite="deep"` does.

    Returns
    -------
    Result
        The statistic is a z-score; for sound data it is within ±6, as the best of many. `counts`
        holds the number of `pairs`, and those `differing` in the xor of the bits that `masks` picks
        from the word before and the word after.

    Notes
    -----
    Hypothesis: the bits are fair and independent. Within a pair, such a xor then differs as a fair
    coin does. The p-value is Ville's bound on a likelihood ratio.

    Validity: any number of pairs. It sees little in a state of more than about four words.

    References
    ----------
    The test is fastrng's own. The bound is from Ville, "Étude critique de la notion de collectif"
    (1939).

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> x = np.random.PCG64(1).random_raw(1 << 18).view(np.uint16).reshape(-1, 4)
    >>> x[:, 3] = x[:, 0] * x[:, 1] + x[:, 2]
    >>> stats.near_neighbours(x.ravel()).rejects(1e-9)
    True
    """
    return run_strongest(NearNeighbours(deep), x, width)
