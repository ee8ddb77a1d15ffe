"""Sources that come in rows: tokens, draws without replacement, and tallies."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

# An array of `row_type`.
Rows = NDArray[np.void]


def row_type(symbol: DTypeLike, length: int) -> np.dtype[Any]:
    """A row's symbols, and its line; or, where it has no line, its number from 1."""
    return np.dtype([("line", np.uint64), ("symbols", symbol, (length,))], align=True)


def as_rows(symbols: NDArray[Any], lines: NDArray[Any]) -> Rows:
    rows = np.empty(len(symbols), row_type(symbols.dtype, symbols.shape[1]))
    rows["line"], rows["symbols"] = lines, symbols
    return rows


@dataclass(frozen=True)
class Place:
    """A column of the tokens that varies. Its symbols are indices into `alphabet`."""

    column: int
    alphabet: str


@dataclass(frozen=True)
class TokenForm:
    places: tuple[Place, ...]
    # What the user would call a token's line, and one of its columns.
    unit: str = "line"
    character: str = "character"
    # Whether they differ in length, so that only their first columns are tested.
    is_cut: bool = False

    @property
    def name(self) -> str:
        return "tokens"

    @property
    def main_places(self) -> list[Place]:
        """Those that have the commonest alphabet."""
        alphabet = Counter(place.alphabet for place in self.places).most_common(1)[0][0]
        return [place for place in self.places if place.alphabet == alphabet]

    @property
    def bits(self) -> float:
        """The most that one token can hold."""
        return sum(math.log2(len(place.alphabet)) for place in self.places)


@dataclass(frozen=True)
class DrawForm:
    """`size` of `pool` things in each row, as numbers from 0. Sorted rows are in rising order."""

    size: int
    pool: int
    is_sorted: bool
    unit: str = "row"

    @property
    def is_shuffle(self) -> bool:
        return self.size == self.pool

    @property
    def name(self) -> str:
        return "shuffles" if self.is_shuffle else "draws without replacement"

    @property
    def outcomes(self) -> int:
        return (math.comb if self.is_sorted else math.perm)(self.pool, self.size)

    @property
    def bits(self) -> float:
        return math.log2(self.outcomes)


@dataclass(frozen=True)
class TallyForm:
    """One row, which holds the count of each face."""

    faces: int
    total: int

    @property
    def name(self) -> str:
        return "a tally, which has no order"

    @property
    def bits(self) -> float:
        return self.total * math.log2(self.faces)


Form = TokenForm | DrawForm | TallyForm
