"""The generators that have a name."""

from collections.abc import Callable
from functools import partial

from fastrng._errors import InputError
from fastrng.generators import _xorshift
from fastrng.generators._base import Generator
from fastrng.generators._carry import MWC1616, MultiplyWithCarry, SubtractWithBorrow
from fastrng.generators._lcg import LCG, RANDU, MinStd
from fastrng.generators._middle_square import MiddleSquare
from fastrng.generators._mt19937 import MT19937
from fastrng.generators._recurrence import LaggedFibonacci
from fastrng.generators._scrambled import PCG32, SplitMix64

_CATALOGUE: dict[str, Callable[..., Generator]] = {
    "drand48": partial(LCG, 0x5DEECE66D, 11, 2**48, width=32),
    "fibonacci55": partial(LaggedFibonacci, 24, 55, 2**64, width=32),
    "lcg128": partial(LCG, 18000690696906969069, 1, 2**128),
    "lcg64": partial(LCG, 6906969069, 1, 2**64, width=32),
    "lcg64prime": partial(LCG, 13891176665706064842, 0, 2**64 - 59),
    "lcg69069": partial(LCG, 69069, 12345, 2**32),
    "middle-square": MiddleSquare,
    "minstd": MinStd,
    "mt19937": MT19937,
    "mwc1616": MWC1616,
    "mwc64": partial(MultiplyWithCarry, 0xFF676488),
    "pcg32": PCG32,
    "r250": partial(LaggedFibonacci, 103, 250, 2**32, op="^"),
    "randu": RANDU,
    "splitmix64": SplitMix64,
    "swb43": partial(SubtractWithBorrow, 22, 43, 2**32 - 5),
    "xoroshiro128plus": _xorshift.Xoroshiro128Plus,
    "xorshift128plus": _xorshift.Xorshift128Plus,
    "xorshift32": _xorshift.Xorshift32,
    "xorshift64star": _xorshift.Xorshift64Star,
    "xoshiro256starstar": _xorshift.Xoshiro256StarStar,
}
_SPELLINGS = str.maketrans({"*": "star", "+": "plus", "-": "", "_": "", " ": ""})


def names() -> list[str]:
    """The names that `get` knows.

    Returns
    -------
    sequence of str

    Examples
    --------
    >>> from fastrng import generators
    >>> "xoshiro256starstar" in generators.names()
    True
    """
    return sorted(_CATALOGUE)


def get(name: str, seed: int | None = None) -> Generator:
    """A new generator, by name. With no seed, it takes its own fixed default.

    Case, hyphens and underscores do not matter, and `*` and `+` may stand for "star" and "plus".

    Parameters
    ----------
    name : str
        One of `names()`.
    seed : int, optional

    Returns
    -------
    Generator

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.get("randu", 1).raw(2).tolist()
    [65539, 393225]
    """
    wanted = str(name).lower().translate(_SPELLINGS)
    for known, factory in _CATALOGUE.items():
        if known.translate(_SPELLINGS) == wanted:
            return factory() if seed is None else factory(seed)
    raise InputError(f"no generator is called {name!r}; choose from {', '.join(names())}")
