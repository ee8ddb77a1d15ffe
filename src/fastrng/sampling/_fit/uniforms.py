"""Turns a sample into words that are uniform if it follows its law, and keep its dependence."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng.sampling._arrays import Floats
from fastrng.sampling._fit.goodness import Fit
from fastrng.sampling._fit.laws import Continuous, Lattice

# The most chance that one float may stand for, if so many top bits of a share are to be even.
_COARSEST = {32: 2.0**-40, 16: 2.0**-22}
_BLOCK = 1 << 16


def as_words(sample: NDArray[Any], fit: Fit, *, fits: bool) -> tuple[NDArray[Any], str]:
    """The words, and a sentence on how they were made. The same sample gives the same words."""
    values = np.ravel(sample).astype(float)
    # A seed that no sample is likely to have come from.
    noise = np.random.default_rng(0x9E3779B97F4A7C15).random(len(values))
    if fits and (found := _through_the_law(values, fit, noise)):
        shares, width = found
        how = "put through the law's distribution function, at random within its step"
    else:
        # Fresh uniforms in the sample's order are independent if it is, whatever its law.
        shares, width = np.empty(len(values)), 32
        fresh = np.random.default_rng(0xBF58476D1CE4E5B9).random(len(values))
        shares[np.lexsort((noise, values))] = np.sort(fresh)
        how = "replaced by a uniform number of the same rank, ties at random"
    words = (shares * 2.0**width).clip(0, 2**width - 1).astype(f"u{width // 8}")
    return words, f"To test independence, each value was {how}, and gave a word of {width} bits."


def _through_the_law(values: Floats, fit: Fit, noise: Floats) -> tuple[Floats, int] | None:
    """None where the law is slow, or the sample's rounding is not known well enough."""
    law, precision = fit.law, fit.precision
    if isinstance(law, Lattice):
        whole = np.rint(values - law.origin).clip(max=law.last)
        below = law.cdf(whole - 1)
        return below + noise * (law.cdf(whole) - below), 32
    if not isinstance(law, Continuous) or not precision or law.slow or precision.spacing:
        return None
    shares, coarsest = np.empty(len(values)), 0.0
    for start in range(0, len(values), _BLOCK):
        part = slice(start, start + _BLOCK)
        reach = np.maximum(precision.rounding(values[part]), np.spacing(np.abs(values[part])))
        below, above = (law.cdf(values[part] + side * reach) for side in (-1, 1))
        shares[part] = below + noise[part] * (above - below)
        coarsest = max(coarsest, float((above - below).max()))
    # Decimal steps are known exactly, but for the one at each power of ten if they go by digits.
    if coarsest < 2.0**-16 if precision.digits else precision.step:
        return shares, 16
    return next(((shares, width) for width, most in _COARSEST.items() if coarsest < most), None)
