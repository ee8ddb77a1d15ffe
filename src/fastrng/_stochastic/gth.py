"""Gaussian elimination without subtraction (Grassmann, Taksar and Heyman).

A state is removed by sending its visitors straight on to where it would send them. The pivot,
1 - P[k, k], is taken as the sum of the other entries of row k. So every operation is on numbers of
one sign, and even the smallest result keeps its relative precision.
"""

import numpy as np

from fastrng._arrays import Floats
from fastrng._errors import InputError

_PANEL = 48


def _eliminate(table: Floats, exits: int, keep: int) -> Floats:
    """Removes states in order, all but the last `keep`, and returns their rates of leaving.

    The columns are the states, then `exits` ways out, then any that are only carried along.
    Afterwards row k holds the law of the move from k to a later column, and the column below it
    holds the rates into k as they were then. Diagonals are never read.
    """
    size = len(table)
    leaving = np.empty(size - keep)
    for first in range(0, size - keep, _PANEL):
        last = min(first + _PANEL, size - keep)
        for k in range(first, last):
            table[k, k + 1 :] += table[k, first:k] @ table[first:k, k + 1 :]
            table[k + 1 :, k] += table[k + 1 :, first:k] @ table[first:k, k]
            leaving[k] = table[k, k + 1 : size + exits].sum()
            if not leaving[k] > 0:
                raise InputError(
                    "this chain's rates are so far apart that their products fall below 1e-308; "
                    "treat the smallest as 0"
                )
            table[k, k + 1 :] /= leaving[k]
        table[last:, last:] += table[last:, first:last] @ table[first:last, last:]
    return leaving


def stationary_law(rates: Floats) -> Floats:
    """Of an irreducible chain."""
    table = rates.copy()
    leaving = _eliminate(table, 0, 1)
    law = np.zeros(len(table))
    law[-1] = 1
    for k in reversed(range(len(leaving))):
        inflow = law[k + 1 :] @ table[k + 1 :, k]
        if inflow > leaving[k]:  # keeps the largest at 1, so that nothing overflows
            law *= leaving[k] / inflow
            law[k] = 1
        else:
            law[k] = inflow / leaving[k]
    return law / law.sum()


def until_exit(rates: Floats, exits: Floats) -> tuple[Floats, Floats]:
    """From each state, the chance of taking each way out, and the mean time until one is taken.

    `exits` holds the rates into the ways out, of which every state must be able to reach one.
    """
    size = len(rates)
    table = np.hstack([rates, exits, np.ones((size, 1))])
    with np.errstate(over="ignore", invalid="ignore"):
        _eliminate(table, exits.shape[1], 0)
        results = table[:, size:].copy()
        for k in reversed(range(size)):
            results[k] += table[k, k + 1 : size] @ results[k + 1 :]
    # Only a time can overflow, and then 0 × inf spreads it as NaN.
    return np.minimum(results[:, :-1], 1), np.nan_to_num(results[:, -1], nan=np.inf, posinf=np.inf)
