"""Sequences of one length, laid out for the kernels of csrc/api/nist.h."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib

# The kernels count windows in 32 bits.
LONGEST = 1 << 31
# The most of a sequence that one call takes, so that Ctrl-C is heard.
_CALL_BITS = 1 << 25

_WALK = np.dtype(
    [
        ("position", np.int64),
        ("highest", np.int64),
        ("lowest", np.int64),
        ("visits", np.int64, 19),
        ("in_cycle", np.int64, 9),
        ("cycles", np.int64, (9, 6)),
    ]
)


class Sequences:
    """`count` sequences of `length` bits, copied from bit `start` of a padded stream."""

    def __init__(self, stream: NDArray[np.uint64], start: int, length: int, count: int) -> None:
        self.length = length
        self.count = count
        self._widest: NDArray[np.uint32] | None = None
        self.rows = np.empty((count, length // 64 + 3), np.uint64)
        lib.fr_nist_rows(self.rows, self._span(start, length), stream)

    def _span(self, start: int, stop: int) -> NDArray[np.uint64]:
        return np.array([self.rows.shape[1], self.count, start, stop], np.uint64)

    def run(
        self,
        kernel: Callable[..., None],
        *arguments: Any,
        block: int = 1,
        between: tuple[int, int] | None = None,
    ) -> None:
        """Calls a kernel on all whole blocks, or on those `between` two bits."""
        first, stop = between or (0, self.length // block * block)
        step = max(1, _CALL_BITS // block) * block
        for start in range(first, stop, step):
            kernel(self.rows, self._span(start, min(stop, start + step)), *arguments)

    def run_whole(self, kernel: Callable[..., None], *arguments: Any) -> None:
        """Calls a kernel that cannot take a sequence in pieces."""
        kernel(self.rows, self._span(0, self.length), *arguments)

    def tally(
        self, kernel: Callable[..., None], *arguments: Any, block: int, classes: int
    ) -> NDArray[np.int64]:
        """How many blocks of each sequence a kernel puts in each class."""
        tally = np.zeros((self.count, classes), np.int64)
        self.run(kernel, *arguments, tally, block=block)
        return tally

    def patterns(self, m: int) -> NDArray[np.uint32]:
        """How often each m-bit pattern occurs, with each sequence closed into a cycle."""
        if self._widest is None or self._widest.shape[1] < 1 << m:
            self._widest = self.windows(m, (0, self.length))
            return self._widest
        return self._widest.reshape(self.count, -1, 1 << m).sum(1, np.uint32)

    def windows(self, m: int, between: tuple[int, int]) -> NDArray[np.uint32]:
        """How often each m-bit pattern starts between two bits."""
        tables = np.zeros((self.count, 1 << m), np.uint32)
        self.run(lib.fr_nist_windows, m, tables, between=between)
        return tables

    @cached_property
    def ones_and_changes(self) -> NDArray[np.float64]:
        counts = np.empty((self.count, 2), np.uint64)
        self.run_whole(lib.fr_nist_changes, counts)
        return counts.astype(float)

    @cached_property
    def walks(self) -> NDArray[np.void]:
        walks = np.zeros(self.count, _WALK)
        self.run(lib.fr_nist_walk, walks)
        return walks
