"""Sources that give Python objects: iterators, and functions to call."""

import inspect
import itertools
import uuid
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng._sources.draws import draws_reader, find_draws, numbered
from fastrng._sources.files import stream_reader
from fastrng._sources.layout import Words
from fastrng._sources.numbers import SHORT_SAMPLE, SIGN_SAMPLE, Decoding, as_array, choose_decoding
from fastrng._sources.pieces import ByteStream, Pieces
from fastrng._sources.raw import Storage, StreamReader
from fastrng._sources.reader import Declared, Reader

# The most that are asked for at once.
_BATCH = 1 << 16
_STRINGS = str | uuid.UUID
_BYTES = bytes | bytearray | memoryview
_END = object()


class _PiecesReader(Reader):
    """Decodes each piece apart, since joining int64 to uint64 would make floats."""

    def __init__(self, pieces: Pieces, decoding: Decoding) -> None:
        self.layout = decoding.layout
        self.origin = decoding.origin
        self.notes = [decoding.note]
        self._pieces = pieces
        self._decoding = decoding
        self._position = 0

    def read(self, count: int) -> Words:
        decoded = [self._decoding(np.empty(0), 0)]
        for values in self._pieces.take_apart(count):
            decoded.append(self._decoding(values, self._position))
            self._position += len(values)
        return np.concatenate(decoded)


def _is_scalar(item: object) -> bool:
    return isinstance(item, int | float | np.number | np.bool_)


def _as_piece(item: Any, is_bytes: bool) -> NDArray[Any]:
    """A copy, because a source may fill the same buffer again."""
    if not isinstance(item, _BYTES if is_bytes else np.ndarray | list | tuple):
        raise InputTypeError(
            f"the source gave {type(item).__name__}; it must keep to numbers, bytes or arrays"
        )
    if is_bytes:
        return np.frombuffer(bytes(item), np.uint8)
    if isinstance(item, np.ndarray) and item.dtype.kind == "O":
        item = item.tolist()
    piece = np.array(item, order="C").ravel() if isinstance(item, np.ndarray) else as_array(item)
    if piece.dtype.kind not in "biuf":
        raise InputTypeError("the source gave something that is not a number; give only numbers")
    return piece


def _reader(first: Any, fetch: Callable[[int], Any], declared: Declared) -> Reader:
    """`first` is the source's first item. `fetch(wanted)` gives its next piece, or `_END`."""
    is_bytes = isinstance(first, _BYTES)

    def fetch_piece(wanted: int) -> NDArray[Any] | None:
        item = fetch(min(wanted, _BATCH))
        return None if item is _END else _as_piece(item, is_bytes)

    first_piece = _as_piece([first] if _is_scalar(first) else first, is_bytes)
    if is_bytes:
        stream = ByteStream(fetch_piece)
        stream.put_back(first_piece)
        if declared.format in (None, "raw"):
            return StreamReader(stream, Storage.raw(declared))
        return stream_reader(stream, declared)
    pieces = Pieces(fetch_piece)
    pieces.put_back(first_piece)
    are_floats = len(first_piece) and first_piece.dtype.kind == "f"
    is_settled = declared.width or are_floats or (declared.range and _is_scalar(first))
    taken = pieces.take_apart(SIGN_SAMPLE if is_settled else SHORT_SAMPLE)
    pieces.put_back(*taken)
    if draws := _draws_reader(pieces, taken, declared):
        return draws
    declared.forbid_file_options("an iterator or function that gives numbers")
    if len({piece.dtype for piece in taken}) > 1:
        sample = as_array([value for piece in taken for value in piece.tolist()])
    else:
        sample = np.concatenate(taken or [first_piece])
    typed = isinstance(first, np.ndarray | np.generic)
    return _PiecesReader(pieces, choose_decoding(sample, declared, typed=typed))


