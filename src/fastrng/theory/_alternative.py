"""What the gap test and the longest-run test see when each value depends on the last."""

import bisect
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastrng._arrays import non_negative, plain, refuse
from fastrng._checks import probability, whole
from fastrng._errors import InputError

_LONGEST_RUN = 1000
_LEAST_EXPECTED = 10


class MarkovAlternative:
    """Values that fall in and out of an interval as a Markov chain does, started in balance.

    It gives the laws of the statistics of `stats.gap` and `stats.longest_run` under that
    alternative to independence, and the power of those tests against it.

    Parameters
    ----------
    stay : float
        The chance that a value in the interval is followed by another.
    stay_outside : float, optional
        The same for a value outside it. By default, `stay`.

    Attributes
    ----------
    share : float
        The share of values in the interval. The tests are taken to use one of that length.

    Examples
    --------
    >>> from fastrng.theory import MarkovAlternative
    >>> sticky = MarkovAlternative(0.6)
    >>> sticky.gap_probability([0, 1, 2]).round(3).tolist()
    [0.6, 0.16, 0.096]
    >>> round(sticky.run_probability(10, 100), 6)
    0.173349
    """

    def __init__(self, stay: float, stay_outside: float | None = None) -> None:
        self.stay = probability("stay", stay)
        outside = stay if stay_outside is None else stay_outside
        self.stay_outside = probability("stay_outside", outside)
        self.share = (1 - self.stay_outside) / (2 - self.stay - self.stay_outside)

    def __repr__(self) -> str:
        return f"MarkovAlternative({self.stay!r}, {self.stay_outside!r})"

    def gap_probability(self, gap: ArrayLike) -> Any:
        """The chance that `gap` values lie between two visits to the interval; one, or several."""
        gaps = non_negative("gap", gap)
        refuse("gap", gaps, gaps % 1 != 0, "must be a whole number")
        away = (1 - self.stay) * self.stay_outside ** np.maximum(gaps - 1, 0)
        return plain(np.where(gaps == 0, self.stay, away * (1 - self.stay_outside)))

    def run_probability(self, length: int, n: int) -> float:
        """The chance that `n` values hold `length` in a row in the interval, for up to 1,000."""
        length, n = whole("length", length, 0, _LONGEST_RUN), whole("n", n, 1, 10**18)
        if not length:
            return 1.0
        # The state is the current run, until that reaches `length`.
        steps = np.diag([1 - self.stay_outside] + [self.stay] * (length - 1), 1)
        steps[:-1, 0], steps[-1, -1] = 1 - steps[:-1].sum(axis=1), 1
        law, left = np.zeros(length + 1), n - 1
        law[:2] = 1 - self.share, self.share
        while left:
            left, odd = divmod(left, 2)
            law = law @ steps if odd else law
            steps = steps @ steps
            steps /= steps.sum(axis=1, keepdims=True)
        return float(law[-1])

    def longest_run_power(self, n: int, alpha: float = 0.01) -> float:
        """The exact chance that `stats.longest_run` rejects `n` such values at level `alpha`."""
        half, null = probability("alpha", alpha) / 2, MarkovAlternative(self.share, 1 - self.share)
        reach = math.ceil(math.log(half / whole("n", n, 10, 10**18)) / math.log(self.share)) + 1
        if reach > _LONGEST_RUN:
            raise InputError(f"runs may pass {_LONGEST_RUN:,} values; take a shorter interval")
        lengths = range(reach + 1)
        shortest = bisect.bisect(
            lengths, False, key=lambda k: 1 - null.run_probability(k, n) >= half
        )
        too_long = bisect.bisect(lengths, False, key=lambda k: null.run_probability(k, n) < half)
        return 1 - self.run_probability(shortest - 1, n) + self.run_probability(too_long, n)

    def gap_power(self, n: int, alpha: float = 0.01) -> float:
        """The chance that `stats.gap` rejects `n` such values at level `alpha`.

        It is approximate, by the non-central chi-square law, and needs about 100 gaps.
        """
        from scipy import stats

        total = whole("n", n, math.ceil(100 / self.share), 10**18) * self.share
        # Cells that each expect enough, and one for all longer gaps.
        count = math.log(_LEAST_EXPECTED / total / self.share) / math.log1p(-self.share)
        gaps = np.arange(min(max(int(count) + 1, 1), 10**6))
        null, ours = (
            np.append(chances, max(1 - chances.sum(), 1e-300))
            for chances in (self.share * (1 - self.share) ** gaps, self.gap_probability(gaps))
        )
        # Under the alternative the cells also vary more, or less, by this factor on average.
        spread = float((ours * (1 - ours) / null).sum()) / len(gaps)
        shift = total * float((np.square(ours - null) / null).sum())
        critical = stats.chi2.isf(probability("alpha", alpha), len(gaps))
        return float(stats.ncx2.sf(critical / spread, len(gaps), min(shift / spread, 1e9)))
