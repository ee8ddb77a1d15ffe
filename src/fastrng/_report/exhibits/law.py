"""A sample against the law that it should follow."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from fastrng._report.charts.bars import Bars
from fastrng._report.charts.chance import Floats
from fastrng._report.charts.values import against_law
from fastrng._report.entry import Exhibit
from fastrng._results import Diagnosis

# Each tail is cut into cells that should hold so many values.
_TAIL_CELLS = np.array([20, 20, 40, 80])


def pictures_of_law(values: Floats, law: Any, misfit: Diagnosis | None) -> Iterator[Exhibit]:
    """The histogram, and the far tails, which it cannot show. The odder one goes with `misfit`."""
    values = values[np.isfinite(values)]
    pictures = [against_law(values, law).picture("values")] if len(values) else []
    if not hasattr(law, "pmf") and hasattr(law, "isf") and len(values) > 10 * _TAIL_CELLS.sum():
        levels = _TAIL_CELLS.cumsum() / len(values)
        edges = np.concatenate([[-math.inf], law.ppf(levels), law.isf(levels[::-1]), [math.inf]])
        if (np.diff(edges) > 0).all():
            pictures.append(_tails(values, edges).picture("tails"))
    odd = max((each for each in pictures if each.surprise), key=lambda p: p.surprise, default=None)
    yield from ((misfit if picture is odd else None, picture) for picture in pictures)


def _tails(values: Floats, edges: Floats) -> Bars:
    labels = [f"{low:.3g} to {high:.3g}" for low, high in pairwise(edges)]
    labels[0], labels[-1] = f"below {edges[1]:.3g}", f"above {edges[-2]:.3g}"
    del labels[middle := len(_TAIL_CELLS)]
    counts = np.delete(np.histogram(values, edges)[0], middle)
    chances = np.append(_TAIL_CELLS, _TAIL_CELLS[::-1]) / len(values)
    return Bars("The two far tails", "value", counts, len(values), chances, None, labels)
