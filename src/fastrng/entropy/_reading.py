"""Any source, as samples of at most 8 bits."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastrng._checks import whole
from fastrng._errors import InputError, NotEnoughDataError
from fastrng._native import lib
from fastrng._sources.layout import Layout, Words, container
from fastrng._sources.opening import open_source
from fastrng._sources.reader import DEFAULT_BITS, Reader
from fastrng._wording import counted
from fastrng.entropy._sequence import Bytes

STANDARD_SAMPLES = 10**6
_FEWEST_SAMPLES = 20
_WIDEST = 8
# With no length given, reading stops here, which keeps the memory under 2 GB.
_MOST_BITS_UNASKED = 8 * 10**7
_PIECE = 1 << 20

# What the readers say of the battery's use of the data, which is not so here.
_OF_THE_BATTERY = re.compile(
    r"; any test on words tried[^.]*|, and turned into unbiased bits|^The first bytes are all 0.*"
)


class SampleStream:
    """The numbers of a reader; or, given `packed`, its bits cut into samples of that width."""

    def __init__(self, reader: Reader, packed: int | None) -> None:
        if packed and reader.layout.is_converted:
            raise InputError(
                f"the source has {reader.layout.range:,} possible values, which is no power of "
                "two, so it holds no packed bits; leave packed out"
            )
        self.reader = reader
        self.layout = Layout.of_width(packed) if packed else reader.layout
        self.is_declared = bool(packed) or reader.origin.bounds == "declared"
        # Generators are endless; and so are devices, which the reader cuts short.
        self.is_endless = reader.endless or (
            reader.size is None and reader.default_bits == DEFAULT_BITS
        )
        self._packed = packed
        self._spare_bits = np.empty(0, np.uint8)

    @property
    def width(self) -> int:
        return (self.layout.range - 1).bit_length()

    @property
    def size(self) -> int | None:
        size = self.reader.size
        return size * self.reader.layout.width // self._packed if size and self._packed else size

    @property
    def notes(self) -> list[str]:
        notes = [kept for note in self.reader.notes if (kept := _OF_THE_BATTERY.sub("", note))]
        if self._packed:
            each = counted(self._packed, "bit")
            notes.append(f"The bits, highest first, were cut into samples of {each}.")
        return notes

    def pieces(self, most: float) -> Iterator[Words]:
        while most and len(piece := self._read(int(min(most, _PIECE)))):
            most -= len(piece)
            yield piece

    def _read(self, count: int) -> Words:
        if not self._packed:
            return self.reader.read(count)
        held, width = self.reader.layout.width, self._packed
        words = self.reader.read(max(0, -((len(self._spare_bits) - count * width) // held)))
        rows = np.unpackbits(words.astype(words.dtype.newbyteorder(">")).view(np.uint8))
        bits = np.append(self._spare_bits, rows.reshape(-1, 8 * words.itemsize)[:, -held:])
        bits, self._spare_bits = np.split(bits, [min(count, len(bits) // width) * width])
        samples = np.zeros(len(bits) // width, container(width))
        for column in bits.reshape(-1, width).T:
            samples += samples + column
        return samples


@contextmanager
def open_samples(source: Any, width: int | None, packed: bool) -> Iterator[SampleStream]:
    packed_width = whole("width", 1 if width is None else width, 1, 64) if packed else None
    with open_source(source, None if packed else width) as reader:
        try:
            yield SampleStream(reader, packed_width)
        except InputError as error:
            if str(error).endswith("so raise the width") and not packed:
                raise InputError(
                    f"{error}, or, if each holds several samples, say that they are packed"
                ) from None
            raise


def sample_limit(n: float | None, default: float) -> float:
    return default if n is None else n if n == math.inf else whole("n", n, 1)


def check_enough(count: int, n: float | None) -> None:
    if n is not None and count < n < math.inf:
        raise NotEnoughDataError(
            f"{int(n):,} samples were asked for, but the source holds only {count:,}; ask for fewer"
        )


@dataclass(frozen=True)
class Samples:
    values: Bytes
    width: int
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.values)


def read_samples(source: Any, width: int | None, n: float | None, packed: bool) -> Samples:
    with open_samples(source, width, packed) as stream:
        values, notes = _gather(stream, n)
    if len(values) < _FEWEST_SAMPLES:
        raise NotEnoughDataError(
            f"{counted(len(values), 'sample')} cannot be assessed: the estimates need "
            f"{_FEWEST_SAMPLES}, and SP 800-90B asks for {STANDARD_SAMPLES:,}; collect more"
        )
    layout = stream.layout
    if values.min() == values.max():
        raise InputError(
            f"all {len(values):,} samples are {layout.value_of(int(values[0]))}, so they hold no "
            "entropy; check that the source is running"
        )
    if layout.is_bytes:
        notes.append(_how_else_to_read(values))
    values = _own_values(values, layout)
    width = int(values.max()).bit_length()
    if stream.is_declared or layout.is_signed:
        width = max(width, stream.width)
    elif width < stream.width:
        notes.append(
            f"With no width given, a sample was taken as {counted(width, 'bit')}: no higher bit "
            "is ever set."
        )
    if width > _WIDEST:
        values, note = _reduced(values, width)
        notes.append(note)
    return Samples(values.astype(np.uint8, copy=False), min(width, _WIDEST), tuple(notes))


def _gather(stream: SampleStream, n: float | None) -> tuple[Words, list[str]]:
    bits, endless = min(stream.width, _WIDEST), stream.is_endless
    room = lib.FR_ENTROPY_MOST_SAMPLES // bits
    most = sample_limit(n, STANDARD_SAMPLES if endless else _MOST_BITS_UNASKED // bits)
    too_many = InputError(f"at most {room:,} such samples can be assessed at once; ask for fewer")
    if room < (most if endless or most < math.inf else stream.size or 0):
        raise too_many
    values = np.concatenate([np.empty(0, np.uint8), *stream.pieces(min(most, room + 1))])
    if len(values) > room:
        raise too_many
    check_enough(len(values), n)
    if n is None and not endless and len(values) == most and any(map(len, stream.pieces(1))):
        stopped = f"Only the first {most:,} samples were assessed; give a length to take more."
        return values, [*stream.notes, stopped]
    return values, stream.notes


def _how_else_to_read(data: Words) -> str:
    evens, odds = (len(set(data[start:4096:2].tolist())) for start in (0, 1))
    if min(evens, odds) * 4 < max(evens, odds):
        return (
            "Each byte was taken as a sample, but every other one varies far less. If a sample "
            "takes two bytes, give its width."
        )
    return "Each byte was taken as a sample. If it holds several, say that they are packed."


def _own_values(numbers: Words, layout: Layout) -> Words:
    """The bitstring is that of the values as the user has them, negative ones in two's complement.
    A reader counts them from the lowest."""
    if layout.range == 2 or layout.faces or (layout.lowest, layout.step) == (0, 1):
        return numbers
    low, high = (layout.lowest + layout.step * int(end) for end in (numbers.min(), numbers.max()))
    width = max(high, ~low).bit_length() + (low < 0)
    values = numbers.astype(np.uint64) * np.uint64(layout.step) + np.uint64(layout.lowest % 2**64)
    return values & np.uint64(2 ** min(width, 64) - 1)


def _reduced(values: Words, width: int) -> tuple[Words, str]:
    """Section 6.4 keeps the bits that are thought to hold most entropy. Noise is in the low bits,
    unless they are padding."""
    varying = int(np.bitwise_or.reduce(values) ^ np.bitwise_and.reduce(values))
    kept = sorted(sorted(range(width), key=lambda bit: not varying >> bit & 1)[:_WIDEST])
    reduced = np.empty(len(values), np.uint8)
    mask = sum(1 << bit for bit in kept)
    lib.fr_select_bits(values, values.itemsize, len(values), mask, False, reduced, 1)
    is_span = kept[-1] - kept[0] < _WIDEST
    which = f"{kept[0]} to {kept[-1]}" if is_span else ", ".join(map(str, kept))
    return reduced, (
        f"The estimates take at most {_WIDEST} bits, so each {width}-bit sample was reduced to its "
        f"bits {which} (section 6.4), the lowest that vary being preferred. The whole sample "
        "holds at least as much entropy. If other bits are noisier, choose those."
    )
