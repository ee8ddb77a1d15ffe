"""The ranks of large binary matrices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from fastrng._native import lib
from fastrng._results import Result, result_from_log
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails
from fastrng.stats._alone import run_strongest
from fastrng.stats._counting.parts import PartTest
from fastrng.stats._shares import in_growing_share
from fastrng.stats._test import Counts, Outcome, in_battery

# For each side of matrix, how many are taken from a segment.
_MATRICES = {256: 64, 1024: 2}


@cache
def _log_deficit_chances(side: int) -> Any:
    """The log of the chance that a random square matrix lacks d of full rank, for each d."""
    partial = np.append(0, np.cumsum(np.log1p(-(0.5 ** np.arange(1, side + 1)))))
    d = np.arange(side + 1)
    return -(d**2) * tails.LOG_2 + 2 * (partial[side] - partial[d]) - partial[side - d]


@cache
def _log_moments(side: int) -> tuple[Any, Any]:
    """The log of the deficit's moment generating function, at slopes from 0 up."""
    slopes = np.append(0, np.geomspace(1e-3, 2 * side, 150))
    exponents = _log_deficit_chances(side) + np.outer(slopes, np.arange(side + 1))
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
            matrices = data[: taken * size].copy().view(np.uint64).reshape(taken, size // 8)
            counted[:, kind] = taken, sum(side - lib.fr_square_rank(m, side) for m in matrices)
        return {"matrices": counted[0], "deficit": counted[1]} if counted.any() else None

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        kinds = zip(counts["deficit"].tolist(), counts["matrices"].tolist(), _MATRICES, strict=True)
        tried = [kind for kind in kinds if kind[1]]
        worst, log_p = tails.best_of([_log_chance_of_deficit(*kind) for kind in tried])
        deficit, matrices, side = tried[worst]
        usual = sum(d * math.exp(chance) for d, chance in enumerate(_log_deficit_chances(side)))
        finding = (
            f"There are linear relations over GF(2) in {self.subject}: {side} × {side} "
            f"matrices of those bits have a mean rank of {side - deficit / matrices:.1f}, not "
            f"{side - usual:.1f}."
        )
        shown = counts | {"sides": list(_MATRICES)}
        return [result_from_log(self.name, deficit / matrices, log_p, shown, finding)]


@in_battery(BitMatrixRank)
def bit_matrix_rank(x: Any, width: int | None = None) -> Result:
    """Tests the GF(2) ranks of 256 × 256 and 1024 × 1024 matrices of bits, and of low bits."""
    return run_strongest(BitMatrixRank(), x, width)
