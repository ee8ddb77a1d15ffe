"""Counts the bins of a sequence's spectrum whose power is below a limit."""

import math
import threading
from contextlib import nullcontext
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng.stats._nist.method import Floats
from fastrng.stats._nist.sequences import Sequences

# What fits a few gigabytes: of any length, and of one that the kernel takes.
_LONGEST, _LONGEST_SMOOTH = 1 << 25, 1 << 28
# FR_NIST_LARGEST_RADIX. Those from 7 on have no butterfly of their own, and are slower.
_LARGEST_RADIX = 199
_RADICES = (10, 8, 5, 4, 3, 2, *range(7, _LARGEST_RADIX + 1, 2))
_LANES = 16
# Below this, most lanes of the kernel would be idle.
_SHORTEST_FOR_KERNEL = 512
# A chirp's tables take 24 bytes a bit, and are kept.
_LONGEST_CHIRP = 1 << 24
# What a transform costs besides its butterflies, in stages of them.
_OTHER_PASSES = 6
_BITS_AT_ONCE = 1 << 16
# Threads take turns at transforms that need more than about 200 MB.
_LARGE_IN_KERNEL, _LARGE_IN_DOUBLE = 1 << 26, 1 << 21
_ONE_AT_A_TIME, _PLANNING = threading.Lock(), threading.Lock()


def refusal(length: int) -> str | None:
    if length <= _LONGEST or (length <= _LONGEST_SMOOTH and _radices(length)):
        return None
    return (
        f"needs sequences of at most {_LONGEST:,} bits, or of at most {_LONGEST_SMOOTH:,} if "
        f"their length has no prime factor above {_LARGEST_RADIX}"
    )


