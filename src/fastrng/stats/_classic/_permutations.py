"""The permutation test, which is the order test under its classical name."""

from dataclasses import dataclass, replace
from typing import Any

from fastrng._engine.alone import run_alone
from fastrng._engine.contract import in_battery
from fastrng._results import Result, display_name
from fastrng.stats._order import Order, order


@dataclass(frozen=True)
class Permutations(Order):
    title = "permutations"


@in_battery(Permutations)
def permutations(x: Any, width: int | None = None, *, d: int = 4) -> Result:
    """Tests whether the orderings of consecutive tuples are equally frequent, like `order`.

    It counts each of the d! orders in which d values can come, and catches trends and zigzags
    whatever the values' own law.

    Parameters
    ----------
    x : source
        Anything finite that `battery` takes.
    width : int, optional
        The bits in each word.
    d : int
        The values in a tuple.

    Returns
    -------
    Result
        The statistic is χ²; for sound data it is near its degrees of freedom.

    Notes
    -----
    Hypothesis: the values are independent, with one law. The orders are then equally likely, and
    the statistic follows the χ² law.

    Validity: from 100 tuples, and 10 for each ordering. Ties are treated as in `order`. It is blind
    to how often each value comes.

    References
    ----------
    D. E. Knuth, The Art of Computer Programming, volume 2, section 3.3.2, test F.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> rng = np.random.default_rng(1)
    >>> stats.permutations(np.sort(rng.random((300, 4))).ravel()).rejects()
    True
    """
    test = Permutations(d)
    if width is not None:
        return run_alone(test, x, width)
    result = order(x, d)
    return replace(result, name=display_name(test.title, result.view), test=test.title)
