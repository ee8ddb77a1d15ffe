"""Well-known wrong ways to shuffle, by the chance that each puts each thing in each place.

In every matrix a row is a final place, and a column the place where a thing started.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

Chances = NDArray[np.float64]
Insertion = Callable[[int], Chances]

NAIVE = "the naive swap, which swaps each place with any place, even one that is already filled"
SATTOLO = "Sattolo's cycle: the Fisher–Yates shuffle with no place allowed to swap with itself"
SORTING = "sorting with a random comparison"
_LARGEST = 256
# Timsort merges only from this size on.
_TIMSORT_INSERTS = 64


def shufflers(size: int) -> list[tuple[str, Chances]]:
    found = [(SATTOLO, (1 - np.eye(size)) / (size - 1))]
    if size <= _LARGEST:
        naive = _naive(size)
        sorts = [_inserted(np.ones((1, 1)), size, each) for each in (_linear, _binary)]
        sorts += [_merged(size)]
        sorts += [_timsort(size)] if size < _TIMSORT_INSERTS else []
        found += [(NAIVE, naive), (NAIVE, naive[::-1, ::-1])]
        found += [(SORTING, chances) for chances in sorts]
    return found


def _naive(size: int) -> Chances:
    chances = np.eye(size)
    for place in range(size):
        moved = chances[place].copy()
        chances = chances * (1 - 1 / size) + moved / size
        chances[place] = 1 / size
    return chances


def _inserted(chances: Chances, size: int, insertion: Insertion) -> Chances:
    """Each further thing goes to a place drawn from `insertion`, and pushes the later ones on."""
    for held in range(len(chances), size):
        places = insertion(held)
        pushed = np.cumsum(places)[:held, None]
        grown = np.zeros((held + 1, held + 1))
        grown[:held, :held] = chances * (1 - pushed)
        grown[1:, :held] += chances * pushed
        grown[:, held] = places
        chances = grown
    return chances


def _linear(held: int) -> Chances:
    return 0.5 ** np.minimum(np.arange(held + 1, 0, -1), held)


@cache
def _binary(held: int) -> Chances:
    if not held:
        return np.ones(1)
    return np.append(_binary(held // 2), _binary(held - held // 2 - 1)) / 2


def _timsort(size: int) -> Chances:
    """As in V8 and Java: the first run, turned round if it falls, and then binary insertion."""
    chances = np.zeros((size, size))
    for run in range(2, size + 1):
        start = (np.eye(run) + np.eye(run)[::-1]) / 2
        chances += 0.5 ** (run - 1 - (run == size)) * _inserted(start, size, _binary)
    return chances


@cache
def _merged(size: int) -> Chances:
    if size == 1:
        return np.ones((1, 1))
    left, right = size // 2, size - size // 2
    return np.hstack(
        [_merging(left, right) @ _merged(left), _merging(right, left) @ _merged(right)]
    )


def _merging(own: int, other: int) -> Chances:
    """Where a merge by coin puts each thing of one side."""
    chances = np.zeros((own + other, own))
    for rank in range(own):
        ahead = [math.comb(rank + n, n) / 2 ** (rank + n + 1) for n in range(other)]
        chances[rank : rank + other + 1, rank] = [*ahead, max(0.0, 1 - sum(ahead))]
    return chances