def _draws_reader(pieces: Pieces, taken: list[NDArray[Any]], declared: Declared) -> Reader | None:
    """None unless each piece is a draw without replacement, or a shuffle."""
    size = len(taken[0]) if taken else 0
    rows = [piece for piece in taken if len(piece) == size]
    if len(rows) < max(2, len(taken) - 1) or not (drawn := find_draws(np.array(rows), declared)):
        return None

    def tables() -> Iterator[NDArray[Any]]:
        while taken := pieces.take_apart(size * max(1, _BATCH // size)):
            values = np.concatenate(taken)
            if len(values) % size or len(taken) > len(values) // size + 2:
                raise InputError(f"the source's draws must all have {size} values; check them")
            yield values.reshape(-1, size)

    return draws_reader(drawn, np.array(rows), numbered(tables()), declared)


def holds_strings(source: Any) -> bool:
    """Whether a list, an array or a pandas object starts with a string, or with a row of them."""
    if hasattr(source, "__array__"):
        kind = getattr(getattr(source, "dtype", None), "kind", None)
        source = np.asarray(source).ravel()[:1].tolist() if kind in ("O", "U", "T") else []
    if not isinstance(source, list | tuple) or not source:
        return False
    first = source[0][0] if isinstance(source[0], list | tuple) and source[0] else source[0]
    return isinstance(first, _STRINGS)


def _line(item: Any) -> str:
    """What is neither a string nor a row of them gives a line break, and so is refused."""
    if isinstance(item, _STRINGS):
        return str(item).rstrip("\r\n")
    return "\t".join(map(str, item)) if holds_strings(item) else "\n"


def _strings_reader(items: Iterator[Any], declared: Declared) -> Reader:
    """Each string is a line of a text, and is read as in a file."""
    count, length = 0, 1 << 8

    def fetch(wanted: int) -> NDArray[np.uint8] | None:
        nonlocal count, length
        batch = list(itertools.islice(items, min(wanted // length + 1, _BATCH)))
        lines = list(map(_line, batch))
        joined = "\n".join([*lines, ""])
        if joined.count("\n") > len(lines):
            bad = next(n for n, line in enumerate(lines) if "\n" in line)
            raise InputTypeError(
                f"item {count + bad + 1} is {batch[bad]!r:.60}; each must be a string of one line"
            )
        count, length = count + len(lines), len(joined) // max(1, len(lines)) or 1
        return np.frombuffer(joined.encode(errors="replace"), np.uint8) if lines else None

    from fastrng._sources.text.encoding import as_text
    from fastrng._sources.text.steps import text_reader

    text = as_text(ByteStream(fetch), "utf-8", declared)
    return text_reader(replace(text, medium="strings", unit="item"))


def iterable_reader(source: Iterable[Any], declared: Declared) -> Reader:
    items: Iterator[Any] = iter(source)
    first = next(items, _END)
    if first is _END:
        raise NotEnoughDataError("the source is empty; an iterator can be read only once")

    def next_numbers(wanted: int) -> Any:
        return list(itertools.islice(items, wanted)) or _END

    def next_bytes(wanted: int) -> Any:
        """Joins small items, which would each cost an array."""
        joined = bytearray()
        for item in itertools.islice(items, wanted):
            if not isinstance(item, _BYTES):
                return item
            joined += bytes(item)
            if len(joined) >= wanted or not item:
                return joined
        return joined or _END

    if isinstance(first, _STRINGS) or holds_strings(first):
        return _strings_reader(itertools.chain([first], items), declared)
    if isinstance(first, _BYTES):
        return _reader(first, next_bytes, declared)
    fetch = next_numbers if _is_scalar(first) else lambda _: next(items, _END)
    return _reader(first, fetch, declared)


def _calls(function: Callable[..., Any]) -> Iterator[Any]:
    return itertools.starmap(function, itertools.repeat(()))


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return []


def _required(function: Callable[..., Any]) -> list[inspect.Parameter]:
    return [p for p in _parameters(function) if p.default is p.empty and not str(p).startswith("*")]


def _wants_a_count(function: Callable[..., Any]) -> bool:
    """Whether the function needs an argument, or has an optional one that is a size."""
    parameters, required = _parameters(function), _required(function)
    if len(required) > 1 or any(p.kind is p.KEYWORD_ONLY for p in required):
        raise InputTypeError(
            "a function as a source takes a count, or nothing; wrap it in a lambda"
        )
    if required or not parameters:
        return bool(required)
    first = parameters[0]
    return first.name in ("size", "nbytes") and first.kind is not first.KEYWORD_ONLY


def callable_reader(function: Callable[..., Any], declared: Declared) -> Reader:
    reader = _uncounted_reader(function, declared) or _counted_reader(function, declared)
    reader.endless = True
    return reader


def _uncounted_reader(function: Callable[..., Any], declared: Declared) -> Reader | None:
    if _wants_a_count(function):
        return None
    try:
        first = function()
    except TypeError as error:
        if error.__traceback__ and error.__traceback__.tb_next:  # raised inside the function
            raise
        return None
    return iterable_reader(itertools.chain([first], _calls(function)), declared)


def _counted_reader(function: Callable[[int], Any], declared: Declared) -> Reader:
    first = function(SIGN_SAMPLE)
    if isinstance(first, _STRINGS):
        if _required(function):
            raise InputTypeError("a function that gives tokens takes no count; wrap it in a lambda")
        return iterable_reader(_calls(function), declared)  # at its own default length
    if _is_scalar(first):
        raise InputTypeError(
            "given a count, the function must return that many bytes or numbers, not one number; "
            "wrap it, as in lambda: random.getrandbits(32)"
        )

    def call(wanted: int) -> Any:
        piece = function(wanted)
        return _END if isinstance(piece, _BYTES) and not piece else piece

    return _reader(first, call, declared)
