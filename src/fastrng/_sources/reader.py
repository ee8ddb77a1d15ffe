"""What every kind of source is turned into."""

import builtins
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

from fastrng._sources.layout import Layout, Words

DEFAULT_BITS = 10**8


@dataclass(frozen=True)
class Declared:
    """What the user said of the numbers: their width, or the values that they can take."""

    width: int | None = None
    range: builtins.range | None = None


class Reader(ABC):
    """A stream of numbers below `layout.range`."""

    layout: Layout
    # How the input was read, in sentences. More may be added during the reading.
    notes: list[str]
    # How many numbers there are, when that is known before reading.
    size: int | None = None
    endless = False
    # Where to stop if the size is unknown and the user gave no length.
    default_bits = DEFAULT_BITS
    # Whether `part` works.
    splits = False

    @abstractmethod
    def read(self, count: int) -> Words:
        """The next `count` numbers, contiguous and aligned. Fewer only at the end."""

    def part(self, start: int, count: int) -> "Reader":
        """An independent, picklable reader of `count` numbers, from number `start` on."""
        raise NotImplementedError

    def mark_used(self, count: int) -> None:  # noqa: B027
        """Hears that the parts have read `count` numbers, which a generator must not give again."""

    def close(self) -> None:  # noqa: B027
        """Releases what the reader itself opened."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
