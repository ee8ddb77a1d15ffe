"""The chances that a law puts below and above a point, whatever form the law came in."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from fastrng._errors import InputError, InputTypeError
from fastrng.sampling._arrays import Floats, apply, with_parameters

# Values of a discrete law that are added up, where scipy would sum them anew for every point.
_LONGEST_TABLE = 1 << 20
_LARGEST_WHOLE = 2.0**53
# scipy finds these distribution functions by quadrature or long series, at milliseconds a point.
_SLOW = {"genhyperbolic", "geninvgauss", "ksone", "kstwo", "levy_stable", "studentized_range"}
_TURNS, _MOST_TURNS = {"vonmises": -math.pi, "vonmises_line": -math.pi, "wrapcauchy": 0.0}, 1000
# The absolute error of a chance that is one less another, and of one found by quadrature.
_SUBTRACTION, _QUADRATURE = 2.0**-52, 1e-8


def family_of(law: Any) -> Any:
    return getattr(law, "dist", law)


def is_discrete(law: Any) -> bool:
    kinds = {kind.__name__ for kind in type(family_of(law)).__mro__}
    return bool(kinds & {"rv_discrete", "DiscreteDistribution"})


def is_generic(law: Any, method: str) -> bool:
    """Whether scipy has no formula for this method of the law, and falls back on another."""
    owner = getattr(getattr(family_of(law), method, None), "__qualname__", "").partition(".")[0]
    return owner in ("rv_generic", "rv_continuous", "rv_discrete")


def has_far_quantiles(law: Any) -> bool:
    """Whether scipy's own search for this law's quantiles could fill the memory, as with zipf."""
    if not (is_discrete(law) and is_generic(law, "_ppf")) or math.isinf(low := law.support()[0]):
        return False
    return bool(law.sf(low + 4096) > 1e-4)


def parameters_of(law: Any) -> tuple[tuple[Any, ...], float, float]:
    """The shapes, location and scale of one of scipy's frozen laws."""
    if not hasattr(law, "dist"):
        return (), 0.0, 1.0
    return law.dist._parse_args(*law.args, **law.kwds)


