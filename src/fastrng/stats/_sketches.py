"""Finding the few related strings of bits among many, by comparing every pair."""

import math

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib


def sketch_table(packed: NDArray[np.uint8]) -> NDArray[np.uint64]:
    """The kernels' layout for sketches that are the rows of `packed`. Zeros fill it out."""
    count, size = packed.shape
    unit = lib.FR_SKETCH_WORDS
    padded = np.zeros((count + unit, size + -size % (8 * unit)), np.uint8)
    padded[:count, :size] = packed
    return np.ascontiguousarray(padded.view(np.uint64).T)


def outlying_pairs(
    packed: NDArray[np.uint8], usual: float, most: int, *, quartets: bool = False
) -> list[tuple[int, int]]:
    """Up to `most` pairs of rows (j, k), k < j, that differ in far more or fewer bits than `usual`.

    Far means about as far as the furthest pair of unrelated rows, so this is only a screen. With
    `quartets`, the rows compared are j xor (j + k), and 0 xor 2k.
    """
    table = sketch_table(packed)
    count = len(packed) // 2 if quartets else len(packed)
    best = np.empty((count, 2), np.int64)
    kernel = lib.fr_closest_quartets if quartets else lib.fr_closest_sketches
    kernel(table, *table.shape, count, round(usual), best)
    noise = math.sqrt(2 * packed.shape[1] * 2 * math.log(count * count / 2))
    widest = np.argsort(-best[:, 0], kind="stable")[:most].tolist()
    return [(j, int(best[j, 1])) for j in widest if best[j, 0] > 0.9 * noise]
