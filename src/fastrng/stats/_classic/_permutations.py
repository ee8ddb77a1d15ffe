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
    """Tests whether the d! orderings of consecutive tuples are equally frequent, like `order`."""
    test = Permutations(d)
    if width is not None:
        return run_alone(test, x, width)
    result = order(x, d)
    return replace(result, name=display_name(test.title, result.view), test=test.title)
