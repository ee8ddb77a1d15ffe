"""Generators as sources: ours, numpy's, and the standard library's."""

import copy
import random
from typing import Any

import numpy as np

from fastrng._errors import InputError
from fastrng._native import lib
from fastrng._sources.layout import Words, container
from fastrng._sources.numbers import choose_decoding
from fastrng._sources.reader import Declared, Reader
from fastrng.generators import Generator


class _GeneratorReader(Reader):
    """Draws from a generator that has `values` outputs, unless the user says otherwise."""

    endless = True

    def __init__(self, generator: Any, values: int, declared: Declared) -> None:
        declared.forbid_file_options("a generator")
        bits = (values - 1).bit_length()
        self._generator = generator
        self._dtype = container(max(32, bits))
        self._position = 0
        if declared.width is not None and declared.width > 8 * self._dtype.itemsize:
            raise InputError(f"this generator gives {bits} bits at a time; leave the width out")
        bounds = declared if declared.bounds_values else Declared(range=range(values))
        self._decoding = choose_decoding(np.empty(0, self._dtype), bounds, typed=True)
        self._needs_decoding = declared.bounds_values or self._dtype != container(bits)
        self.layout = self._decoding.layout
        if declared.bounds_values:
            self.origin = self._decoding.origin
            self.notes = [self._decoding.note]
        elif self.layout.is_converted:
            self.notes = [
                f"The generator gave integers below {values:,}, turned into unbiased bits."
            ]
        else:
            self.notes = [f"The generator gave {bits}-bit words."]

    def read(self, count: int) -> Words:
        values = self._draw(count)
        self._position += count
        return self._decoding(values, self._position - count) if self._needs_decoding else values

    def _draw(self, count: int) -> Words:
        raise NotImplementedError

    def _skip(self, count: int) -> None:
        raise NotImplementedError

    def part(self, start: int, count: int) -> Reader:
        part = copy.copy(self)
        part._generator = copy.deepcopy(self._generator)
        part._skip(start - self._position)
        part._position = start
        return part

    def mark_used(self, count: int) -> None:
        self._skip(count - self._position)
        self._position = count


class OwnReader(_GeneratorReader):
    def __init__(self, generator: Generator, declared: Declared) -> None:
        super().__init__(generator, generator.range, declared)
        self.splits = generator._jumps_fast
        self.size = generator.remaining
        self.endless = self.size is None

    def read(self, count: int) -> Words:
        return super().read(count if self.size is None else min(count, self.size - self._position))

    def _draw(self, count: int) -> Words:
        return self._generator.raw(count)

    def _skip(self, count: int) -> None:
        self._generator.jump(count)


def _own_width(generator: np.random.BitGenerator) -> int:
    """Only its raw outputs show whether it makes 64 bits at a time, or joins two words of 32."""
    if type(generator).__module__.startswith("fastrng."):
        return 64  # its raw outputs may have fewer bits than either
    try:
        twin = copy.deepcopy(generator)
    except (TypeError, NotImplementedError, AttributeError, ValueError):
        return 64
    return 64 if twin.random_raw(64).max() >> 32 else 32


class NumpyReader(_GeneratorReader):
    """Draws in C, through the bit generator's own function pointers."""

    def __init__(self, generator: np.random.BitGenerator, declared: Declared) -> None:
        super().__init__(generator, 1 << _own_width(generator), declared)
        self.splits = type(generator) in (np.random.PCG64, np.random.PCG64DXSM)

    def _draw(self, count: int) -> Words:
        words = np.empty(count, self._dtype)
        with self._generator.lock:
            address = self._generator.ctypes.bit_generator.value
            lib.fr_draw_from_numpy(address, words, words.itemsize, count)
        return words

    def _skip(self, count: int) -> None:
        # `advance` drops the half word that the generator may be holding, which drawing keeps.
        held = {key: self._generator.state[key] for key in ("has_uint32", "uinteger")}
        self._generator.state = self._generator.advance(count).state | held


class StandardReader(_GeneratorReader):
    def __init__(self, generator: random.Random, declared: Declared) -> None:
        super().__init__(generator, 1 << 32, declared)

    def _draw(self, count: int) -> Words:
        words = self._generator.getrandbits(32 * count).to_bytes(4 * count, "little")
        return np.frombuffer(words, np.uint32)
