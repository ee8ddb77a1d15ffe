"""Points in a grid of cells, made from some bits of successive words."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng._sources.layout import Words


@dataclass(frozen=True)
class Grid:
    """Each point takes `bits` bits from each of `dimension` words, at their top or bottom."""

    dimension: int
    bits: int
    from_top: bool

    @property
    def cells(self) -> int:
        return 1 << self.dimension * self.bits

    def keys(self, words: Words, width: int) -> NDArray[Any]:
        keys = np.empty(
            len(words) // self.dimension, np.uint32 if self.cells <= 2**32 else np.uint64
        )
        shift = width - self.bits if self.from_top else 0
        lib.fr_tuple_keys(
            words, words.itemsize, self.dimension, shift, self.bits, len(keys), keys, keys.itemsize
        )
        return keys

    def describe(self, width: int, what: str) -> str:
        if self.dimension > 1:
            what = f"{self.dimension} successive {what}"
        if self.bits == width:
            return what if self.dimension > 1 else f"the {what}"
        part = f"the {'top' if self.from_top else 'low'} {self.bits} bits of"
        return f"{part} {what}" if self.dimension > 1 else f"{part} the {what}"


def grids(width: int, key_bits: int, dimensions: tuple[int, ...], least_bits: int) -> list[Grid]:
    """The grids of up to `key_bits` bits, leaving out those that are too coarse to be of use."""
    return [
        Grid(dimension, bits, from_top)
        for dimension in dimensions
        if (bits := min(width, key_bits // dimension)) * dimension >= least_bits
        for from_top in ((True, False) if bits < width else (True,))
    ]


def equal_neighbours(keys: NDArray[Any]) -> int:
    """Sorts the keys in place, and counts those that equal the one before."""
    keys.sort()
    return int(np.count_nonzero(keys[1:] == keys[:-1]))
