"""Numbers that diagnosis holds, as they were read or as mended so far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._diagnosis.counting import histogram
from fastrng._diagnosis.evidence import SURE, log_alike
from fastrng._diagnosis.places import Places, Stretch
from fastrng._sources.layout import Layout, Words, container
from fastrng.stats._counting.bit_positions import ones_by_position

Mask = NDArray[np.bool_]

_LEAST_WORDS = 16


def dice(sample: "Sample") -> np.random.Generator:
    """Randomness for a mend: the same on every run, and unlike any stream that is tested."""
    return np.random.Generator(np.random.SFC64([0xD1A6, 0x0515, sample.mends]))


@dataclass(frozen=True, eq=False)
class Sample:
    """`index_of` gives the place in the stream of one of these numbers, each of which stands for
    `scale` of the stream's."""

    numbers: Words
    layout: Layout
    places: Places
    index_of: Callable[[int], int] = int
    scale: int = 1
    mends: int = 0

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def lenses(self) -> Sequence["Lens"]:
        """The numbers themselves; and, since bytes and bits may be pieces of words, those words."""
        sizes = {256: (2, 4, 8), 2: (32, 64)}.get(self.layout.range, ())
        wider = (size for size in sizes if len(self) >= _LEAST_WORDS * size)
        return [Lens(self, size) for size in (1, *wider)]

    @cached_property
    def natural(self) -> "Lens":
        """The shortest words whose law is the same from one to the next."""
        widest = self.lenses[-1]
        if widest.size == 1:
            return widest
        if self.layout.range == 2:
            lanes = np.stack([widest.ones, len(widest.words) - widest.ones], axis=1)
        else:
            lanes = np.array(widest.byte_counts)
        for lens in self.lenses[:-1]:
            alike = lanes.reshape(-1, lens.size, lanes.shape[1]).swapaxes(0, 1)
            if min(map(log_alike, alike)) > SURE:
                return lens
        return widest

    def changed(self, numbers: Words, **fields: Any) -> "Sample":
        return replace(self, numbers=numbers, mends=self.mends + 1, **fields)

    def between(self, start: int, stop: int) -> "Sample":
        return self.changed(self.numbers[start:stop], index_of=lambda i: self.index_of(start + i))

    def without(self, start: int, stop: int) -> "Sample":
        """Whole words of every size go, so that the rest keep their alignment."""
        size = self.lenses[-1].size
        start, stop = start // size * size, -(-stop // size) * size
        return self.changed(
            np.concatenate([self.numbers[:start], self.numbers[stop:]]),
            index_of=lambda i: self.index_of(i + (stop - start) * (i >= start)),
        )

    def in_stream(self, stretch: Stretch) -> Stretch:
        def after(index: int) -> int:
            return self.index_of(index - 1) + self.scale

        start, low = map(self.index_of, (stretch.start, stretch.low))
        return Stretch(start, after(stretch.stop), low, after(stretch.high))


@dataclass(frozen=True, eq=False)
class Lens:
    """A sample seen as words of `size` numbers each."""

    sample: Sample
    size: int

    @property
    def range(self) -> int:
        return self.sample.layout.range**self.size

    @property
    def width(self) -> int:
        return (self.range - 1).bit_length()

    @property
    def has_fair_bits(self) -> bool:
        return not self.sample.layout.is_converted

    @property
    def noun(self) -> str:
        if self.size > 1:
            return f"{self.width}-bit word"
        return (
            "bit"
            if self.range == 2
            else self.sample.places.noun * (self.sample.scale == 1) or "word"
        )

    @property
    def _stored(self) -> np.dtype[Any]:
        layout = self.sample.layout
        return container(self.width).newbyteorder(
            ">" if layout.big_endian or layout.range == 2 else "<"
        )

    @cached_property
    def words(self) -> Words:
        numbers = self.sample.numbers
        if self.size == 1:
            return numbers
        numbers = numbers[: len(numbers) // self.size * self.size]
        data = np.packbits(numbers) if self.sample.layout.range == 2 else numbers
        return np.require(data.view(self._stored), container(self.width), "A")

    @cached_property
    def repeats(self) -> Mask:
        """Which words equal the one before."""
        same = np.zeros(len(self.words), bool)
        np.equal(self.words[1:], self.words[:-1], out=same[1:])
        return same

    @cached_property
    def ones(self) -> NDArray[np.int64]:
        return ones_by_position(self.words, self.width)

    @cached_property
    def byte_counts(self) -> list[NDArray[np.int64]]:
        """A histogram of each byte of the words, from the lowest."""
        if self.words.itemsize == 1:
            return [histogram(self.words, 256)]
        pairs = self.words.view(np.uint16).reshape(len(self.words), -1)
        tables = [histogram(column.copy(), 1 << 16).reshape(256, 256) for column in pairs.T]
        return [table.sum(axis) for table in tables for axis in (0, 1)][: -(-self.width // 8)]

    @cached_property
    def frequencies(self) -> tuple[Words, NDArray[np.int64]]:
        """Values and their counts: of narrow words all, and of wide ones those that come again."""
        if self.width <= 16:
            values = np.arange(self.range).astype(self.words.dtype)
            return values, histogram(self.words, self.range)
        ordered = np.sort(self.words)
        again = ordered[1:][ordered[1:] == ordered[:-1]]
        starts = np.flatnonzero(np.append(True, again[1:] != again[:-1]))[: len(again)]
        return again[starts], np.diff(starts, append=len(again)) + 1

    def value(self, word: int) -> int | float | str:
        return word if self.size > 1 else self.sample.layout.value_of(word)

    def shown(self, word: int) -> str:
        """A value as the user would write it."""
        value = self.value(int(word))
        if isinstance(value, float):
            return f"{value:.6g}"
        is_hex = self.noun.endswith(("word", "byte")) and value == word and self.width >= 8
        return f"0x{word:0{-(-self.width // 4)}X}" if is_hex and word else str(value)

    def in_stream(self, stretch: Stretch) -> Stretch:
        return self.sample.in_stream(Stretch(*(self.size * end for end in vars(stretch).values())))

    def replaced(self, words: Words, **fields: Any) -> Sample:
        if self.size == 1:
            return self.sample.changed(words, **fields)
        data = words.astype(self._stored, copy=False).view(np.uint8)
        numbers = np.unpackbits(data) if self.sample.layout.range == 2 else data
        return self.sample.changed(numbers, **fields)

    def kept(self, keep: Mask) -> Sample:
        def index_of(index: int) -> int:
            word, part = divmod(index, self.size)
            return self.sample.index_of(int(np.flatnonzero(keep)[word]) * self.size + part)

        return self.replaced(self.words.compress(keep), index_of=index_of)

    def thinned(self, candidates: Mask, chance: float) -> Sample:
        """Each of the candidates stays with that chance."""
        keep, places = ~candidates, np.flatnonzero(candidates)
        keep[places[dice(self.sample).random(len(places), np.float32) < chance]] = True
        return self.kept(keep)

    def shuffled(self) -> Sample:
        return self.replaced(dice(self.sample).permutation(self.words))

    def reread(self, words: Words, layout: Layout) -> Sample:
        """Each word has become one number of another layout."""
        return self.sample.changed(
            words.astype(container((layout.range - 1).bit_length()), copy=False),
            layout=layout,
            index_of=lambda index: self.sample.index_of(index * self.size),
            scale=self.sample.scale * self.size,
        )
