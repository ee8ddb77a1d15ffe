"""Numbers that are already in memory."""

from typing import Any

from numpy.typing import NDArray

from fastrng._sources.layout import Words
from fastrng._sources.numbers import Decoding
from fastrng._sources.reader import Reader


class ArrayReader(Reader):
    """Decodes a flat array a piece at a time, so that no copy of the whole is made."""

    splits = True

    def __init__(self, values: NDArray[Any], decoding: Decoding, offset: int = 0) -> None:
        self.layout = decoding.layout
        self.origin = decoding.origin
        self.notes = [decoding.note]
        self.size = len(values)
        self._values = values
        self._decoding = decoding
        self._offset = offset
        self._position = 0

    def read(self, count: int) -> Words:
        values = self._values[self._position : self._position + count]
        numbers = self._decoding(values, self._offset + self._position)
        self._position += len(values)
        return numbers

    def part(self, start: int, count: int) -> Reader:
        return ArrayReader(self._values[start : start + count], self._decoding, start)
