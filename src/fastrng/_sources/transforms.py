"""Chosen bits of each word, and words reversed."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fastrng._errors import InputError
from fastrng._native import lib
from fastrng._sources.layout import Layout, Words, container
from fastrng._sources.reader import Reader


def transformed(reader: Reader, bits: Sequence[int] | None, reverse: bool) -> Reader:
    """`reader`, which the result owns, with only `bits` of each word and then reversed."""
    if bits is None and not reverse:
        return reader
    try:
        _check(reader.layout, bits)
    except InputError:
        reader.close()
        raise
    return _TransformedReader(reader, bits, reverse)


def _check(layout: Layout, bits: Sequence[int] | None) -> None:
    if layout.form and not layout.has_stream:
        raise InputError(
            f"there are no bits to choose or reverse in {layout.form.name}; leave that out"
        )
    if layout.is_converted:
        raise InputError(
            f"the source has {layout.range:,} possible values, which is no power of two, so it "
            "has no fair bits to choose or reverse; give a width to take the bits as they are"
        )
    if bits is None and layout.width == 1:
        raise InputError("the source is single bits; give the width of the words to reverse")
    if bits is not None and bits[-1] >= layout.width:
        raise InputError(
            f"bit {bits[-1]} was chosen, but the source's words end at bit {layout.width - 1}; "
            "choose lower bits, or give the width of its words"
        )


def _spans(bits: Sequence[int]) -> str:
    """Sorted positions in short: "0 to 3, 7"."""
    starts = [bit for bit in bits if bit - 1 not in bits]
    ends = [bit for bit in bits if bit + 1 not in bits]
    return ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in zip(starts, ends, strict=True))


class _TransformedReader(Reader):
    def __init__(self, inner: Reader, bits: Sequence[int] | None, reverse: bool) -> None:
        self.size, self.endless, self.splits = inner.size, inner.endless, inner.splits
        self.default_bits, self.stamp = inner.default_bits, inner.stamp
        self.origin = inner.origin
        self._inner = inner
        self._reverse = reverse
        kept = range(inner.layout.width) if bits is None else bits
        self._mask = sum(1 << bit for bit in kept)
        stays_bytes = inner.layout.is_bytes and len(kept) == 8
        self.layout = (
            replace(inner.layout, form=None) if stays_bytes else Layout.of_width(len(kept))
        )
        # One list, since the inner reader may add to it as it reads.
        self.notes = inner.notes
        word = "byte" if inner.layout.is_bytes else "word"
        if bits is not None:
            noun = "bit" if len(bits) == 1 else "bits"
            self.notes.append(f"Tested only {noun} {_spans(bits)} of each {word}; 0 is the lowest.")
        if reverse:
            self.notes.append(f"The bits of each {word} were reversed.")

    def read(self, count: int) -> Words:
        words = self._inner.read(count)
        out = np.empty(len(words), container(self.layout.width))
        lib.fr_select_bits(
            words, words.itemsize, len(words), self._mask, self._reverse, out, out.itemsize
        )
        return out

    def part(self, start: int, count: int) -> Reader:
        part = copy.copy(self)
        part._inner = self._inner.part(start, count)
        part.size = part._inner.size
        return part

    def mark_used(self, count: int) -> None:
        self._inner.mark_used(count)

    def close(self) -> None:
        self._inner.close()
