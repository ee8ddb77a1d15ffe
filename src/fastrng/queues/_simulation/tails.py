"""How heavy the tail of a law is, from the longest times that a run drew."""

import math
from collections.abc import Sequence

import numpy as np

from fastrng._arrays import Floats

_KEPT = 128


class Tail:
    """The longest few of some times, and the sums of their squares and fourth powers."""

    def __init__(self) -> None:
        self.count = 0
        self.longest: Floats = np.empty(0)
        self.unit = 0.0  # keeps fourth powers finite
        self.sums = np.zeros(2)

    def add(self, times: Floats) -> None:
        if (longest := float(times.max())) == math.inf:  # the arrivals have ended
            return
        self.unit = self.unit or longest
        self.count += len(times)
        if not self.unit:
            return
        with np.errstate(over="ignore"):
            squares = np.square(times * (1 / self.unit))
            self.sums += squares.sum(), np.einsum("i,i", squares, squares)
        if len(self.longest) == _KEPT:
            times = times[times > self.longest[0]]
        self.longest = np.sort(np.append(self.longest, times))[-_KEPT:]


def unseen_share(tails: Sequence[Tail], used: float, power: int) -> float:
    """What times too rare for `used` draws add to the mean of a power, in standard errors.

    An interval cannot allow for them. The tail is taken to be Pareto's, with Hill's (1975) index.
    """
    count = sum(tail.count for tail in tails)
    longest = np.sort(np.concatenate([tail.longest for tail in tails]))[-min(_KEPT, count // 8) :]
    longest = longest[longest > 0]
    if len(longest) < 8 or used < 1 or not longest[-1] > longest[0]:
        return 0.0
    threshold, share = longest[0], (len(longest) - 1) / count
    index = power * float(np.log(longest[1:] / threshold).mean())
    if index >= 1:
        return math.inf
    # In units of the threshold. `reach` is the power of the longest time that a run may expect.
    with np.errstate(over="ignore", invalid="ignore"):
        squares = sum(t.sums[power - 1] * (t.unit / threshold) ** (2 * power) for t in tails)
        body = (squares - ((longest[1:] / threshold) ** (2 * power)).sum()) / count
    log_rarity = math.log(max(used * share, 1))
    reach, growth = math.exp(index * log_rarity), (2 * index - 1) * log_rarity
    seen = share * log_rarity * (math.expm1(growth) / growth if growth else 1)
    return reach / (1 - index) / math.sqrt(used * (max(0.0, body) + max(seen, share)))