@contextmanager
def _quietly() -> Iterator[None]:
    """scipy warns of overflow and slow convergence in far tails, where the error is allowed for."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


class Continuous:
    """A scipy distribution, or a distribution function, which may have jumps.

    `error` bounds the error of a small chance, below and above.
    """

    def __init__(self, law: Any, ends: tuple[float, float]) -> None:
        self._cdf, self._ends = getattr(law, "cdf", law), ends
        self._sf = getattr(law, "sf", getattr(law, "ccdf", None))
        self.slow = is_generic(law, "_cdf") or getattr(family_of(law), "name", "") in _SLOW
        subtracted = self._sf is None or is_generic(law, "_sf")
        self.error = (_QUADRATURE,) * 2 if self.slow else (0.0, _SUBTRACTION * subtracted)

    def cdf(self, points: Floats) -> Floats:
        return self._chances(self._cdf, points)

    def sf(self, points: Floats) -> Floats:
        return 1 - self.cdf(points) if self._sf is None else self._chances(self._sf, points)

    def _chances(self, function: Callable[[Any], Any], points: Floats) -> Floats:
        name = "the distribution function"
        with _quietly():
            try:
                chances = apply(name, function, points)
            except (ValueError, InputTypeError):  # it is not defined past the end of the sample
                chances = apply(name, function, points.clip(*self._ends))
        return chances


class Lattice:
    """A discrete law of scipy's, moved to the whole numbers: its values are `origin` + k."""

    error = (0.0, _SUBTRACTION)

    def __init__(self, law: Any) -> None:
        self._law, self.origin = law, parameters_of(law)[1]
        if self.origin:
            shapes = law.args[: len((law.dist.shapes or "").replace(",", " ").split())]
            self._law = law.dist(*shapes, **(law.kwds | {"loc": 0}))
        self._low = float(self._law.support()[0])
        self._table: Floats | None = None
        self._kept = 1.0
        # Values from here on are not told apart.
        self.last = _LARGEST_WHOLE
        if is_generic(law, "_cdf") and math.isfinite(self._low):
            self._tabulate()

    def _tabulate(self) -> None:
        table = np.zeros(1)
        while len(table) < _LONGEST_TABLE and table[-1] < 1 - 1e-12:
            values = self._low + np.arange(len(table) - 1, max(256, 2 * len(table) - 2))
            with _quietly():
                table = np.append(table, table[-1] + np.exp(self._law.logpmf(values)).cumsum())
        if table[-1] < 0.01:
            raise InputError(
                "scipy has no formula for this law's distribution function, and it has too many "
                "values to add up; pass a distribution function of your own"
            )
        self._table, self.last = table, self._low + len(table) - 1
        self.error = (0.0, 1e-10)

    def may_overflow(self, n: int) -> bool:
        """Whether a sampler of 64-bit integers could lose any of `n` values, as with zipf(1.1)."""
        with _quietly():
            return bool(self._law.logpmf(2.0**62) + math.log(2.0**62 * n) > math.log(0.01))

    def leave_out_the_far_tail(self) -> None:
        """From here on, this is the law of the values below `last`."""
        self._kept = float(self.cdf(np.array([self.last - 1]))[0])

    def never_gives(self, whole: Floats) -> Any:
        # The pmf underflows far out, where its logarithm often does not.
        with _quietly():
            return self._law.logpmf(whole) == -math.inf

    def cdf(self, whole: Floats) -> Floats:
        if self._table is not None:
            places = (whole - self._low + 1).clip(0, len(self._table) - 1).astype(np.int64)
            return np.where(whole < self.last, self._table[places] / self._kept, 1.0)
        points, places = np.unique(whole, return_inverse=True)
        with _quietly():
            return np.where(points < self.last, self._law.cdf(points) / self._kept, 1.0)[places]

    def sf(self, whole: Floats) -> Floats:
        if self._table is not None or self._kept < 1 or not hasattr(self._law, "sf"):
            return 1 - self.cdf(whole)
        with _quietly():
            return np.where(whole < self.last, self._law.sf(whole), 0.0)

    def quantiles(self, shares: Floats, start: float) -> Floats:
        """By bisection, since scipy's own search has no bound on its time in a heavy tail."""
        low, high = np.full((2, len(shares)), start)
        for width in 2.0 ** np.arange(55):
            too_high, too_low = self.cdf(low) >= shares, self.cdf(high) < shares
            if not (too_high.any() or too_low.any()):
                break
            low[too_high] = max(start - width, -_LARGEST_WHOLE)
            high[too_low] = min(start + width, self.last)
        while (open_ := np.flatnonzero(high - low > 1)).size:
            middle = low[open_] + (high[open_] - low[open_]) // 2
            reached = self.cdf(middle) >= shares[open_]
            high[open_[reached]], low[open_[~reached]] = middle[reached], middle[~reached]
        return high


def on_its_turn(law: Any, distinct: Floats) -> Any:
    """scipy wraps the angles that it draws onto one turn, but does not wrap their law."""
    start = _TURNS.get(getattr(family_of(law), "name", ""))
    _, location, scale = parameters_of(law)
    if start is None or (location, scale) == (0, 1):
        return law
    if distinct[0] < start - 0.1 or distinct[-1] > start + math.tau + 0.1:
        return lambda x: law.cdf(x).clip(0, 1)
    if scale > _MOST_TURNS:
        raise InputError(f"this law of angles goes round {scale:g} times; lower its scale")
    first = math.floor((location + scale * start - start) / math.tau)
    turns = math.tau * (first + np.arange(math.ceil(scale) + 1))

    def cdf(x: Floats) -> Floats:
        ends = np.append(start, np.clip(x, start, start + math.tau))
        shares = law.cdf(np.add.outer(ends, turns)).clip(0, 1).sum(axis=1)
        return shares[1:] - shares[0]

    return cdf


def behind(cdf: Any) -> Any:
    """What stands in for a discrete law's `cdf`, which may be endless, or NaN between values."""
    law = getattr(cdf, "__self__", None)
    if (
        getattr(cdf, "__name__", "") != "cdf"
        or not is_discrete(law)
        or hasattr(family_of(law), "xk")
    ):
        return cdf
    if is_generic(with_parameters(law), "_cdf"):
        return law
    lattice = Lattice(law)
    return lambda x: lattice.cdf(np.floor(x - lattice.origin))
