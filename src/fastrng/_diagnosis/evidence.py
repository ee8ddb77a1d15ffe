"""How sure diagnosis must be, and the small tests that it proposes causes by."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng.stats import _special as special
from fastrng.stats import _tails as tails

# The log p-value below which a cause is worth trying, and above which a model of it fits.
SURE = math.log(1e-6)
_LEAST_EXPECTED = 10


def log_fit(observed: NDArray[Any], expected: NDArray[Any]) -> float:
    """Pearson's test. The cells that expect few are taken as one."""
    rare = expected < _LEAST_EXPECTED
    terms = np.square(observed[~rare] - expected[~rare]) / expected[~rare]
    pooled = 2 * special.kl_div(observed[rare].sum(), expected[rare].sum() + 1e-9) * rare.any()
    freedom = max(1, len(terms) - 1 + int(rare.any()))
    return tails.chi_square_upper(float(terms.sum() + pooled), freedom)


def log_alike(table: NDArray[Any]) -> float:
    """Whether the rows of a table of counts, all of one total, have one law."""
    means = table.mean(axis=0)
    table, means = table[:, means >= 2], means[means >= 2]
    freedom = (len(table) - 1) * (len(means) - 1)
    statistic = float((np.square(table - means) / means).sum())
    return tails.chi_square_upper(statistic, freedom) if freedom > 0 else 0.0


def divergence(events: Any, trials: Any, chance: Any) -> Any:
    """The log of how much likelier the events are at their own rate than at `chance`."""
    return special.rel_entr(events, trials * chance) + special.rel_entr(
        trials - events, trials * (1 - chance)
    )
