"""Classical and modern generators, sound and flawed, behind one interface."""

from fastrng.generators._base import Generator
from fastrng.generators._carry import MWC1616, MultiplyWithCarry, SubtractWithBorrow
from fastrng.generators._catalogue import get, names
from fastrng.generators._composite import Combined, Permuted, Shuffled
from fastrng.generators._digits import DigitTable
from fastrng.generators._lcg import LCG, RANDU, MinStd
from fastrng.generators._matrix import MatrixCongruential
from fastrng.generators._middle_square import MiddleSquare
from fastrng.generators._mt19937 import MT19937
from fastrng.generators._recurrence import LaggedFibonacci, Recurrence
from fastrng.generators._scrambled import PCG32, SplitMix64
from fastrng.generators._tausworthe import Tausworthe
from fastrng.generators._xorshift import (
    Xoroshiro128Plus,
    Xorshift32,
    Xorshift64Star,
    Xorshift128Plus,
    Xoshiro256StarStar,
)

__all__ = [
    "LCG",
    "MT19937",
    "MWC1616",
    "PCG32",
    "RANDU",
    "Combined",
    "DigitTable",
    "Generator",
    "LaggedFibonacci",
    "MatrixCongruential",
    "MiddleSquare",
    "MinStd",
    "MultiplyWithCarry",
    "Permuted",
    "Recurrence",
    "Shuffled",
    "SplitMix64",
    "SubtractWithBorrow",
    "Tausworthe",
    "Xoroshiro128Plus",
    "Xorshift32",
    "Xorshift64Star",
    "Xorshift128Plus",
    "Xoshiro256StarStar",
    "get",
    "names",
]
