"""Sources that give Python objects: iterators, and functions to call."""

import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng._sources.layout import Words
from fastrng._sources.numbers import Decoding, as_array, choose_decoding
from fastrng._sources.raw import StreamReader
from fastrng._sources.reader import DEFAULT_BITS, Declared, Reader

# The values that a range is inferred from, and the most that are asked for at once.
_BATCH = 1 << 16
_EMPTY_PIECES_ALLOWED = 1000
_BYTES = bytes | bytearray | memoryview

Fetch = Callable[[int], NDArray[Any] | None]


class Pieces:
    """Hands out exact amounts from `fetch(wanted)`, which gives any amount, or None at the end."""

    def __init__(self, fetch: Fetch, first: NDArray[Any]) -> None:
        self._fetch = fetch
        self._held = first

    def take(self, count: int) -> list[NDArray[Any]]:
        taken, empty_in_a_row = [], 0
        while count:
            if not len(self._held):
                piece = self._fetch(min(count, _BATCH))
                if piece is None:
                    break
                self._held = piece
                empty_in_a_row = 0 if len(piece) else empty_in_a_row + 1
                if empty_in_a_row > _EMPTY_PIECES_ALLOWED:
                    raise InputError("the source keeps giving empty pieces; make it wait for data")
                continue
            # A copy, because a source may fill the same buffer again.
            taken.append(self._held[:count].copy())
            self._held = self._held[count:]
            count -= len(taken[-1])
        return taken

    def take_joined(self, count: int) -> NDArray[Any]:
        return np.concatenate(self.take(count) or [self._held[:0]])

    def peek(self, count: int) -> NDArray[Any]:
        taken = self.take(count)
        if len({piece.dtype for piece in taken}) > 1:
            sample = as_array([value for piece in taken for value in piece.tolist()])
        else:
            sample = np.concatenate(taken or [self._held])
        self._held = np.concatenate([sample, self._held]) if len(self._held) else sample
        return sample


class PiecesReader(Reader):
    """Decodes values that arrive in pieces of any size."""

    def __init__(self, pieces: Pieces, decoding: Decoding) -> None:
        self.layout = decoding.layout
        self.notes = [decoding.note]
        self._pieces = pieces
        self._decoding = decoding
        self._position = 0

    def read(self, count: int) -> Words:
        decoded = [self._decoding(np.empty(0), 0)]
        for values in self._pieces.take(count):
            decoded.append(self._decoding(values, self._position))
            self._position += len(values)
        return np.concatenate(decoded)


def _is_scalar(item: object) -> bool:
    return isinstance(item, int | float | np.number | np.bool_)


def _as_piece(item: Any, is_bytes: bool) -> NDArray[Any]:
    if isinstance(item, _BYTES) != is_bytes or not isinstance(
        item, _BYTES | np.ndarray | list | tuple
    ):
        raise InputTypeError(
            f"the source gave {type(item).__name__}; it must keep to numbers, bytes or arrays"
        )
    if is_bytes:
        return np.frombuffer(bytes(item), np.uint8)
    return _numeric(item.ravel() if isinstance(item, np.ndarray) else as_array(item))


def _numeric(piece: NDArray[Any]) -> NDArray[Any]:
    if piece.dtype.kind not in "biuf":
        raise InputTypeError("the source gave something that is not a number; give only numbers")
    return piece


def _reader(first: Any, fetch: Callable[[int], Any], declared: Declared) -> Reader:
    """`first` is the source's first item. `fetch(wanted)` gives its next piece, or None."""
    is_bytes = isinstance(first, _BYTES)

    def fetch_piece(wanted: int) -> NDArray[Any] | None:
        item = fetch(wanted)
        return None if item is None else _as_piece(item, is_bytes)

    pieces = Pieces(fetch_piece, _as_piece([first] if _is_scalar(first) else first, is_bytes))
    if is_bytes:
        reader = StreamReader(pieces.take_joined, declared)
        reader.default_bits = DEFAULT_BITS
        return reader
    typed = isinstance(first, np.ndarray | np.generic)
    # A stated width still needs a few values, to see whether they are signed.
    sample = pieces.peek(64 if declared.bounds_values else _BATCH)
    return PiecesReader(pieces, choose_decoding(sample, declared, typed=typed))


def iterable_reader(source: Iterable[Any], declared: Declared) -> Reader:
    items: Iterator[Any] = iter(source)
    end = object()
    first = next(items, end)
    if first is end:
        raise NotEnoughDataError("the source is empty; an iterator can be read only once")
    if _is_scalar(first):
        return _reader(
            first, lambda wanted: list(itertools.islice(items, wanted)) or None, declared
        )

    def next_piece(wanted: int) -> Any:
        item = next(items, end)
        if item is None:
            raise InputTypeError("the source gave None; it must keep to bytes or to arrays")
        return None if item is end else item

    return _reader(first, next_piece, declared)


def _wants_a_count(function: Callable[..., Any]) -> bool:
    """Whether the function needs an argument, or has an optional one that is a size."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return False
    required = [p for p in parameters if p.default is p.empty and not str(p).startswith("*")]
    if len(required) > 1:
        raise InputTypeError(
            "a function as a source takes a count, or nothing; wrap it in a lambda"
        )
    return bool(required) or (bool(parameters) and parameters[0].name in ("size", "nbytes"))


def callable_reader(function: Callable[..., Any], declared: Declared) -> Reader:
    if not _wants_a_count(function):
        try:
            first = function()
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # raised inside the function
                raise
        else:
            calls = (function() for _ in itertools.count())
            reader = iterable_reader(itertools.chain([first], calls), declared)
            reader.endless = True
            return reader
    first = function(64)
    if _is_scalar(first):
        raise InputTypeError(
            "given a count, the function must return that many bytes or numbers, not one number; "
            "wrap it, as in lambda: random.getrandbits(32)"
        )

    def call(wanted: int) -> Any:
        piece = function(wanted)
        return None if isinstance(piece, _BYTES) and not piece else piece

    reader = _reader(first, call, declared)
    reader.endless = True
    return reader
