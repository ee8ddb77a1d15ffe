"""Generators made of others. Each works on its own copies, and leaves the originals alone."""

import copy
from collections.abc import Iterable

import numpy as np

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng._native import lib
from fastrng.generators._base import Generator, Words
from fastrng.generators._recurrence import OPERATIONS
from fastrng.generators._seeding import numbers

_BLOCK = 1 << 14


def _own_copy(name: str, generator: Generator) -> Generator:
    if not isinstance(generator, Generator):
        raise InputTypeError(
            f"{name} must be a fastrng generator, such as generators.MinStd(1), "
            f"not {type(generator).__name__}"
        )
    return copy.copy(generator)


def _fewest(*counts: int | None) -> int | None:
    return min((count for count in counts if count is not None), default=None)


def _wide(generator: Generator, count: int) -> Words:
    return generator.raw(count).astype(np.uint64, copy=False)


class Shuffled(Generator):
    """Passes outputs through a table of `size` entries, each taken out at a random time.

    The entry is chosen by the previous output (Bays and Durham), or by the generator `by` (MacLaren
    and Marsaglia).

    Parameters
    ----------
    generator : Generator
        It is copied, and left as it is.
    size : int
        At most the range of whatever chooses.
    by : Generator, optional

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.Shuffled(generators.MinStd(1), 256).raw(3).tolist()
    [152607844, 823378840, 578354438]
    """

    _must_step = True

    def __init__(
        self, generator: Generator, size: int = 128, *, by: Generator | None = None
    ) -> None:
        self._source = _own_copy("generator", generator)
        self._chooser = None if by is None else _own_copy("by", by)
        super().__init__(generator.range)
        size, choices = whole("size", size, 1, 1 << 24), (by or generator).range
        if size > choices:
            raise InputError(
                f"size must be at most {choices}, the range of the outputs that choose an entry"
            )
        self._table = _wide(self._source, size)
        self._previous = 0 if by else int(self._source.raw(1)[0])

    def _unmade(self) -> int | None:
        return _fewest(self._source.remaining, (self._chooser or self._source).remaining)

    def _fill(self, out: Words) -> None:
        table, m = self._table, (self._chooser or self).range % 2**64
        for start in range(0, len(out), _BLOCK):
            part = out[start : start + _BLOCK]
            choosers = _wide(self._chooser, len(part)) if self._chooser else None
            words = (self._source.raw(len(part), out=part), part.itemsize, len(part))
            lib.fr_shuffle(table, len(table), m, choosers, self._previous, *words)
            self._previous = 0 if self._chooser else int(part[-1])


class Permuted(Generator):
    """Reorders each block of outputs in one fixed way: output i is the block's `permutation[i]`.

    Parameters
    ----------
    generator : Generator
        It is copied, and left as it is.
    permutation : list of int
        0 to k − 1, in some order.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.Permuted(generators.LCG(5, 3, 16, 7), [2, 0, 1]).raw(3).tolist()
    [8, 6, 1]
    """

    def __init__(self, generator: Generator, permutation: Iterable[int]) -> None:
        self._source = _own_copy("generator", generator)  # it waits at the start of the block
        super().__init__(generator.range)
        order = numbers("permutation", permutation)
        if not order or sorted(order) != list(range(len(order))):
            raise InputError("permutation must hold each number from 0 to its length − 1 once")
        self._order, self._used = np.array(order), 0
        self._jumps_fast, self._must_step = generator._jumps_fast, generator._must_step

    def _unmade(self) -> int | None:
        left = self._source.remaining
        return None if left is None else left - left % len(self._order) - self._used

    def _fill(self, out: Words) -> None:
        size = len(self._order)
        blocks, used = divmod(self._used + len(out), size)
        words = self._source.raw(blocks * size)
        if used:
            words = np.concatenate([words, copy.copy(self._source).raw(size)])
        out[:] = words.reshape(-1, size).take(self._order, axis=1).ravel()[self._used :][: len(out)]
        self._used = used

    def _jump(self, steps: int) -> None:
        blocks, self._used = divmod(self._used + steps, len(self._order))
        self._source.jump(blocks * len(self._order))


class Combined(Generator):
    """first op second, modulo the range of `first`, where op is "+", "-" or "^" (xor).

    With op "alternate", the two take turns instead.

    Parameters
    ----------
    first, second : Generator
        They are copied, and left as they are.
    op : {"+", "-", "^", "alternate"}

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.Combined(generators.RANDU(), generators.MinStd(), "+").raw(3).tolist()
    [82346, 282868474, 1624419572]
    """

    def __init__(self, first: Generator, second: Generator, op: str = "+") -> None:
        self._first, self._second = _own_copy("first", first), _own_copy("second", second)
        super().__init__(first.range)
        if not isinstance(op, str) or op not in ("+", "-", "^", "alternate"):
            raise InputError(f"op must be '+', '-', '^' or 'alternate', not {op!r}")
        if op == "^" and first.range.bit_count() != 1:
            raise InputError(
                f"xor needs a range that is a power of two, not {first.range}; use '+'"
            )
        if op == "alternate" and first.range != second.range:
            raise InputError(
                f"to alternate, the ranges must be equal, not {first.range} and {second.range}"
            )
        self._op = op
        self._jumps_fast = first._jumps_fast and second._jumps_fast
        self._must_step = first._must_step or second._must_step

    def _unmade(self) -> int | None:
        first, second = self._first.remaining, self._second.remaining
        if self._op == "alternate":
            return _fewest(first and 2 * first, None if second is None else 2 * second + 1)
        return _fewest(first, second)

    def _fill(self, out: Words) -> None:
        if self._op == "alternate":
            out[::2], out[1::2] = self._first.raw(len(out[::2])), self._second.raw(len(out) // 2)
            self._pass_turn(len(out))
            return
        op = getattr(lib, OPERATIONS[self._op])
        for start in range(0, len(out), _BLOCK):
            count = min(_BLOCK, len(out) - start)
            x, y = _wide(self._first, count), _wide(self._second, count)
            if self._second.range > self.range:
                y -= y // np.uint64(self.range) * np.uint64(self.range)  # faster than %
            lib.fr_combine(op, self.range % 2**64, x, y, x, count)
            out[start : start + count] = x

    def _jump(self, steps: int) -> None:
        alternates = self._op == "alternate"
        self._first.jump(steps - steps // 2 if alternates else steps)
        self._second.jump(steps // 2 if alternates else steps)
        if alternates:
            self._pass_turn(steps)

    def _pass_turn(self, steps: int) -> None:
        if steps % 2:
            self._first, self._second = self._second, self._first
