"""Cuts a reader's stream into segments."""

import math
from collections.abc import Iterator

import numpy as np

from fastrng._native import lib
from fastrng._sources.forms import Rows
from fastrng._sources.layout import Words
from fastrng._sources.reader import Reader
from fastrng._sources.segment import Segment


class Cutter:
    """Gives segments of `segment_bits` bits, from bit `start`. It reads no more than it needs.

    The reader must be at the word that holds bit `start`.
    """

    def __init__(self, reader: Reader, segment_bits: int, start: int = 0) -> None:
        self.position = start
        self._reader = reader
        self._segment_bits = segment_bits
        # Words that were read, but whose bits were not all handed out.
        self._held: Words = np.empty(0, np.uint8)
        self._rejections = np.zeros(1, np.uint64)
        self._rows: list[Rows] = []

    def until(self, stop: float) -> Iterator[Segment]:
        """The segments up to bit `stop`, or to the end of the stream."""
        layout = self._reader.layout
        take = self._convert if layout.is_converted else self._take
        take = take if layout.has_stream else self._take_rows
        while self.position < stop:
            wanted = int(min(self._segment_bits, stop - self.position))
            skip = self.position % layout.width
            stored, bits, numbers = take(skip, wanted)
            if bits <= 0:
                return
            start, self.position = self.position, self.position + bits
            index, rows = start // self._segment_bits, self._joined_rows()
            yield Segment(layout, index, start, bits, stored, skip, numbers, rows)
            if bits < wanted:
                return

    def _read(self, count: int) -> Words:
        numbers = self._reader.read(count)
        if (rows := self._reader.last_rows) is not None and len(rows):
            self._rows.append(rows)
        return numbers

    def _joined_rows(self) -> Rows | None:
        rows, self._rows = self._rows, []
        return np.concatenate(rows) if len(rows) > 1 else next(iter(rows), None)

    def _take_rows(self, skip: int, wanted: int) -> tuple[Words, int, Words]:
        """Each row stands for the whole bits that it can hold, and goes with its first."""
        form = self._reader.layout.form
        each = max(1, math.floor(form.bits if form else 1))
        taken = -(-self.position // each)
        rows = self._reader.read_rows(-(-(self.position + wanted) // each) - taken)
        self._rows += [rows] if len(rows) else []
        return self._held, min(wanted, (taken + len(rows)) * each - self.position), self._held

    def _take(self, skip: int, wanted: int) -> tuple[Words, int, Words]:
        width = self._reader.layout.width
        stored = self._read(-(-(skip + wanted) // width) - len(self._held))
        if len(self._held):
            stored = np.concatenate([self._held, stored])
        bits = min(wanted, len(stored) * width - skip)
        whole = (skip + bits) // width
        self._held = stored[whole:]
        # A word cut by the segment's end belongs to it, unless the stream's end is what cuts it.
        return stored, bits, stored[bool(skip) : None if bits == self._segment_bits else whole]

    def _convert(self, skip: int, wanted: int) -> tuple[Words, int, Words]:
        range = self._reader.layout.range
        most_bits = range.bit_length() - 1
        stored = np.empty(wanted + 128, np.uint8)
        filled = len(self._held)
        stored[:filled] = self._held
        used = [self._reader.read(0)]
        while filled < wanted:
            values = self._read(-(-(wanted - filled) // most_bits))
            if not len(values):
                break
            used.append(values)
            filled += lib.fr_unbiased_bits(
                values, values.itemsize, len(values), range, self._rejections, stored[filled:]
            )
        bits = min(filled, wanted)
        self._held = stored[bits:filled]
        return stored[:bits], bits, np.concatenate(used)
