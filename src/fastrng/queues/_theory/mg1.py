"""The law of N in M/D/1 and M/Ek/1, and that of the wait in M/D/1, from sums of positive terms."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from fastrng._arrays import Floats
from fastrng.queues._theory.solution import StateLaw

_HEAD = 400
_JUMPS = 80  # more arrivals than this during one service have a chance below 1e-24


@lru_cache(maxsize=16)
def state_law(load: float, scv: float) -> StateLaw:
    """Balances the crossings of each level by the chain that departures see."""
    counts = np.arange(_JUMPS)
    if scv:
        share = load * scv / (1 + load * scv)
        more_than = special.betainc(counts + 1, 1 / scv, share)
        none = math.exp(-math.log1p(load * scv) / scv)
    else:
        more_than, none = special.pdtrc(counts, load), math.exp(-load)
    more_than = np.append(more_than, np.zeros(_HEAD))
    law = [1 - load]
    while len(law) < _HEAD and law[-1] > 1e-200:
        n = len(law)
        law.append((law[0] * more_than[n - 1] + np.dot(law[1:], more_than[n - 1 : 0 : -1])) / none)
    return StateLaw(np.array(law), law[-1] / law[-2])


def _poisson(mean: float, counts: Floats) -> Floats:
    return np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1))


def constant_wait_tail(load: float, service_rate: float, time: float) -> float:
    """Franx's formula. The textbook sum alternates, and loses every digit at high loads."""
    law = state_law(load, 0.0)
    whole, part = divmod(min(time * service_rate, 1e18), 1)
    arrivals = np.arange(_JUMPS, dtype=np.float64)
    # P(N > n), extended to 1 for n < 1 where the formula's sum ends.
    last = len(law.head) - 1
    beyond = np.cumsum(np.append(law.head[1:], law.head[-1] * law.ratio / (1 - law.ratio))[::-1])
    states = whole + 1 - arrivals
    tails = StateLaw(beyond[::-1][: last + 1], law.ratio).at(np.maximum(states, 0))
    return float(_poisson(load * (1 - part), arrivals) @ np.where(states < 1, 1.0, tails))
