"""What is left of a stream after differences at a long stride that is a power of two."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import View, Words
from fastrng.stats import _phrases as phrases
from fastrng.stats import _tails as tails
from fastrng.stats._structure.search import Search, Verdict

# A higher order removes more, but the carries from hidden bits grow until they fill a byte.
_ORDERS = (1, 7)
_PARTS = ("top byte", "low byte", "lowest bit")
_LONGEST_PERIOD = 1 << 18
_CHECKED = 2048


def last_differences(words: Words, order: int, stride: int, count: int) -> Words:
    """The last `count` differences of this order, modulo the words' dtype."""
    total = words[-count:].copy()
    for k in range(1, order + 1):
        term = words[-count - k * stride : -k * stride] * math.comb(order, k)
        (np.subtract if k % 2 else np.add)(total, term, out=total)
    return total


@dataclass(frozen=True)
class Differences(Search):
    """A polynomial map modulo 2ⁿ is nearly a polynomial in time at such strides, so differences
    remove it. What is left is a constant, or the short cycle of a generator that was added to it.

    Given the past, a sound difference is in the half circle about an earlier one half of the time.
    """

    title = "differences"
    words_needed = 4 * _CHECKED

    def accepts(self, view: View) -> bool:
        return view.has_fair_bits and view.width >= 8

    def search(self, words: Words) -> Counts:
        places = min(_LONGEST_PERIOD, len(words) // 4) // 64 * 64
        fresh = places + lib.FR_ECHO_BYTES
        found = []
        for order in _ORDERS:
            stride = 1 << ((len(words) - fresh - _CHECKED) // order).bit_length() - 1
            y = last_differences(words, order, stride, fresh + _CHECKED)
            low = y.astype(np.uint8)
            for part, x in enumerate(((y >> self.view.width - 8).astype(np.uint8), low, low * 128)):
                lag = places - lib.fr_find_echo(x, places, x[places:])
                near = int((x[fresh:] - x[fresh - lag : -lag] + 64 < 128).sum())
                found.append(
                    {"order": order, "stride": stride, "part": part, "lag": lag, "near": near}
                )
        return max(found, key=lambda each: each["near"])

    def check(self, found: Counts) -> Verdict:
        near, whose = found["near"], phrases.words(self.view)
        finding = (
            f"Take differences of order {found['order']} between {whose} that are "
            f"{found['stride']:,} apart. Their {_PARTS[found['part']]} is close to that of the one "
            f"{found['lag']:,} before in {phrases.share(near, _CHECKED)} of {_CHECKED:,} places "
            "that the search never saw, not 50%."
        )
        log_p = tails.binomial_upper(near, _CHECKED, 0.5) + math.log(len(_ORDERS) * len(_PARTS))
        return Verdict(near, log_p, finding)


@in_battery(Differences)
def differences(x: Any, width: int | None = None) -> Result:
    """Looks for a cycle in the differences of words whose distance is a large power of two.

    It finds quadratic and inversive generators modulo 2ⁿ, congruential ones with a very large
    state, and their sums with a generator of a short period.

    Parameters
    ----------
    x : source
        At least 8,192 words.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is how many of 2,048 fresh differences are near the one `lag` places before;
        for sound data it is about half. `counts` also holds their `order` and `stride`.

    Notes
    -----
    Hypothesis: the words are uniform and independent. The cycle is checked on words that the search
    never saw, so the statistic is exactly binomial.

    Validity: any length from 8,192 words. It sees periods below 2¹⁸, and below a quarter of the
    words, in the first 4 MB.

    References
    ----------
    The test is fastrng's own.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> cubes = np.arange(10**4, dtype=np.uint64) ** 3 * 0x9E3779B97F4A7C15
    >>> stats.differences(cubes >> 32, 32).rejects(1e-9)
    True
    """
    return run_strongest(Differences(), x, width)
