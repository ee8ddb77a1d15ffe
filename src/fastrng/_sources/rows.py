"""Reads rows, and spells them as a stream where they make one."""

from collections.abc import Callable

import numpy as np

from fastrng._errors import InputError
from fastrng._sources.forms import Rows
from fastrng._sources.layout import Layout, Words
from fastrng._sources.origin import Origin
from fastrng._sources.pieces import Pieces
from fastrng._sources.reader import Reader


class RowReader(Reader):
    """Rows that make no stream of numbers."""

    def __init__(self, layout: Layout, rows: Pieces, note: str, origin: Origin) -> None:
        self.layout = layout
        self.notes = [note]
        self.origin = origin
        self._rows = rows

    def read(self, count: int) -> Words:
        name = self.layout.form and self.layout.form.name
        raise InputError(
            f"this needs a stream of numbers, and the source was read as {name}; test it with "
            "the default suite, or set the format to decimal to read its numbers as they stand"
        )

    def read_rows(self, count: int) -> Rows:
        return self._rows.take(count)


class SpelledReader(RowReader):
    """Rows that `spell` turns into `each` numbers apiece."""

    def __init__(
        self, layout: Layout, rows: Pieces, note: str, spell: Callable[[Rows], Words], each: int
    ) -> None:
        super().__init__(layout, rows, note, Origin("token", "inferred", numbers_each=each))
        self._spell = spell
        self._held: Words = np.empty(0, np.uint8)

    def read(self, count: int) -> Words:
        wanted = -(-max(0, count - len(self._held)) // self.origin.numbers_each)
        self.last_rows = self.read_rows(wanted)
        numbers = self._spell(self.last_rows)
        if len(self._held):
            numbers = np.concatenate([self._held, numbers])
        self._held = numbers[count:]
        return numbers[:count]
