"""Exact linear relations among the bits of a long window, which may hold only at one phase."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, in_battery
from fastrng._results import Result
from fastrng._sources.segment import Segment
from fastrng.stats._costly.matrix_rank import eliminate
from fastrng.stats._readings import readings
from fastrng.stats._structure.biased_xor import BiasedXorSearch

# A generator that refills a buffer of r words may give them in another order, and its rule then
# varies with the place in the buffer, and fits in 3r outputs. Every r up to 64 divides one.
_PERIODS = (64, *range(17, 64))
# The time grows as the cube of the bits in a window.
_MOST_BITS, _MOST_BITS_IF_DEEP = 2048, 4096
_SPARE_ROWS = 32
_CHECKED = 128


def find_relation(rows: NDArray[np.uint8], columns: int) -> int:
    """The least mask of `columns` bits whose parity is 0 in every row; 0 if there is none."""
    if eliminate(rows) == columns:
        return 0
    pivots = [int.from_bytes(row, "little") for row in rows[:columns]]
    free = next(column for column, row in enumerate(pivots) if not row >> column & 1)
    mask = 1 << free
    for column in reversed(range(free)):
        mask |= ((pivots[column] & mask).bit_count() & 1) << column
    return mask


def _search(segment: Segment, period: int, most_bits: int) -> Counts | None:
    reading = readings(segment.layout)[0]
    words, width, stride = segment.words(reading.view), reading.width, 3 * period
    windows = len(words) // stride
    length = min(stride, min(most_bits, windows - 1 - _SPARE_ROWS - _CHECKED) // width)
    if length < 2:
        return None
    columns = length * width
    searched = 1 + columns + _SPARE_ROWS
    taken = words[: (searched + _CHECKED) * stride].reshape(-1, stride)[:, :length].copy()
    # Differences from one window remove the relation's constant.
    data = (taken[1:searched] ^ taken[0]).view(np.uint8)
    if width != 8 * words.itemsize:
        bits = np.unpackbits(data, bitorder="little").reshape(len(data), length, -1)[..., :width]
        data = np.packbits(bits.reshape(len(data), -1), axis=1, bitorder="little")
    mask = find_relation(np.pad(data, ((0, 0), (0, -data.shape[1] % 32))), columns) or 1
    masks = np.array([mask >> k * width & (1 << width) - 1 for k in range(length)], np.uint64)
    ones = np.bitwise_count(np.bitwise_xor.reduce(taken[searched:] & masks, axis=1)) & 1
    return {
        "reading": 0,
        "series": 0,
        "masks": np.trim_zeros(masks[::-1]),
        "flip_period": 1,
        "stride": stride,
        "checked": _CHECKED,
        "ones": int(ones.sum()),
        "candidates": 1,
    }


@dataclass(frozen=True)
class BitRelations(BiasedXorSearch):
    """Elimination finds a relation with any number of terms, such as bit 0 of any sum obeys."""

    title = "bit_relations"
    least_bits = 1 << 22

    def count(self, segment: Segment) -> Counts | None:
        turns = [turn for _, turn in self.turns(segment) if turn < len(_PERIODS)]
        most_bits = _MOST_BITS_IF_DEEP if self.deep else _MOST_BITS
        return self.best(_search(segment, _PERIODS[turn], most_bits) for turn in turns)


@in_battery(BitRelations)
def bit_relations(x: Any, width: int | None = None, *, deep: bool = False) -> Result:
    """Looks for a xor of any number of bits, in a long window, that never changes.

    It finds lagged rules with any taps and rotations, whose lowest bit has no carry, even if they
    hold only at some places in a buffer.

    Parameters
    ----------
    x : source
        At least 2²² bits.
    width : int, optional
        The bits in each word.
    deep : bool, optional
        Whether to search as `suite="deep"` does.

    Returns
    -------
    Result
        The statistic is a z-score; for sound data it is within ±4.5. `counts` is as for `parities`;
        the places checked are `stride` words apart.

    Notes
    -----
    Hypothesis: the bits are fair and independent. The relation is counted on windows that the
    search never saw, so its ones are exactly binomial.

    Validity: any length from 2²² bits. Windows have up to 2,048 bits, and within 16 MiB it tries
    buffers of 17 to 23 and 64 words, and their factors; `deep` makes that 4,096 bits and every
    buffer up to 64 words.

    References
    ----------
    The test is fastrng's own.

    Examples
    --------
    >>> from fastrng import generators, stats
    >>> words = generators.LaggedFibonacci(5, 17, 2**32).raw(1 << 19)
    >>> stats.bit_relations(words, 32).counts["masks"]
    (1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1)
    """
    return run_strongest(BitRelations(deep), x, width)
