"""The estimates from repeated tuples: SP 800-90B, 6.3.5 and 6.3.6."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng.entropy._estimate import Estimate, bits_of, upper_bound
from fastrng.entropy._repeat import Repeat, shared_prefixes
from fastrng.entropy._sequence import Sequence

_COMMON = 35
_LENGTHS_AT_ONCE = 1 << 16

Floats = NDArray[np.float64]


def tuple_estimates(sequence: Sequence) -> Iterator[Estimate | Repeat]:
    """The two estimates, and the longest repeat, which all come from one sorting."""
    shared, repeat = shared_prefixes(sequence)
    yield repeat
    n, longest = len(sequence), repeat.length
    t = lib.fr_longest_common_tuple(shared, n, _COMMON)
    counts = np.zeros(longest + 1, np.int64)
    lib.fr_count_repeated_tuples(shared, n, longest, t, counts, np.empty(longest + 1, np.int32))

    def likeliest(lengths: range, trials: Callable[[Floats], Floats]) -> tuple[float, int]:
        """The least entropy a symbol that the tuples of any length show, and that length."""
        best = (-math.inf, 0)
        for start in lengths[::_LENGTHS_AT_ONCE]:
            stop = min(start + _LENGTHS_AT_ONCE, lengths.stop)
            w = np.arange(start, stop, dtype=np.float64)
            log_p = np.log(counts[start:stop] / trials(n - w + 1)) / w
            best = max(best, (float(log_p.max()), start + int(log_p.argmax())))
        return bits_of(upper_bound(math.exp(best[0]), n)), best[1]

    if t:
        entropy, length = likeliest(range(1, t + 1), lambda tuples: tuples)
        details = {"t": t, "length": length, "count": int(counts[length])}
        yield Estimate("t_tuple", sequence.data, entropy, details)
    if longest > t:
        entropy, length = likeliest(range(t + 1, longest + 1), lambda m: m * (m - 1) / 2)
        details = {"u": t + 1, "v": longest, "length": length, "pairs": int(counts[length])}
        yield Estimate("lrs", sequence.data, entropy, details)
