"""Quick counts on arrays of words."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng._sources.layout import Words

# Words so far apart stand at the same place in a record of any usual size, but are not neighbours.
FAR = 840


def histogram(words: Words, cells: int) -> NDArray[np.int64]:
    """Of contiguous words of one or two bytes."""
    table = np.zeros(lib.FR_PIECE_VALUES, np.uint32)
    data = words.view(np.uint8)
    lib.fr_count_pieces(data, len(data) // 2, table)
    if words.itemsize == 2:
        return table[:cells].astype(np.int64)
    pairs = table.reshape(256, 256)
    counts = pairs.sum(0, np.int64) + pairs.sum(1, np.int64)
    counts[data[len(data) // 2 * 2 :]] += 1
    return counts[:cells]


def true_runs(mask: NDArray[np.bool_], least: int = 1) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The starts and lengths of the runs of at least `least` true values."""
    # Wearing the runs down first spares listing millions of short ones.
    worn = 0
    while worn < least - 1:
        step = min(worn + 1, least - 1 - worn)
        mask, worn = mask[:-step] & mask[step:], worn + step
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2] + worn


def longest_run(mask: NDArray[np.bool_]) -> int:
    length, step = 0, 1
    if mask.any():
        length = 1
        while (worn := mask[:-step] & mask[step:]).any():
            mask, length, step = worn, length + step, 2 * step
        while step := step // 2:
            if (worn := mask[:-step] & mask[step:]).any():
                mask, length = worn, length + step
    return length


def chosen_keys(
    words: Words, width: int, length: int, about: int, tail: int
) -> tuple[NDArray[np.int64], NDArray[np.uint64]]:
    """The places and contents of `about` so many windows of `length` words, and of the last few."""
    most, room = (2**64 - 1) // (len(words) // about + 1), 4 * about + tail
    places, keys = np.empty(room, np.int64), np.empty(room, np.uint64)
    array = words, words.itemsize, len(words)
    found = lib.fr_choose_keys(*array, width, length, most, tail, places, keys, room)
    return places[:found], keys[:found]


def outside(total: int, starts: NDArray[Any], stops: NDArray[Any]) -> NDArray[np.bool_]:
    edges = np.zeros(total + 2, np.int8)
    np.add.at(edges, starts, 1)
    np.add.at(edges, stops, -1)
    return edges.cumsum(dtype=np.int8)[:total] == 0


def matches(words: Words, lag: int) -> NDArray[np.bool_]:
    """Which words equal the one `lag` before."""
    same = np.zeros(len(words), bool)
    np.equal(words[lag:], words[: max(0, len(words) - lag)], out=same[lag:])
    return same


def correlation(values: NDArray[Any]) -> float:
    """Of each value with the next."""
    centred = values - values.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred)) if centred.any() else 0.0
