"""One estimate of min-entropy, and the arithmetic that the estimators share."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

# The normal law's 99.5% point. The standard rounds it to 2.576; NIST's program does not.
Z = 2.5758293035489008

TITLES = {
    "mcv": "most common value",
    "collision": "collision",
    "markov": "Markov",
    "compression": "compression",
    "t_tuple": "t-tuple",
    "lrs": "longest repeated substring",
    "multi_mcw": "MultiMCW prediction",
    "lag": "lag prediction",
    "multi_mmc": "MultiMMC prediction",
    "lz78y": "LZ78Y prediction",
}


@dataclass(frozen=True)
class Estimate:
    """One of the ten estimates of SP 800-90B, section 6.3.

    Attributes
    ----------
    name : str
        ``mcv``, ``collision``, ``markov``, ``compression``, ``t_tuple``, ``lrs``, ``multi_mcw``,
        ``lag``, ``multi_mmc`` or ``lz78y``.
    data : str
        ``original`` for the samples, or ``bitstring`` for their bits.
    min_entropy : float
        In bits a sample for the samples, and in bits a bit for the bitstring.
    details : mapping
        The counts that it was computed from.

    Examples
    --------
    >>> from fastrng import entropy
    >>> first = entropy.assess([0, 0, 0, 1] * 1000).estimates[0]
    >>> first.name, first.data, round(first.min_entropy, 3), first.details["count"]
    ('mcv', 'original', 0.382, 3000)
    """

    name: str
    data: str
    min_entropy: float
    details: Mapping[str, float] = field(hash=False)


def bits_of(probability: float) -> float:
    return max(0.0, -math.log2(probability))


def upper_bound(proportion: float, trials: int) -> float:
    """The upper end of the 99% interval."""
    return min(1.0, proportion + Z * math.sqrt(proportion * (1 - proportion) / (trials - 1)))


def last_probability(holds: Callable[[float], bool], low: float) -> float:
    """Where between `low` and 1 `holds` turns false, to the last bit; `low` if it never held."""
    if low >= 1 or not holds(low):
        return low
    high = 1.0
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if holds(middle) else (low, middle)
    return high
