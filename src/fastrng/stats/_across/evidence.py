"""What the tests of several streams share: an outcome, a null law, and the streams' names."""

import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A link between streams is told of if its own corrected p-value is this small, or is the least.
NAMED_BELOW = math.log(1e-6)
# The most places that one bet is followed for: its cost is their square.
MOST_PLACES = 256
_STAKED = 0.9
_MOST_LISTED = 8
_LONGEST_NAME = 40


@dataclass(frozen=True)
class Evidence:
    """`streams` are the indices of those that the finding is about."""

    statistic: float = 0.0
    log_p: float = 0.0
    counts: Mapping[str, Any] = field(default_factory=dict)
    finding: str | None = None
    streams: Sequence[int] = ()


def log_winnings(*ways: NDArray[Any]) -> float:
    """What betting that each value fits its own place wins, from a stake of 1.

    `fits[i, j]` ≥ 0 says how well a stream's j-th value would fit at place i. Given which values
    are left, each is equally likely to come next, and the odds are fair for that. So the winnings
    reach 1/p with a chance of at most p (Ville, 1939), whatever the law of the values.

    The least of several `ways` counts. Streams that change slowly fit one another by chance for
    long stretches, so callers also bet on the steps between neighbours.
    """
    logs = []
    for fits in ways:
        usual = np.triu(fits).sum(1) / np.arange(len(fits), 0, -1)
        gains = np.divide(fits.diagonal(), usual, out=np.ones(len(fits)), where=usual > 0)
        logs.append(float(np.log(1 - _STAKED + _STAKED * gains).sum()))
    return min(logs)


def plain_seed(seed: Any, index: int) -> int | str:
    """A seed as JSON can hold it. One with no short spelling is known by its place in the list."""
    if isinstance(seed, numbers.Integral):
        return int(seed)
    if isinstance(seed, str | os.PathLike):
        return os.fsdecode(seed)
    text = str(seed)
    is_fit = len(text) <= _LONGEST_NAME and "\n" not in text and " at 0x" not in text
    return text if is_fit else f"seeds[{index}]"


class Names:
    """The streams, as a sentence calls them: "seeds 1, 2 and 5", or "a.bin and b.bin"."""

    def __init__(self, seeds: Sequence[Any]) -> None:
        self.seeds = [plain_seed(seed, index) for index, seed in enumerate(seeds)]
        self.are_seeds = not any(
            isinstance(seed, str | os.PathLike) or plain == f"seeds[{index}]"
            for index, (seed, plain) in enumerate(zip(seeds, self.seeds, strict=True))
        )

    def __call__(self, *streams: int) -> str:
        seeds = [self.seeds[stream] for stream in streams]
        shown, first = [str(seed) for seed in seeds[:_MOST_LISTED]], seeds[0]
        if (
            len(seeds) > 4
            and isinstance(first, int)
            and seeds == [*range(first, first + len(seeds))]
        ):
            shown = [f"{first} to {seeds[-1]}"]
        elif len(seeds) > _MOST_LISTED:
            shown[-1] = f"{len(streams) - _MOST_LISTED + 1:,} more"
        return f"seed{'s' * (len(streams) > 1)} " * self.are_seeds + listed(shown)


def listed(items: Iterable[object]) -> str:
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last