def count_below(sequences: Sequences, limits: Floats) -> NDArray[np.int64]:
    """For each sequence, how many of the first n // 2 bins have less power than each of two
    limits, which lie close together, the lower first."""
    length, counts = sequences.length, np.full((sequences.count, 2), -1, np.int64)
    if length >= _SHORTEST_FOR_KERNEL and (_radices(length) or length <= _LONGEST_CHIRP):
        with _ONE_AT_A_TIME if length > _LARGE_IN_KERNEL else nullcontext():
            _count_in_kernel(sequences, limits, counts)
    left, step = np.flatnonzero(counts[:, 0] < 0), max(1, _BITS_AT_ONCE // length)
    for start in range(0, len(left), step):
        some = left[start : start + step]
        with _ONE_AT_A_TIME if length > _LARGE_IN_DOUBLE else nullcontext():
            counts[some] = _count_in_double(sequences.rows[some], length, limits)
    return counts


def _count_in_double(rows: NDArray[np.uint64], length: int, limits: Floats) -> NDArray[Any]:
    from scipy import fft

    bits = np.unpackbits(rows.byteswap().view(np.uint8), axis=1, count=length).view(np.int8)
    bins = fft.rfft((2 * bits - 1).astype(float), overwrite_x=True)[:, : length // 2]
    power = np.square(bins.real, out=bins.real)
    power += np.square(bins.imag, out=bins.imag)
    return np.column_stack([np.count_nonzero(power < limit, axis=1) for limit in limits])


def _count_in_kernel(sequences: Sequences, limits: Floats, counts: NDArray[np.int64]) -> None:
    with _PLANNING:
        rows, height, width, *tables = _plan(sequences.length)
    # A line of work, then the matrix's rows and spare stripes for prefetches to land in.
    points = max(height, width) + (rows // _LANES + 2) * (width + 2 * _LANES) + 1
    scratch = np.empty((points, 2, _LANES), np.float32)
    sequences.run_whole(lib.fr_nist_spectrum, height, width, *tables, scratch, limits, counts)


@lru_cache(1024)
def _radices(length: int) -> list[int]:
    """Factors that the kernel takes; none, if the length has others."""
    found = []
    for radix in _RADICES:
        while length % radix == 0:
            found.append(radix)
            length //= radix
    return found if length == 1 else []


def _roots(first: NDArray[Any], second: NDArray[Any], length: int) -> NDArray[np.float32]:
    """exp(−2πi·a·b / length) for each a of `first` and b of `second`, as pairs of floats."""
    roots = np.exp(-2j * np.pi / length * (np.outer(first, second) % length))
    return roots.astype(np.complex64).view(np.float32).reshape(len(first), len(second), 2)


def _side(length: int) -> tuple[NDArray[np.uint32], NDArray[np.float32]]:
    """Where each bin of a transform ends up, followed by its radices; and each stage's twiddles."""
    radices, stages, part = _radices(length), [], length
    for radix in radices:
        twiddles = _roots(np.arange(part // radix), np.arange(radix), part)
        twiddles[0] = _roots(np.ones(1, int), np.arange(radix), radix)
        stages.append(twiddles.ravel())
        part //= radix
    order = np.arange(length).reshape(radices).T.ravel()
    return np.append(order, radices).astype(np.uint32), np.concatenate(stages)


def _chirp_sides(length: int) -> tuple[int, int]:
    """The quickest matrix, nearly square, whose convolution gives n // 2 bins with no overlap."""
    least = length + length // 2
    root = math.isqrt(least)
    near = range((root // 2 // _LANES + 1) * _LANES, 2 * root + _LANES, _LANES)
    sides = [side for side in near if 30**32 % side == 0]
    return min(
        (pair for pair in product(sides, sides) if math.prod(pair) >= least),
        key=lambda pair: math.prod(pair) * (_OTHER_PASSES + sum(len(_radices(s)) for s in pair)),
    )


def _in_stripes(values: NDArray[Any], columns: int) -> NDArray[np.float32]:
    """A complex matrix as the kernel reads it: each stripe of columns, from top to bottom."""
    stripes = values.reshape(-1, columns // _LANES, _LANES).transpose(1, 0, 2)
    parts = np.empty((*stripes.shape[:2], 2, _LANES), np.float32)
    parts[:, :, 0], parts[:, :, 1] = stripes.real, stripes.imag
    return parts


def _chirps(length: int, height: int, width: int) -> tuple[NDArray[np.float32], ...]:
    """What multiplies the bits, and the spectrum of what they are then convolved with."""
    both: NDArray[Any] = np.zeros((2, height * width), np.complex64)
    chirp, other = both
    # Two short tables spare a sine for each bit.
    turns, step = np.arange(length) ** 2 % (2 * length), -1j * np.pi / length
    coarse, fine = np.exp(step * np.arange(0, 2 * length, 4096)), np.exp(step * np.arange(4096))
    np.multiply(coarse[turns >> 12], fine[turns & 4095], out=chirp[:length])
    other[: length // 2], other[1 - length :] = chirp[: length // 2], chirp[length - 1 : 0 : -1]
    # The kernel takes the bits as halves, and does not scale its transforms.
    spectrum = np.fft.fft(np.conj(other, out=other), norm="forward", out=other)
    spectrum *= 2
    return _in_stripes(chirp, width), _in_stripes(spectrum, height)


@lru_cache(2)
def _plan(length: int) -> tuple[Any, ...]:
    """How many of the matrix's rows are kept; its sides; and the tables of fr_nist_spectrum."""
    chirps: Any = None, None
    if _radices(length):
        width = next(side for side in range(math.isqrt(length), 0, -1) if length % side == 0)
        height = length // width
        rows = np.arange(height // 2 + 1)
    else:
        height, width = _chirp_sides(length)
        rows, chirps = np.arange(height), _chirps(length, height, width)
    fine = _roots(rows, np.arange(_LANES), height * width).transpose(0, 2, 1).copy()
    coarse = _roots(np.arange(0, width + 2 * _LANES, _LANES), rows, height * width)
    return len(rows), height, width, *_side(height), *_side(width), fine, coarse, *chirps
