"""The default suite. A report lists findings in this order, so causes come before symptoms."""

from fastrng.stats._costly.birthday import BirthdaySpacings
from fastrng.stats._costly.bit_pairs import Avalanche, BitPairs
from fastrng.stats._costly.collisions import Collisions
from fastrng.stats._costly.matrix_rank import BitMatrixRank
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
from fastrng.stats._structure.carry import Carry
from fastrng.stats._structure.complexity import BitComplexity
from fastrng.stats._structure.cycles import Cycles
from fastrng.stats._structure.lagged import Lagged
from fastrng.stats._structure.lattice import Lattice
from fastrng.stats._structure.products import Products
from fastrng.stats._structure.recurrence import Recurrence
from fastrng.stats._structure.rotated_sums import RotatedSums
from fastrng.stats._structure.rotations import Rotations

DEFAULT = (
    *ROW_TESTS,
    Cycles(),
    Lattice(),
    Lagged(),
    Products(),
    Carry(),
    Recurrence(),
    BitPositions(),
    BitComplexity(),
    Repeats(),
    ValueFrequencies(),
    ValueSpread(),
    Scaling(),
    Monobit(),
    RotatedSums(),
    Rotations(),
    BitPairs(),
    Runs(),
    Collisions(),
    Avalanche(),
    PieceFrequencies(),
    HammingWeights(),
    ValueGaps(),
    BitMatrixRank(),
    BirthdaySpacings(),
    Order(),
)
