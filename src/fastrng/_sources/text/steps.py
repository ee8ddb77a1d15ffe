"""The path that every text takes.

A step that does not know the text gives None. One that does gives either a plainer text, with the
same line numbers, for the steps after it; or the reader, which ends the path.
"""

from collections.abc import Callable

from fastrng._sources.reader import Reader
from fastrng._sources.text import (
    columns,
    counts,
    dieharder,
    dumps,
    faces,
    json_values,
    logs,
    numerals,
    spellings,
    tokens,
)
from fastrng._sources.text.blocks import Text

_STEPS: tuple[Callable[[Text], Text | Reader | None], ...] = (
    # Records
    spellings.undecorated,
    json_values.unwrapped,
    dumps.read,
    dieharder.read,
    counts.read,
    faces.numbered,  # whole lines of words, which would be taken for a log's tags
    logs.unwrapped,
    spellings.respelled,
    spellings.digits_of_a_constant,
    # Fields
    columns.cut,
    # Values; the last resort is numbers
    faces.numbered,
    tokens.read,
)


def text_reader(text: Text) -> Reader:
    for step in _STEPS:
        outcome = step(text)
        if isinstance(outcome, Reader):
            return outcome
        text = outcome or text
    return numerals.read(text)
