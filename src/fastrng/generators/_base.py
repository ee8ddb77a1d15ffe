"""What every generator has in common."""

import copy
import threading
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError

Words = NDArray[np.unsignedinteger[Any]]

# Numbers made by one call into C: few enough that Ctrl-C is heard at once.
_CHUNK = 1 << 22
_BELOW_ONE = 1 - 2.0**-53


class Generator(ABC):
    """A stream of integers from 0 to `range` − 1, each of which fits in `width` bits.

    A generator can be shared between threads, pickled and copied.
    """

    # Whether `_jump` takes logarithmic time, so that workers can each start at their own place.
    _jumps_fast = False

    def __init__(self, range: int) -> None:
        self._range = range
        self._lock = threading.RLock()

    @property
    def range(self) -> int:
        """Every output is below this number."""
        return self._range

    @property
    def width(self) -> int:
        """The number of bits that hold an output."""
        return (self._range - 1).bit_length()

    @property
    def _dtype(self) -> np.dtype[Any]:
        return np.dtype(np.uint32 if self._range <= 1 << 32 else np.uint64)

    @abstractmethod
    def _fill(self, out: Words) -> None:
        """Writes the next outputs to a contiguous array of `_dtype`. The lock is held."""

    def _jump(self, steps: int) -> None:
        scratch = np.empty(min(steps, 1 << 16), self._dtype)
        for done in range(0, steps, 1 << 16):
            self._fill(scratch[: steps - done])

    def raw(self, k: int, out: Words | None = None) -> Words:
        """The next `k` outputs, as uint32 if they fit and as uint64 otherwise.

        With `out`, they are written to its first `k` items, and that part is returned.
        """
        k = whole("k", k)
        out = np.empty(k, self._dtype) if out is None else self._checked_output(out, k)
        direct = out.dtype == self._dtype and out.flags.c_contiguous and out.flags.aligned
        with self._lock:
            for start in range(0, k, _CHUNK):
                part = out[start : start + _CHUNK]
                if direct:
                    self._fill(part)
                else:
                    part[:] = self.raw(len(part))
        return out

    def random(self, k: int) -> NDArray[np.float64]:
        """The next `k` outputs as fractions of the range, in [0, 1)."""
        words = self.raw(k)
        if self.width <= 53:
            return words / self._range
        if self._range == 1 << self.width:
            return (words >> np.uint64(self.width - 53)) * 2.0**-53
        return np.minimum(words / float(self._range), _BELOW_ONE)

    def jump(self, k: int) -> Self:
        """Skips `k` outputs and returns this generator. An LCG takes O(log k) steps."""
        with self._lock:
            self._jump(whole("k", k))
        return self

    def _checked_output(self, out: object, k: int) -> Words:
        if not isinstance(out, np.ndarray) or out.dtype.kind != "u":
            raise InputTypeError(f"out must be a numpy array of {self._dtype}")
        if out.itemsize * 8 < self.width:
            raise InputTypeError(
                f"out holds {out.dtype}, too narrow for {self.width} bits; use {self._dtype}"
            )
        if out.ndim != 1 or len(out) < k:
            raise InputError(f"out must be one row of at least {k} items, not of shape {out.shape}")
        if not out.flags.writeable:
            raise InputError("out is read-only; pass an array that can be written")
        return out if len(out) == k else out[:k]

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return copy.deepcopy({name: v for name, v in vars(self).items() if name != "_lock"})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())
