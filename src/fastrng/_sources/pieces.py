"""Exact amounts, from a supply that comes in pieces of any size."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from fastrng._errors import InputError

Fetch = Callable[[int], NDArray[Any] | None]

_EMPTY_PIECES_ALLOWED = 1000


class Pieces:
    """`fetch(wanted)` gives any amount, in an array that is ours to keep, or None at the end."""

    def __init__(self, fetch: Fetch, dtype: DTypeLike = np.uint8) -> None:
        self._fetch: Fetch | None = fetch
        self._dtype = dtype
        self._held: deque[NDArray[Any]] = deque()

    def take_apart(self, count: int) -> list[NDArray[Any]]:
        """The next `count` items, fewer only at the end, in the pieces that they came in."""
        taken = []
        while count and (piece := self._next(count)) is not None:
            if len(piece) > count:
                self._held.appendleft(piece[count:])
            taken.append(piece[:count])
            count -= len(taken[-1])
        return taken

    def take(self, count: int) -> NDArray[Any]:
        taken = self.take_apart(count) or [np.empty(0, self._dtype)]
        return taken[0] if len(taken) == 1 else np.concatenate(taken)

    def put_back(self, *pieces: NDArray[Any]) -> None:
        self._held.extendleft(piece for piece in reversed(pieces) if len(piece))

    def _next(self, wanted: int) -> NDArray[Any] | None:
        if self._held:
            return self._held.popleft()
        for _ in range(_EMPTY_PIECES_ALLOWED):
            if self._fetch is None or (piece := self._fetch(wanted)) is None:
                # A terminal, asked again after its end, would wait for more.
                self._fetch = None
                return None
            if len(piece):
                return piece
        raise InputError("the source keeps giving empty pieces; make it wait for data")


class ByteStream(Pieces):
    """Bytes that can be looked at before they are read, even from a pipe."""

    def read(self, count: int) -> bytes:
        return self.take(count).tobytes()

    def peek(self, count: int) -> bytes:
        head = self.take(count)
        self.put_back(head)
        return head.tobytes()
