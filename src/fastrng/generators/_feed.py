"""Feeds numpy's random laws from a fastrng generator.

numpy asks for one number at a time, from C. It gets them from a block of outputs made ahead of
time, and the generator takes back what is unread whenever it is used in another way.

numpy's C interface cannot carry an error. But numpy draws inside `with generator.lock`, so an
error waits in the lock and is raised on leaving it.
"""

import _thread
import warnings
import weakref
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError, NotEnoughDataError
from fastrng._native import NumpyBinding, lib

Words = NDArray[np.unsignedinteger[Any]]

# Blocks double in size, until the time that Python takes to refill one no longer shows.
_FIRST_BLOCK, _DOUBLINGS = 1 << 10, 8
# One block in so many is searched for a cycle, so a toy generator can be watched for a while.
_SEARCH_EVERY = 7
_LONGEST_CYCLE = 1 << 12
# So many equal outputs in a row, even of one bit each, are no accident.
_STUCK = 256


class Lock(_thread.RLock):  # type: ignore[misc]
    """A re-entrant lock that raises `error`, if there is one, on being left."""

    error: BaseException | None = None
    feed: Any = None

    def __exit__(self, *_: object) -> None:
        if self.error is None:
            self.release()
            return
        error, self.error, self.feed.failed = self.error, None, 0
        self.release()
        raise error


@cache
def _packing(size: int, total: int) -> dict[str, int]:
    """The `fr_packing` that makes `total` unbiased bits from the fewest outputs below `size`."""
    plans = []
    for group in range(1, 65):
        if (values := size**group) > 2**64:
            break
        for pieces in range(1, total + 1):
            bits = -(-total // pieces)
            if divisor := values >> bits:
                plan = {
                    "pieces": pieces,
                    "full": total - pieces * (bits - 1),
                    "bits": bits,
                    "group": group,
                    "highest": (divisor << bits) - 1,
                    "divisor": divisor,
                    "reciprocal": (2**64 - 1) // divisor,
                }
                plans.append((pieces * group * values / (divisor << bits), plan))
    return min(plans, key=lambda costed: costed[0])[1]


class Feed:
    def __init__(self, generator: Any, capsule: object) -> None:
        # C holds the callbacks, so the collector could not see a cycle through a strong reference.
        self._generator = weakref.proxy(generator)
        myself = weakref.proxy(self)
        self._lock = generator._lock
        self._block = np.empty(_FIRST_BLOCK << _DOUBLINGS, generator._dtype)
        self._refills = 0
        self.filled = 0
        fields = {
            "range": generator.range % 2**64,
            "width": generator.width,
            "size": self._block.itemsize,
            "to_uint64": _packing(generator.range, 64),
            "to_uint32": _packing(generator.range, 32),
            "to_double": _packing(generator.range, 53),
        }
        self._binding = NumpyBinding(
            capsule, fields, self._block, lambda: myself._refill(), lambda e: myself._fail(e)
        )
        self._feed = self._lock.feed = self._binding.feed

    def take_back(self) -> Words:
        """Empties the block, and returns a view of what numpy had not read."""
        unread = self._block[self._feed.next : self.filled]
        self._feed.next = self._feed.end = self.filled = 0
        return unread

    def _refill(self) -> None:
        with self._lock:
            # Blocks stay small while `raw` or a snapshot keeps taking them back, which is a copy.
            generator, used_up = self._generator, self.filled > 0
            remaining = generator.remaining
            if remaining == 0:
                raise NotEnoughDataError("the table is used up; draw less, or use a longer table")
            wanted = _FIRST_BLOCK << min(self._refills, _DOUBLINGS)
            block = self._block[: min(wanted, remaining or wanted)]
            self.filled = len(generator.raw(len(block), out=block))
            # A table ends by itself, and may hold anything.
            self._feed.end = len(block) if remaining else self._usable_length(block)
            self._refills += used_up

    def _usable_length(self, block: Words) -> int:
        last = block[-1]
        if last == block[-_STUCK] and (block[-_STUCK:] == last).all():
            if not (different := np.flatnonzero(block != last)).size:
                raise self._degenerate(f"is stuck at {last}")
            return int(different[-1]) + 1
        if self._refills % _SEARCH_EVERY == _SEARCH_EVERY - 1:
            words = (block, block.itemsize, len(block))
            if period := lib.fr_short_period(*words, _LONGEST_CYCLE):
                raise self._degenerate(f"is in a cycle of {period} outputs")
            shift = max(0, self._generator.width - 6)
            cells = (self._generator.range - 1 >> shift) + 1
            if 4 * lib.fr_cells_visited(*words, shift).bit_count() <= cells:
                raise self._degenerate("stays in a small part of its range")
        return len(block)

    def _degenerate(self, symptom: str) -> InputError:
        return InputError(
            f"the {self._generator.__class__.__name__} generator {symptom}, so it is degenerate "
            "and cannot drive a random law; use another seed or another generator"
        )

    def _fail(self, error: BaseException) -> None:
        self._lock.error = error
        if not self._lock._is_owned():
            # A few of scipy's samplers draw without the lock, and nothing can be raised in them.
            warnings.warn(f"discard these numbers: {error!r}", RuntimeWarning, stacklevel=3)
