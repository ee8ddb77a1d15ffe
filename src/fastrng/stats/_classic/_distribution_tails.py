"""The null laws of the distances between the empirical and the uniform distribution."""

import math

import numpy as np

from fastrng.stats import _special as special
from fastrng.stats import _tails as tails

_EXACT_UP_TO = 10**5
_CONTOUR_NODES = 32
# The Laplace transform of W² has its last singularity at minus this, so the tail decays as fast.
_DECAY = math.pi**2 / 2
# The first-order correction for n overshoots far out; stopped here, it errs on the safe side.
_LEAST_CORRECTION = 0.8


def kolmogorov_upper(distance: float, n: int) -> float:
    """log P(D ≥ distance) for n continuous values."""
    if n <= _EXACT_UP_TO:
        from scipy.stats import kstwo

        p = kstwo.sf(distance, n)
    else:
        # The limit law, moved so as to absorb the terms in 1/√n and most of those in 1/n.
        z = distance * math.sqrt(n)
        p = special.kolmogorov(z + 1 / (6 * math.sqrt(n)) + (z - 1) / (4 * n))
    # Past the range of a float, the Dvoretzky–Kiefer–Wolfowitz bound.
    return math.log(p) if p > 1e-290 else tails.LOG_2 - 2 * n * distance**2


def cramer_upper(statistic: float, n: int) -> float:
    """log P(W² ≥ statistic): the limit law, with Csörgő and Faraway's term in 1/n.

    Both are known by their Laplace transforms, which are inverted along Talbot's contour. Taking
    the exponential decay out first keeps the relative error small however far out the tail is.
    """
    if statistic <= max(0.003, 1 / (12 * n)):
        return 0.0
    x = min(statistic, 1e4)
    angle = (np.arange(_CONTOUR_NODES) + 0.5) * math.pi / _CONTOUR_NODES
    cotangent = 1 / np.tan(angle)
    z = 0.4 * _CONTOUR_NODES * angle * (cotangent + 1j)
    weights = 0.4 / x * np.exp(z) * (1 + 1j * (angle * (1 + cotangent**2) - cotangent))
    s = z / x - _DECAY
    root = np.sqrt(2 * s)
    rest = -np.expm1(-2 * root)
    limit = np.sqrt(2 * root) * np.exp(-root / 2) / np.sqrt(rest)
    root_coth = root * (2 - rest) / rest
    term = limit * (24 - 4 * s - 8 * limit**2 - 9 * limit**4 - 7 * root_coth) / 288
    tail, change = (float((weights * part / s).real.sum()) for part in (1 - limit, -term))
    correction = max(1 + change / tail / n, _LEAST_CORRECTION)
    return min(0.0, math.log(tail * correction) - _DECAY * statistic)
