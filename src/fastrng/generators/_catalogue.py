"""The generators that have a name."""

from collections.abc import Callable

from fastrng._errors import InputError
from fastrng.generators._base import Generator
from fastrng.generators._lcg import RANDU, MinStd
from fastrng.generators._middle_square import MiddleSquare
from fastrng.generators._mt19937 import MT19937

_CATALOGUE: dict[str, Callable[..., Generator]] = {
    "middle-square": MiddleSquare,
    "minstd": MinStd,
    "mt19937": MT19937,
    "randu": RANDU,
}


def names() -> list[str]:
    """The names that `get` knows."""
    return sorted(_CATALOGUE)


def get(name: str, seed: int | None = None) -> Generator:
    """A new generator, by name. With no seed, it takes its own fixed default."""
    factory = _CATALOGUE.get(str(name).lower().replace("_", "-"))
    if factory is None:
        raise InputError(f"no generator is called {name!r}; choose from {', '.join(names())}")
    return factory() if seed is None else factory(seed)
