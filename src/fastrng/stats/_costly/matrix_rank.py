"""The ranks of large binary matrices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats import _special as special
from fastrng.stats import _tails as tails
from fastrng.stats._counting.parts import PartTest
from fastrng.stats._rank_law import log_deficit_chances
from fastrng.stats._shares import in_growing_share

# For each side of matrix, how many are taken from a segment.
_MATRICES = {256: 64, 1024: 2}


def eliminate(rows: NDArray[np.uint8]) -> int:
    """Brings rows of a multiple of 256 bits to echelon form over GF(2), and gives their rank."""
    scratch = np.empty((lib.FR_ELIMINATION_SCRATCH_ROWS, rows.shape[1]), np.uint8)
    return int(lib.fr_eliminate(rows, *rows.shape, scratch))


@cache
def _log_moments(side: int) -> tuple[Any, Any]:
    """The log of the deficit's moment generating function, at slopes from 0 up."""
    slopes = np.append(0, np.geomspace(1e-3, 2 * side, 150))
    exponents = log_deficit_chances(side, side) + np.outer(slopes, np.arange(side + 1))
    return slopes, special.logsumexp(exponents, axis=1)


def _log_chance_of_deficit(total: int, matrices: int, side: int) -> float:
    """Chernoff's bound on so many matrices lacking `total` or more between them."""
    slopes, log_moments = _log_moments(side)
    return float((matrices * log_moments - slopes * total).min())


@dataclass(frozen=True)
class BitMatrixRank(PartTest):
    """A linear relation among nearby bits lowers the rank of every matrix, so deficits add up."""

    title = "bit_matrix_rank"

    @property
    def words_needed(self) -> int:
        return self.words_for(min(_MATRICES) ** 2)

    def count(self, segment: Segment) -> Counts | None:
        if not in_growing_share(segment.start // segment.layout.segment_bits, first=1):
            return None
        data = self.part_bytes(segment)
        counted = np.zeros((2, len(_MATRICES)), np.int64)
        for kind, (side, most) in enumerate(_MATRICES.items()):
            size = side * side // 8
            taken = min(most, len(data) // size)
            matrices = data[: taken * size].copy().reshape(taken, side, side // 8)
            counted[:, kind] = taken, sum(side - eliminate(m) for m in matrices)
        return {"matrices": counted[0], "deficit": counted[1]} if counted.any() else None

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        kinds = zip(counts["deficit"].tolist(), counts["matrices"].tolist(), _MATRICES, strict=True)
        tried = [kind for kind in kinds if kind[1]]
        worst, log_p = tails.best_of([_log_chance_of_deficit(*kind) for kind in tried])
        deficit, matrices, side = tried[worst]
        usual = sum(
            d * math.exp(chance) for d, chance in enumerate(log_deficit_chances(side, side))
        )
        finding = (
            f"Over GF(2), {side} × {side} matrices of {self.subject} "
            f"have a mean rank of {side - deficit / matrices:.1f}, not "
            f"{side - usual:.1f}."
        )
        shown = counts | {"sides": list(_MATRICES)}
        return [self.result(deficit / matrices, log_p, shown, finding)]


@in_battery(BitMatrixRank)
def bit_matrix_rank(x: Any, width: int | None = None) -> Result:
    """Tests the GF(2) ranks of 256 × 256 and 1024 × 1024 matrices of bits, and of low bits.

    A linear relation among nearby bits lowers the rank of every matrix.

    Parameters
    ----------
    x : source
        At least 65,536 bits.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is how far the mean rank is below the side; for sound data it is near 0.85.

    Notes
    -----
    Hypothesis: the bits are fair and independent. The p-value is Chernoff's bound on the exact law
    of the ranks.

    Validity: from one matrix. A relation must fit in a row. It takes a share of a long stream,
    which `counts` gives.

    References
    ----------
    Marsaglia and Tsay, "Matrices and the structure of random number sequences" (1985).

    Examples
    --------
    >>> from fastrng import generators, stats
    >>> stats.bit_matrix_rank(generators.get("xorshift32", 1).raw(4096), 32).rejects(1e-9)
    True
    """
    return run_strongest(BitMatrixRank(), x, width)
