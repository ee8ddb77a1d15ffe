"""Classical and modern generators, sound and flawed, behind one interface."""

from fastrng.generators._base import Generator
from fastrng.generators._carry import MWC1616, MultiplyWithCarry, SubtractWithBorrow
from fastrng.generators._catalogue import get, names
from fastrng.generators._lcg import LCG, RANDU, MinStd
from fastrng.generators._middle_square import MiddleSquare
from fastrng.generators._mt19937 import MT19937
from fastrng.generators._recurrence import LaggedFibonacci
from fastrng.generators._scrambled import PCG32, SplitMix64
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
    "Generator",
    "LaggedFibonacci",
    "MiddleSquare",
    "MinStd",
    "MultiplyWithCarry",
    "SplitMix64",
    "SubtractWithBorrow",
    "Xoroshiro128Plus",
    "Xorshift32",
    "Xorshift64Star",
    "Xorshift128Plus",
    "Xoshiro256StarStar",
    "get",
    "names",
]
