"""Classical and modern generators, sound and flawed, behind one interface."""

from fastrng.generators._base import Generator
from fastrng.generators._catalogue import get, names
from fastrng.generators._lcg import LCG, RANDU, MinStd
from fastrng.generators._middle_square import MiddleSquare
from fastrng.generators._mt19937 import MT19937

__all__ = ["LCG", "MT19937", "RANDU", "Generator", "MiddleSquare", "MinStd", "get", "names"]
