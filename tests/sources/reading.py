"""What a source gives, in forms that are easy to compare."""

import io
import math

import numpy as np

import fastrng
from fastrng._sources.cutting import Cutter
from fastrng._sources.opening import open_source


class Trickle(io.RawIOBase):
    """A pipe that gives at most `most` bytes at a time."""

    def __init__(self, data, most):
        self._data, self._most = io.BytesIO(data), most

    def read(self, count):
        return self._data.read(min(count, self._most))


def file_of(text):
    return io.BytesIO(text.encode() if isinstance(text, str) else text)


def numbers(source, *, step=1 << 16, most=math.inf, **options):
    """The source's numbers and their range, read `step` at a time."""
    with open_source(fastrng.read(source, **options)) as reader:
        taken = []
        while len(piece := reader.read(int(min(step, most - len(taken))))):
            taken += piece.tolist()
        return taken, reader.layout.range


def notes(source, **options):
    with open_source(fastrng.read(source, **options)) as reader:
        read = reader.read if reader.layout.has_stream else reader.read_rows
        while not reader.endless and len(read(1 << 16)):
            pass
        return " ".join(reader.notes)


def bits(source, n=math.inf, *, segment_bits=None, **options):
    """The source's bit stream, as a string."""
    with open_source(fastrng.read(source, **options)) as reader:
        segments = Cutter(reader, segment_bits or reader.layout.segment_bits).until(n)
        return "".join(as_text(segment.stream, segment.bits) for segment in segments)


def as_text(stream, count):
    unpacked = np.unpackbits(stream.byteswap().view(np.uint8))
    assert not unpacked[count:].any()
    return (unpacked[:count] + ord("0")).tobytes().decode()


def spelled(words, width):
    return "".join(f"{word % (1 << width):0{width}b}" for word in map(int, words))


def lines(form, values, head=""):
    """`form` is given each value, then its row's number."""
    return head + "".join(form.format(value, row) + "\n" for row, value in enumerate(values, 1))


def rows(source, **options):
    """The source's layout, and the symbols of its rows."""
    with open_source(fastrng.read(source, **options)) as reader:
        segments = Cutter(reader, reader.layout.segment_bits).until(math.inf)
        taken = [segment.rows["symbols"] for segment in segments if segment.rows is not None]
        return reader.layout, np.concatenate(taken).tolist()
