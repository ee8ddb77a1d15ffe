"""A segment's numbers, with what several tests count from them."""

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng._sources.layout import View
from fastrng._sources.segment import Segment

# Coarser grids are counted from this one, which is quicker to read than wide words.
FINE = 4096
MOST_CELLS = 1 << 16
LONGEST_PATTERN = 10


def top_32_bits(view: View) -> tuple[int, int]:
    """The shift that leaves at most 32 bits of a number, and the range of what is left."""
    shift = max(0, view.width - 32)
    return shift, ((view.range - 1) >> shift) + 1


class Numbers:
    """The tests of one view share this, so that nothing is computed twice."""

    def __init__(self, segment: Segment, view: View) -> None:
        self.words = segment.words(view)
        self.count = len(self.words)
        self.index = segment.index
        self.shift, self.top_range = top_32_bits(view)
        self.range = view.range
        self._fine: NDArray[np.uint16] | None = None
        self._marks: dict[tuple[int, int], NDArray[np.uint64]] = {}
        self._boxes: dict[tuple[int, int, int], NDArray[np.int64]] = {}

    @property
    def plain(self) -> tuple[object, ...]:
        """The first arguments of a kernel that reads the words."""
        return self.words, self.words.itemsize, self.count

    @property
    def _fine_cells(self) -> tuple[object, ...]:
        if self._fine is None:
            fine = np.empty(self.count, np.uint16)
            lib.fr_classic_cells(*self.plain, self.shift, self.top_range, FINE, fine)
            self._fine = fine
        return self._fine, 2, self.count

    def in_cells(self, cells: int) -> tuple[object, ...]:
        """The first arguments of a kernel that sorts the numbers into cells."""
        if self.range > MOST_CELLS and FINE % cells == 0:
            return *self._fine_cells, 0, FINE, cells
        return *self.plain, self.shift, self.top_range, cells

    def count_boxes(self, cells: int, length: int, stride: int) -> NDArray[np.int64]:
        """How often each tuple of cells comes, among those that start every `stride` numbers."""
        if (counts := self._boxes.get((cells, length, stride))) is None:
            narrow = np.zeros(cells**length, np.uint32)
            lib.fr_classic_boxes(*self.in_cells(cells), length, stride, narrow)
            counts = self._boxes[cells, length, stride] = narrow.astype(np.int64)
        return counts

    def count_hands(self, cells: int, length: int, *, by_maximum: bool) -> NDArray[np.int64]:
        """How often the kernel gives each of its codes to consecutive tuples."""
        counts = np.zeros(cells if by_maximum else 256, np.int64)
        lib.fr_classic_hands(*self.in_cells(cells), length, by_maximum, counts)
        return counts

    def count_overlapping(self, cells: int, length: int) -> NDArray[np.int64]:
        if cells > 2 or length > LONGEST_PATTERN:
            return self.count_boxes(cells, length, 1)
        lower_half = self.marks(0, (self.top_range + 1) // 2 << self.shift)
        counts = np.zeros(1 << length, np.int64)
        lib.fr_classic_patterns(lower_half, self.count, length, counts)
        return counts

    def _empty_marks(self) -> NDArray[np.uint64]:
        return np.empty(-(-self.count // 64), np.uint64)

    def marks(self, first: int, stop: int) -> NDArray[np.uint64]:
        """One bit for each number x: whether first ≤ x < stop."""
        if (first, stop) not in self._marks:
            marks, step = self._empty_marks(), self.range // FINE
            if (
                self.range > MOST_CELLS
                and self.range.bit_count() == 1
                and not (first | stop) % step
            ):
                source = self._fine_cells
            else:
                source, step = self.plain, 1
            lib.fr_classic_mark_between(*source, first // step, stop // step - 1, marks)
            self._marks[first, stop] = marks
        return self._marks[first, stop]

    def run_ends(self) -> NDArray[np.uint64]:
        """One bit for each number: whether it ends a rising run."""
        marks = self._empty_marks()
        lib.fr_classic_mark_run_ends(*self.plain, marks)
        return marks
