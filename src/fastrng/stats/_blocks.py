"""Ones and changes, block by block: one pass serves the runs test and the timeline of a stream."""

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng._sources.layout import Words
from fastrng._sources.segment import Segment

ONES, CHANGES, JOIN = range(lib.FR_BLOCK_COUNTS)


def count_blocks(words: Words, width: int, block: int) -> NDArray[np.int64]:
    """A row for each `block` words: its ones, its changes, and whether it starts with a change."""
    rows = np.empty((-(-len(words) // block), lib.FR_BLOCK_COUNTS), np.int64)
    lib.fr_count_blocks(words, words.itemsize, width, len(words), block, rows)
    return rows


def count_slices(segment: Segment) -> NDArray[np.int64]:
    """`count_blocks` on the segment's stored words, in slices."""
    width = segment.layout.width
    block = segment.layout.segment_bits // width
    return segment.shared("slices", lambda: count_blocks(segment.stored, width, block))
