"""The default and deep suites. A report lists results in this order."""

from dataclasses import replace

from fastrng._engine.contract import Test
from fastrng.stats._costly.birthday import BirthdaySpacings
from fastrng.stats._costly.bit_pairs import Avalanche, BitPairs
from fastrng.stats._costly.byte_sums import ByteSums
from fastrng.stats._costly.collisions import Collisions
from fastrng.stats._costly.matrix_rank import BitMatrixRank
from fastrng.stats._costly.neighbours import NearNeighbours
from fastrng.stats._counting.bit_positions import BitPositions
from fastrng.stats._counting.frequencies import PieceFrequencies, ValueFrequencies
from fastrng.stats._counting.gaps import ValueGaps
from fastrng.stats._counting.hamming import HammingWeights
from fastrng.stats._counting.repeats import Repeats
from fastrng.stats._counting.scaling import Scaling
from fastrng.stats._counting.spread import ValueSpread
from fastrng.stats._monobit import Monobit
from fastrng.stats._order import Order
from fastrng.stats._rows import ROW_TESTS
from fastrng.stats._runs import Runs
from fastrng.stats._shares import TurnTest
from fastrng.stats._structure.bit_relations import BitRelations
from fastrng.stats._structure.carry import Carry
from fastrng.stats._structure.complexity import BitComplexity
from fastrng.stats._structure.cycles import Cycles
from fastrng.stats._structure.differences import Differences
from fastrng.stats._structure.lagged import Lagged
from fastrng.stats._structure.lagged_residues import LaggedResidues
from fastrng.stats._structure.late import LateRules
from fastrng.stats._structure.lattice import Lattice
from fastrng.stats._structure.linear_residues import LinearResidues
from fastrng.stats._structure.parities import Parities
from fastrng.stats._structure.polynomial_map import PolynomialMap
from fastrng.stats._structure.products import Products
from fastrng.stats._structure.recurrence import Recurrence
from fastrng.stats._structure.rotated_sums import RotatedSums
from fastrng.stats._structure.rotations import Rotations

_MIB = 1 << 23

DEFAULT = (
    *ROW_TESTS,
    Cycles(),
    Lattice(),
    Lagged(),
    LaggedResidues(),
    LinearResidues(),
    Products(),
    Carry(),
    Recurrence(),
    PolynomialMap(),
    BitPositions(),
    BitComplexity(),
    Repeats(),
    ValueFrequencies(),
    ValueSpread(),
    Scaling(),
    Monobit(),
    RotatedSums(),
    Rotations(),
    LateRules(),
    BitPairs(),
    BitRelations(),
    Parities(),
    ByteSums(),
    Differences(),
    NearNeighbours(),
    Runs(),
    Collisions(),
    Avalanche(),
    # These are the dearest. Small generators often show nothing but uneven frequencies, and late.
    PieceFrequencies(share_from=1024 * _MIB),
    HammingWeights(share_from=128 * _MIB),
    ValueGaps(share_from=128 * _MIB),
    BitMatrixRank(),
    BirthdaySpacings(),
    Order(share_from=32 * _MIB),
)


def _deepened(test: Test) -> Test:
    if isinstance(test, LaggedResidues):
        return LaggedResidues(1 << 16)
    return (
        replace(test, deep=True) if isinstance(test, TurnTest) else replace(test, share_from=None)
    )


DEEP = tuple(map(_deepened, DEFAULT))
