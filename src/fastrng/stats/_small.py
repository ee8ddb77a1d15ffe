"""Sentences on counts, and on how large a flaw so many could have shown."""

import bisect
import math

from fastrng._results import SUSPECT_BELOW
from fastrng.stats import _tails as tails


def came(observed: float, expected: float) -> str:
    amount = f"{expected:,.0f}" if expected >= 100 else f"{expected:.3g}"
    return f"came {observed:,.0f} times, where {amount} were expected"


def least_flaw_seen(total: int, cells: int, what: str, comparisons: int) -> str:
    """`comparisons` is about how many p-values the report's own is corrected for."""
    level = math.log(SUSPECT_BELOW / (2 * cells * comparisons))
    count = bisect.bisect(
        range(total + 1), False, key=lambda n: tails.binomial_upper(n, total, 1 / cells) < level
    )
    if count > total:
        return f"These {total:,} values are too few to show that {what} comes too often."
    digits = max(0, 1 - math.floor(math.log10(100 * (count / total - 1 / cells))))
    return (
        f"In {total:,} values, {what} would be suspect only from about {count:,} times on: "
        f"{count / total:.{digits}%} of them, where {100 / cells:.3g}% is fair. A smaller flaw may "
        "have gone unseen."
    )
