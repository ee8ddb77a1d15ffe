"""What follows from which moves are possible, whatever their rates."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from fastrng._arrays import Integers

Mask = NDArray[np.bool_]


def classes(moves: Mask) -> list[Integers]:
    """The communicating classes, in the order of their first states."""
    count, labels = csgraph.connected_components(csr_matrix(moves), connection="strong")
    return sorted((np.flatnonzero(labels == label) for label in range(count)), key=lambda c: c[0])


def is_closed(moves: Mask, members: Integers) -> bool:
    return bool(moves[members].sum() == moves[np.ix_(members, members)].sum())


def can_reach(moves: Mask, goals: Mask) -> Mask:
    """The states from which some goal can be reached, in any number of moves."""
    reached, newest = goals.copy(), goals
    while newest.any():
        newest = moves[:, newest].any(axis=1) & ~reached
        reached |= newest
    return reached


def depths(moves: Mask) -> Integers:
    """The fewest moves from the first state of a communicating class to each."""
    return csgraph.shortest_path(csr_matrix(moves), unweighted=True, indices=0).astype(np.int64)


def period(moves: Mask) -> int:
    """Of a communicating class; 0 for a lone state that cannot be returned to."""
    levels, (sources, targets) = depths(moves), np.nonzero(moves)
    return int(np.gcd.reduce(levels[sources] + 1 - levels[targets]))
