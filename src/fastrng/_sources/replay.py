"""A reader that can start again from the top."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._sources.forms import Rows
from fastrng._sources.layout import Words
from fastrng._sources.reader import Reader


class _Tape:
    def __init__(self) -> None:
        self.position = 0
        self.is_recording = True
        self._kept: NDArray[Any] | None = None

    def play(self, count: int, fetch: Callable[[int], NDArray[Any]]) -> NDArray[Any]:
        """`fetch` is asked for those of the next `count` items that were not kept."""
        kept = self._kept
        items = None if kept is None else kept[self.position : self.position + count]
        if items is None or len(items) < count:
            fresh = fetch(count - (0 if items is None else len(items)))
            items = np.concatenate([items, fresh]) if items is not None and len(items) else fresh
            if self.is_recording:
                self._kept = fresh if kept is None else np.concatenate([kept, fresh])
        self.position += len(items)
        return items


class Replay(Reader):
    """Keeps what it reads until told not to."""

    def __init__(self, reader: Reader) -> None:
        self.layout, self.origin = reader.layout, reader.origin
        self._reader = reader
        self._numbers, self._rows = _Tape(), _Tape()

    def rewound(self, *, keep: bool) -> Reader:
        for tape in (self._numbers, self._rows):
            tape.position, tape.is_recording = 0, keep
        return self

    def read(self, count: int) -> Words:
        words = self._numbers.play(count, self._reader.read)
        if (fresh := self._reader.last_rows) is not None:
            started = -(-self._numbers.position // self.origin.numbers_each)
            self.last_rows = self._rows.play(started - self._rows.position, lambda n: fresh[:n])
        return words

    def read_rows(self, count: int) -> Rows:
        return self._rows.play(count, self._reader.read_rows)
