"""What every generator has in common."""

import copy
import copyreg
from abc import ABC, abstractmethod
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng.generators._feed import Feed, Lock
from fastrng.generators._feed import Words as Words

# Numbers made by one call into C: few enough that Ctrl-C is heard at once.
_CHUNK = 1 << 22
_BELOW_ONE = 1 - 2.0**-53
_MOST_AT_ONCE = 1 << 56
# Outputs that may be skipped one by one: about an hour's work.
_MOST_STEPS = 1 << 40


class Generator(np.random.BitGenerator, ABC):
    """A stream of integers from 0 to `range` − 1, each of which fits in `width` bits.

    A generator can be shared between threads, pickled and copied. It is a numpy `BitGenerator`, so
    `np.random.default_rng(generator)` draws any of numpy's laws from this same stream.

    Attributes
    ----------
    range, width : int
        Every output is below `range`, and fits in `width` bits.
    remaining : int or None
        The outputs left in a table.
    state : dict
        A snapshot. Assign it back to return to that place.

    Examples
    --------
    >>> from fastrng import generators
    >>> toy = generators.LCG(5, 3, 16, seed=7)
    >>> toy.raw(2).tolist(), toy.random(1).tolist(), toy.range, toy.width
    ([6, 1], [0.5], 16, 4)
    """

    # Whether `_jump` is so quick that workers can each start at their own place.
    _jumps_fast = False
    # Whether `_jump` has no shortcut at all.
    _must_step = False

    def __init__(self, range: int) -> None:
        self._range = range
        self._lock = Lock()
        self._feed: Feed | None = None
        # Outputs that were made ahead of time for numpy. They come before any others.
        self._unread: Words = np.empty(0, self._dtype)

    @property
    def range(self) -> int:
        """Every output is below this number."""
        return self._range

    @property
    def width(self) -> int:
        """The number of bits that hold an output."""
        return (self._range - 1).bit_length()

    @property
    def remaining(self) -> int | None:
        """The number of outputs left, or None if there is no end."""
        with self._lock:
            left = self._unmade()
            return None if left is None else left + len(self._take_back())

    def _unmade(self) -> int | None:
        """The number of outputs that `_fill` can still make, or None if there is no end."""
        return None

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
        k = whole("k", k, 0, _MOST_AT_ONCE)
        out = np.empty(k, self._dtype) if out is None else self._checked_output(out, k)
        direct = out.dtype == self._dtype and out.flags.c_contiguous and out.flags.aligned
        with self._lock:
            unread = self._take_unread(k)
            out[: len(unread)] = unread
            for start in range(len(unread), k, _CHUNK):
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
        """Skips `k` outputs and returns this generator. Linear generators take O(log k) steps."""
        k = whole("k", k)
        if self._must_step and k > _MOST_STEPS:
            raise InputError(
                f"this generator can only skip outputs one by one, and {k:,} would take too long; "
                "for a separate stream, use another seed"
            )
        with self._lock:
            if steps := k - len(self._take_unread(k)):
                self._jump(steps)
        return self

    def _take_back(self) -> Words:
        """Moves to `_unread` what numpy has not used of its block."""
        if self._feed is not None and self._feed.filled:
            self._unread = np.concatenate([self._feed.take_back(), self._unread])
        return self._unread

    def _take_unread(self, k: int) -> Words:
        """Removes and returns those of the next `k` outputs that are already made."""
        unread, unmade = self._take_back(), self._unmade()
        if unmade is not None and k > unmade + len(unread):
            raise NotEnoughDataError(
                f"{k:,} outputs were asked for, and the table has {unmade + len(unread):,} left; "
                "ask for fewer, or use a longer table"
            )
        self._unread = unread[k:]
        return unread[:k]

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

    def __repr__(self) -> str:
        return f"<{type(self).__name__} generator of integers below {self._range:,}>"

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            self._take_back()
            kept = {name: v for name, v in vars(self).items() if name not in ("_lock", "_feed")}
            return copy.deepcopy(kept)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=Lock(), _feed=None)

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (type(self),), self.__getstate__()  # type: ignore[attr-defined]

    # The rest is what numpy expects of a BitGenerator.

    def _bound(self) -> Any:
        """numpy's side of this object, which is set up when it is first needed."""
        with self._lock:
            if self._feed is None:
                np.random.BitGenerator.__init__(self, 0)
                self._feed = Feed(self, super().capsule)
        return super()

    @property
    def capsule(self) -> Any:
        return self._bound().capsule

    @property
    def ctypes(self) -> Any:
        return self._bound().ctypes

    @property
    def cffi(self) -> Any:
        return self._bound().cffi

    @property
    def lock(self) -> Any:  # type: ignore[override]
        return self._lock

    @property
    def seed_seq(self) -> Any:
        return None

    @property
    def _seed_seq(self) -> Self:
        """scipy spawns from this, and so is told why it cannot."""
        return self

    @property  # type: ignore[override]
    def state(self) -> dict[str, Any]:
        """A snapshot. Assign it back to return to that place in the stream."""
        return {"bit_generator": type(self).__name__, "state": self.__getstate__()}

    @state.setter
    def state(self, snapshot: dict[str, Any]) -> None:
        kind = snapshot.get("bit_generator") if isinstance(snapshot, dict) else None
        if kind != type(self).__name__ or snapshot.get("state", {}).get("_range") != self._range:
            raise InputError(f"state must come from a {type(self).__name__} of the same range")
        with self._lock:
            self._take_back()
            vars(self).update(copy.deepcopy(snapshot["state"]))

    def random_raw(self, size: Any = None, output: bool = True) -> Any:
        """As `raw`, in numpy's manner: uint64 in an array of any shape, or one int."""
        words = np.empty(() if size is None else size, np.uint64)
        self.raw(words.size, out=words.reshape(-1))
        return (int(words) if size is None else words) if output else None

    def spawn(self, n_children: int) -> NoReturn:
        raise InputTypeError(
            "a fastrng generator has no independent children; "
            "for a separate stream, use copy.copy(generator).jump(k) or another seed"
        )
