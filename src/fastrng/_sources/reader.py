"""What every kind of source is turned into."""

import builtins
from abc import ABC, abstractmethod
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Self

from fastrng._errors import InputError
from fastrng._sources.forms import Rows
from fastrng._sources.layout import Layout, Words
from fastrng._sources.origin import Origin

DEFAULT_BITS = 10**8


@dataclass(frozen=True)
class Declared:
    """What the user said of the source. None stands for "find out"."""

    width: int | None = None
    range: builtins.range | None = None
    format: str | None = None
    column: str | int | None = None
    byteorder: str | None = None
    alphabet: str | None = None

    @property
    def bounds_values(self) -> bool:
        return self.width is not None or self.range is not None

    def allows(self, *formats: str) -> bool:
        """Whether the format is one of these, or is left to be found."""
        return self.format in (None, "auto", *formats)

    def merged(self, other: Self) -> Self:
        mine, theirs = (
            {name: value for name, value in vars(each).items() if value is not None}
            for each in (self, other)
        )
        for name in mine.keys() & theirs.keys():
            if mine[name] != theirs[name]:
                raise InputError(
                    f"the {name} is given twice, as {mine[name]} and {theirs[name]}; give it once"
                )
        return replace(self, **theirs)

    def forbid(self, source: str, *options: str) -> None:
        """Refuses those of `options` that were given, since they mean nothing for `source`."""
        for name in options:
            if getattr(self, name) is not None:
                raise InputError(f"the {name} option does not apply to {source}; leave it out")

    def forbid_file_options(self, source: str) -> None:
        format = () if self.allows("decimal") else ["format"]
        self.forbid(source, "column", "byteorder", "alphabet", *format)


class Reader(ABC):
    """A stream of numbers below `layout.range`."""

    layout: Layout
    origin = Origin()
    # How the input was read, in sentences. More may be added during the reading.
    notes: list[str]
    # How many numbers there are, when that is known before reading.
    size: int | None = None
    endless = False
    # Where to stop if the size is unknown and the user gave no length.
    default_bits: float = DEFAULT_BITS
    # Whether `part` works.
    splits = False
    # For a file, text that changes if the file does. A checkpoint then need not read it again.
    stamp: str | None = None
    # What was opened for the reader, and is closed with it.
    opened: ExitStack | None = None
    # Where the source comes in rows, those that start among the numbers of the last `read`.
    last_rows: Rows | None = None

    @abstractmethod
    def read(self, count: int) -> Words:
        """The next `count` numbers, contiguous and aligned. Fewer only at the end."""

    def read_rows(self, count: int) -> Rows:
        """The next `count` rows of a source whose layout has no stream. Fewer only at the end."""
        raise NotImplementedError

    def part(self, start: int, count: int) -> "Reader":
        """An independent, picklable reader of `count` numbers, from number `start` on."""
        raise NotImplementedError

    def mark_used(self, count: int) -> None:  # noqa: B027
        """Hears that the parts have read `count` numbers, which a generator must not give again."""

    def close(self) -> None:
        if self.opened:
            self.opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
