"""Numbers, in any notation, as a reader."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError, NotEnoughDataError
from fastrng._sources.draws import draws_reader, find_draws
from fastrng._sources.layout import Layout, Words, container
from fastrng._sources.numbers import (
    SAMPLE,
    SHORT_SAMPLE,
    SIGN_SAMPLE,
    Decoding,
    choose_decoding,
    coarse_floats_hint,
)
from fastrng._sources.origin import Lines, Origin
from fastrng._sources.pieces import Pieces
from fastrng._sources.raw import Storage, StreamReader
from fastrng._sources.reader import Reader
from fastrng._sources.text.blocks import BASE_NAMES, Text
from fastrng._sources.text.floats import choose_rounding
from fastrng._sources.text.naming import listed
from fastrng._sources.text.notation import Notation, find_notation
from fastrng._sources.text.parsing import Batch, Parser, paired
from fastrng._sources.text.strays import refuse_strays

Decode = Callable[[Batch, int], Words]


def read(text: Text) -> Reader:
    text.declared.forbid("numbers written as text", "alphabet")
    return read_as(text, find_notation(text))


def read_as(text: Text, notation: Notation) -> Reader:
    parser = Parser(text, notation)
    if not notation.is_bytes:
        text.declared.forbid("numbers written as text", "byteorder")
    if notation.is_bytes:
        what = f"bytes in {BASE_NAMES[notation.base]}"
        reader = _bytes_reader(text, parser, notation)
    elif notation.kind == "digits" and notation.base == 2:
        what, reader = "0s and 1s", _bits_reader(text, parser)
    elif notation.kind == "floats":
        what, reader = "floats", _floats_reader(text, parser, notation)
    else:
        what = "words" if text.faces else f"{BASE_NAMES[notation.base]} {notation.kind}"
        reader = _integers_reader(text, parser, notation)
    return text.read_by(reader, what, is_hex=notation.base == 16)


class _TextReader(Reader):
    """Decodes the batches of `sample`, then those of the rest of the text."""

    def __init__(
        self,
        parser: Parser,
        notation: Notation,
        sample: list[Batch],
        layout: Layout,
        decode: Decode,
    ) -> None:
        self.layout = layout
        self.notes = []
        self.lines = Lines()
        self._parser = parser
        self._stated_count = notation.count
        self._sample = sample[::-1]
        self._decode = decode
        self._position = 0
        self._numbers = Pieces(self._fetch, container((layout.range - 1).bit_length()))

    def _fetch(self, wanted: int) -> Words | None:
        batch = self._sample.pop() if self._sample else self._parser.next(wanted)
        if batch is None:
            if self._stated_count not in (None, self._position):
                self.notes.append(
                    f"The header's count is wrong: the file holds {self._position:,} numbers."
                )
            return None
        if batch.text is None:
            self.lines.extend(batch.lines)
        self._position += len(batch.values)
        return self._decode(batch, self._position - len(batch.values))

    def read(self, count: int) -> Words:
        return self._numbers.take(count)


def _sample(parser: Parser, count: int) -> tuple[list[Batch], NDArray[Any]]:
    """Batches that hold the first `count` values, and just those, however the text was cut."""
    batches = []
    while parser.count < count and (batch := parser.next(count - parser.count)):
        # Copies, because the parser's arrays have room for the most that a block could hold.
        batches.append(batch.copy())
    if not batches:
        raise NotEnoughDataError("the source holds no data")
    return batches, _joined(batches).values[:count]


def _place(text: Text, batches: list[Batch], index: int) -> str:
    for batch in batches:
        if index < len(batch.values):
            break
        index -= len(batch.values)
    return f"{text.unit} {batch.line_of(index)} has"


def _integers_reader(text: Text, parser: Parser, notation: Notation) -> Reader:
    declared = text.declared
    width = notation.width or (notation.base.bit_length() - 1) * notation.digits
    is_padded = bool(width) and not declared.bounds_values
    if is_padded:
        declared = replace(declared, width=width)
    size = SHORT_SAMPLE if notation.kind == "digits" else SAMPLE
    is_settled = declared.width or (declared.range and not _may_be_draws(text))
    batches, sample = _sample(parser, SIGN_SAMPLE if is_settled else size)
    if text.faces:
        declared = replace(declared, range=range(len(text.faces)))
    if not declared.bounds_values:
        refuse_strays(sample, partial(_place, text, batches))
    if draws := _draws_reader(text, parser, batches):
        return draws
    if notation.kind == "digits" and not declared.bounds_values and np.ptp(sample) > 7:
        # Not inferred, so that a digit which never comes is a flaw. Fewer digits are a die's.
        decoding = Decoding(Layout(10), "Each digit, 0 to 9, was turned into unbiased bits.")
    else:
        decoding = choose_decoding(sample, declared, typed=False)
    if text.faces:
        note = f"Read as {len(text.faces)} equally likely faces: {listed(list(text.faces))}."
        decoding = replace(decoding, layout=replace(decoding.layout, faces=text.faces), note=note)

    def decode(batch: Batch, position: int) -> Words:
        return decoding(batch.values, partial(_place, text, [batch]))

    reader = _TextReader(parser, notation, batches, decoding.layout, decode)
    bounds = "source" if is_padded else decoding.bounds
    reader.origin = replace(decoding.origin, bounds=bounds, lines=reader.lines)
    reader.notes.append(decoding.note)
    needed = int(sample.max()).bit_length()
    if declared.width == width > needed > 1 and len(sample) >= SIGN_SAMPLE and sample.min() >= 0:
        reader.notes.append(
            f"The first values need only {needed} of those {width} bits; if the generator gives "
            "fewer bits, state its width."
        )
    return reader


def _may_be_draws(text: Text) -> bool:
    return text.declared.format == "draws" or any(len(row) > 1 for row in text.cells[:50])


def _draws_reader(text: Text, parser: Parser, sample: list[Batch]) -> Reader | None:
    """None unless the values of each line are a draw without replacement, or a shuffle."""
    if not _may_be_draws(text) or sample[0].text is not None:
        return None
    first = _joined(sample)
    _, starts, sizes = np.unique(first.lines[:SHORT_SAMPLE], return_index=True, return_counts=True)
    size = int(np.median(sizes))
    table = first.values[starts[sizes == size, None] + np.arange(size)]
    if len(table) < 0.8 * len(sizes) or (drawn := find_draws(table, text.declared)) is None:
        return None
    rows = _rows(text, parser, first, size)
    return draws_reader(drawn, table, rows, text.declared, text.unit, text.faces)


def _joined(batches: list[Batch]) -> Batch:
    """The values turn signed from the first that is negative."""
    dtype = batches[-1].values.dtype
    values = np.concatenate([batch.values.view(dtype) for batch in batches])
    return Batch(values, np.concatenate([batch.lines for batch in batches]))


def _rows(
    text: Text, parser: Parser, held: Batch, size: int
) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    while len(held.lines):
        batch = parser.next(SHORT_SAMPLE)
        lines, counts = np.unique(held.lines, return_counts=True)
        if batch and counts[-1] <= size:  # the last line may go on in the next batch
            lines, counts = lines[:-1], counts[:-1]
        if (counts != size).any():
            raise text.error(
                int(lines[(counts != size).argmax()]),
                f"does not have {size} values, as the other draws do; mend or remove it, or set "
                "the format to decimal",
            )
        end = size * len(lines)
        yield held.values[:end].reshape(-1, size), lines
        held = _joined([Batch(held.values[end:], held.lines[end:]), *filter(None, [batch])])


def _floats_reader(text: Text, parser: Parser, notation: Notation) -> Reader:
    declared = text.declared
    if declared.range is not None:
        raise InputError("a range describes integers, and the source holds floats; leave it out")
    batches, sample = _sample(parser, SHORT_SAMPLE)
    rounding = choose_rounding(sample, declared.width)
    reader = _TextReader(
        parser, notation, batches, rounding.layout, lambda batch, at: rounding(batch.values, at)
    )
    reader.origin = Origin(
        "value", "declared" if declared.width else "inferred", lines=reader.lines
    )
    hint = coarse_floats_hint(sample / 1e19, rounding.layout.width)
    reader.notes.append(rounding.note + hint)
    return reader


def _values(
    parser: Parser, decode: Callable[[Batch], Words] = lambda batch: batch.values
) -> Pieces:
    return Pieces(lambda wanted: decode(batch) if (batch := parser.next(wanted)) else None)


def _bits_reader(text: Text, parser: Parser) -> Reader:
    """With a width, the bits make words, the first of each being its most significant."""
    bits, width = _values(parser), text.declared.width or 1
    dtype = container(width).newbyteorder(">")

    def fetch(wanted: int) -> NDArray[np.uint8] | None:
        taken = bits.take(wanted // dtype.itemsize * width)
        count, spare = divmod(len(taken), width)
        if spare:
            reader.notes.append(f"The last {spare} bits do not fill a word, and were not tested.")
        if width > 1:
            padded = np.zeros((count, 8 * dtype.itemsize), np.uint8)
            padded[:, -width:] = taken[: count * width].reshape(count, width)
            taken = np.packbits(padded)
        return taken if count else None

    decoding = choose_decoding(np.empty(0, dtype), replace(text.declared, width=width), typed=True)
    note = "Each is one bit." if width == 1 else f"{decoding.note} The first bit is the highest."
    reader = StreamReader(Pieces(fetch), Storage(dtype, decoding, note))
    return reader


def _bytes_reader(text: Text, parser: Parser, notation: Notation) -> Reader:
    storage = Storage.raw(text.without_column().declared)
    if notation.kind == "words":
        byte = Decoding(Layout(256), "", cure="mend or remove that line")
        data = _values(parser, lambda batch: byte(batch.values, partial(_place, text, [batch])))
        return StreamReader(data, storage)
    digits = _values(parser)

    def fetch(wanted: int) -> NDArray[np.uint8] | None:
        taken = digits.take(2 * wanted)
        if len(taken) % 2:
            reader.notes.append("The last hex digit does not fill a byte, and was not tested.")
        return paired(taken[: len(taken) // 2 * 2]) if len(taken) > 1 else None

    reader = StreamReader(Pieces(fetch), storage)
    return reader
