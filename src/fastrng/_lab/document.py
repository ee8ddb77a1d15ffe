"""What the lab's answers are made of, whichever way they are shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fastrng._report.pictures import Picture


@dataclass(frozen=True)
class Table:
    """The first column holds names, and the others numbers unless `align` says otherwise."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str = ""

    @property
    def sides(self) -> str:
        return self.align or "<" + ">" * (len(self.header) - 1)


@dataclass(frozen=True)
class Panel:
    """A picture for the page. `sketch(height, width)` gives its dots for a terminal."""

    title: str
    picture: Picture
    sketch: Callable[[int, int], Any]
    scale: str = ""


@dataclass(frozen=True)
class Panels:
    panels: Sequence[Panel]
    square: bool = False


@dataclass(frozen=True)
class Findings:
    sentences: Sequence[str]


@dataclass(frozen=True)
class Formulas:
    lines: Sequence[str]


@dataclass(frozen=True)
class Code:
    """Python that gives an answer's figures, after the code of the answers before it."""

    text: str


Block = str | Table | Panels | Findings | Formulas | Code


@dataclass(frozen=True)
class Answer:
    question: str
    blocks: Sequence[Block]


def listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
