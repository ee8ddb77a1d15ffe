"""Pictures as grids of dots, the top row first, for a terminal."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Dots = NDArray[np.bool_]


def bars(levels: NDArray[Any], height: int, width: int) -> Dots:
    """The tallest bar reaches the top, and any bar above zero shows."""
    starts = np.arange(width) * len(levels) // width
    columns = np.ceil(np.maximum.reduceat(levels, starts) / max(levels.max(), 1) * height)
    return np.arange(height, 0, -1)[:, None] <= columns


def scatter(x: NDArray[Any], y: NDArray[Any], height: int, width: int) -> Dots:
    """Points of the unit square."""
    counts, _, _ = np.histogram2d(y, x, (height, width), [(0, 1), (0, 1)])
    return counts[::-1] > 0
