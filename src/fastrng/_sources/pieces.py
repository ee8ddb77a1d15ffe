"""Exact amounts, from a supply that comes in pieces of any size."""

import gzip
import io
import select
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from fastrng._errors import InputError

Fetch = Callable[[int], NDArray[Any] | None]

GIVES_TEXT = "the file object gives text; open it in binary mode, with 'rb'"
_EMPTY_PIECES_ALLOWED = 1000


class Pieces:
    """`fetch(wanted)` gives any amount, in an array that is ours to keep, or None at the end."""

    def __init__(self, fetch: Fetch, dtype: DTypeLike = np.uint8) -> None:
        self._fetch: Fetch | None = fetch
        self._dtype = dtype
        self._held: deque[NDArray[Any]] = deque()

    @classmethod
    def fed_by(cls, pieces: Iterator[NDArray[Any]], dtype: DTypeLike = np.uint8) -> Self:
        return cls(lambda _: next(pieces, None), dtype)

    @classmethod
    def of(cls, items: NDArray[Any]) -> Self:
        return cls.fed_by(iter([items]), items.dtype)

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


def _read_some(file: Any, count: int) -> NDArray[np.uint8] | None:
    """Up to `count` bytes, or None at the end."""
    try:
        while (piece := _read_once(file, count)) is None:  # non-blocking, with nothing ready
            select.select([file], [], [])
    except InputError:
        raise
    except EOFError as error:
        raise InputError("the compressed data is cut short; copy or compress it again") from error
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(
            f"the gzip data is damaged ({error}); copy or compress it again"
        ) from error
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the source: {error}") from error
    return piece if len(piece) else None


def _read_once(file: Any, count: int) -> NDArray[np.uint8] | None:
    # Other classes may inherit a `readinto` that does not work.
    if isinstance(file, io.FileIO | io.BufferedReader):
        buffer = np.empty(count, np.uint8)
        got = file.readinto(buffer.data)
        # A short piece is copied, so as not to keep all of the buffer alive.
        return None if got is None else buffer if got == count else buffer[:got].copy()
    piece = file.read(count)
    if isinstance(piece, str):
        raise InputError(GIVES_TEXT)
    return None if piece is None else np.frombuffer(bytes(piece), np.uint8)


def stream_of(file: Any) -> ByteStream:
    return ByteStream(lambda wanted: _read_some(file, wanted))
