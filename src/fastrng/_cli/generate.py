"""`fastrng generate`."""

import math
import sys
from collections.abc import Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from fastrng._cli.output import discard_output, parse_bits
from fastrng._cli.signatures import argument, option
from fastrng._errors import InputError

if TYPE_CHECKING:
    from fastrng.generators import Generator

_CHUNK = 1 << 16


class Form(StrEnum):
    words = "words"
    packed = "packed"
    decimal = "decimal"


def generate(
    name: Annotated[str, argument(help="A generator; `fastrng info` lists them.")],
    seed: Annotated[int | None, option(help="Its seed.")] = None,
    n: Annotated[
        str | None,
        option("-n", "--bits", help="Bits to write, such as 1e9 or 1GiB. Default: no end."),
    ] = None,
    form: Annotated[
        Form,
        option(
            "--format",
            help="words: each output in 2, 4 or 8 little-endian bytes. packed: the bit stream, "
            "with no gaps. decimal: one output a line.",
        ),
    ] = Form.words,
) -> None:
    """Write a generator's output to standard output."""
    from fastrng import generators

    generator = generators.get(name, seed)
    bits = math.inf if n is None else parse_bits(n)
    if form != Form.decimal and sys.stdout.isatty():
        raise InputError(
            "raw bytes would garble the terminal; redirect them, or use --format decimal"
        )
    pieces = _packed(generator, bits) if form == Form.packed else _outputs(generator, bits, form)
    try:
        for piece in pieces:
            sys.stdout.buffer.write(piece)
        sys.stdout.buffer.flush()
    except BrokenPipeError:  # the reader has had enough, which is how an endless stream ends
        discard_output()


def _outputs(generator: "Generator", bits: float, form: Form) -> Iterator[bytes | memoryview]:
    from fastrng._sources.layout import container

    left = bits if bits == math.inf else -(-int(bits) // generator.width)
    while left:
        words = generator.raw(int(min(left, _CHUNK)))
        left -= len(words)
        if form == Form.decimal:
            yield "".join(f"{word}\n" for word in words.tolist()).encode()
        else:
            yield words.astype(container(generator.width), copy=False).data


def _packed(generator: "Generator", bits: float) -> Iterator[bytes | memoryview]:
    from fastrng._sources.cutting import Cutter
    from fastrng._sources.opening import open_source

    reader = open_source(generator)
    whole_bytes = bits if bits == math.inf else bits + -bits % 8
    for segment in Cutter(reader, reader.layout.segment_bits).until(whole_bytes):
        yield segment.bytes.data
