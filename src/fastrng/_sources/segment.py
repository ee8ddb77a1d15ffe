"""A piece of the stream, in each form that the tests count from."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng._sources.forms import Rows
from fastrng._sources.layout import Layout, View, Words

T = TypeVar("T")

# Zero words after the stream, so that a kernel may load two whole vectors from its last word.
_PADDING_WORDS = 16


@dataclass(frozen=True)
class Segment:
    """`bits` bits of the stream, from bit `start`. Its arrays may be the caller's: never write.

    `stored` holds the words that the bits come from, less the first `skip` bits. `numbers` are
    the source's own numbers that start within the segment, and `rows` its rows, if it has any.
    """

    layout: Layout
    index: int
    start: int
    bits: int
    stored: Words
    skip: int
    numbers: Words
    rows: Rows | None = None
    _shared: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        """One segment from the first segments of a stream, cut at whole words."""
        if len(pieces) == 1:
            return pieces[0]
        layout = pieces[0].layout
        stored = numbers = np.concatenate([piece.stored for piece in pieces])
        if layout.is_converted:
            numbers = np.concatenate([piece.numbers for piece in pieces])
        return cls(layout, 0, 0, sum(piece.bits for piece in pieces), stored, 0, numbers)

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, done once for all the tests that ask with the same key."""
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]

    @property
    def is_whole_words(self) -> bool:
        """Whether the bits are exactly those of `stored`."""
        return self.bits == len(self.stored) * self.layout.width

    def bit(self, position: int) -> int:
        word, place = divmod(position + self.skip, self.layout.width)
        return int(self.stored[word]) >> (self.layout.width - 1 - place) & 1

    @property
    def stream(self) -> NDArray[np.uint64]:
        """The bits, 64 to a word, the first in the top bit; then zeros, for 16 words or more."""
        return self.shared("stream", self._pack)

    @property
    def bytes(self) -> NDArray[np.uint8]:
        """The whole bytes of the bit stream."""
        if self.layout.width == 8 and self.stored.itemsize == 1 and not self.skip:
            return self.stored[: self.bits // 8].view(np.uint8)
        return self.shared("bytes", lambda: self.stream.byteswap().view(np.uint8)[: self.bits // 8])

    def words(self, view: View) -> Words:
        """The numbers of `view`: a contiguous array of uint8, 16, 32 or 64."""
        if view.origin == "own":
            return self.numbers
        return self.shared(view, lambda: self._regroup(view))

    def _regroup(self, view: View) -> Words:
        size = view.width // 8
        if view.origin == "big-endian":
            return self.bytes[: self.bits // view.width * size].view(f">u{size}").astype(f"u{size}")
        pieces = self.numbers.astype(f"u{self.layout.width // 8}", copy=False).view(np.uint8)
        return np.require(pieces[: len(pieces) // size * size].view(f"u{size}"), requirements="A")

    def _pack(self) -> NDArray[np.uint64]:
        if not self.layout.has_stream:  # only a checkpoint asks, to know the data again
            rows = self.numbers if self.rows is None else self.rows["symbols"]
            return rows.astype(np.uint64).ravel()
        stream = np.empty(-(-self.bits // 64) + _PADDING_WORDS + 1, np.uint64)
        stored, width = self.stored, self.layout.width
        if width == 1:
            stored, width = np.packbits(stored), 8
        lib.fr_pack(stored, stored.itemsize, width, len(stored), stream, len(stream))
        lib.fr_keep_bits(stream, len(stream), self.skip, self.bits)
        return stream
