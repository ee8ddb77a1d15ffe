"""Kendall and Babington Smith's poker test."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastrng._engine.alone import run_alone
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng.stats._cells import fit, pool
from fastrng.stats._classic._base import LEAST_EXPECTED, worst_cell
from fastrng.stats._classic._grid import GridTest
from fastrng.stats._classic._numbers import Numbers
from fastrng.stats._small import came

# How many cards there are of each kind that is present, the most first.
Shape = tuple[int, ...]

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight")


def _shape_chances(chances: Sequence[float], cards: int) -> dict[Shape, float]:
    """Sums the multinomial law over the hands of each shape, one kind of card at a time."""
    weights: dict[Shape, float] = {(): math.factorial(cards)}
    for chance in chances:
        grown = defaultdict(float, weights)
        for shape, weight in weights.items():
            for held in range(1, cards - sum(shape) + 1):
                larger = tuple(sorted((*shape, held), reverse=True))
                grown[larger] += weight * chance**held / math.factorial(held)
        weights = grown
    return {shape: weight for shape, weight in sorted(weights.items()) if sum(shape) == cards}


def _code(shape: Shape) -> int:
    """The kernel's code, which tells apart all shapes of up to 8 cards."""
    return sum(8 * math.comb(held, 2) + held - 1 for held in shape)


def _name(shape: Shape) -> str:
    if shape == (3, 2):
        return "full house"
    groups = [f"{_NUMBERS[held]} of a kind" for held in shape if held > 2]
    if pairs := shape.count(2):
        groups.append("one pair" if pairs == 1 else f"{_NUMBERS[pairs]} pairs")
    return " and ".join(groups) or "all different"


@dataclass(frozen=True)
class Poker(GridTest):
    title = "poker"
    cards: int = 5
    cells: int = 16

    def __post_init__(self) -> None:
        self._check_whole("cards", 2, 8)
        self._check_whole("cells", 2, 256)

    @property
    def _most_cells(self) -> int:
        return self.cells

    @property
    def words_needed(self) -> int:
        return 100 * self.cards

    def _count(self, numbers: Numbers) -> Counts | None:
        if numbers.count < self.cards:
            return None
        return {"codes": numbers.count_hands(self.grid.cells, self.cards, by_maximum=False)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        law = _shape_chances(self.grid.chances.tolist(), self.cards)
        observed = counts["codes"][[_code(shape) for shape in law]]
        hands, names = int(observed.sum()), [_name(shape) for shape in law]
        expected = hands * np.array(list(law.values()))
        outcome = fit(*pool(observed, expected, LEAST_EXPECTED))
        worst = worst_cell(observed, expected)
        finding = (
            f"Hands of {self.cards} values repeat a kind too often or too seldom: "
            f'"{names[worst]}" {came(observed[worst], expected[worst])}.'
        )
        shown = {
            "hands": hands,
            "kinds": names,
            "observed": observed,
            "expected": expected,
            "freedom": outcome.freedom,
        }
        return [self.result(outcome.statistic, outcome.log_p, shown, finding)]


@in_battery(Poker)
def poker(x: Any, width: int | None = None, *, cards: int = 5, cells: int = 16) -> Result:
    """Tests how often consecutive hands of values hold a pair, two pairs, and so on.

    A value's kind is the part of the range in which it falls. The test catches values that repeat
    their neighbours' kinds too often, or too seldom.

    Parameters
    ----------
    x : source
        Anything finite that `battery` takes.
    width : int, optional
        The bits in each word.
    cards : int
        The values in a hand.
    cells : int
        The kinds: equal parts of the range.

    Returns
    -------
    Result
        The statistic is χ²; for sound data it is near its degrees of freedom.

    Notes
    -----
    Hypothesis: the values are independent and uniform. The counts of the sorts of hand are then
    multinomial, and the statistic follows the χ² law.

    Validity: from 100 hands; sorts are joined until each expects 10. Below 10⁻³, the p-value stands
    only as far as the likelihood ratio agrees. It looks at the top bits only.

    References
    ----------
    D. E. Knuth, The Art of Computer Programming, volume 2, section 3.3.2, test D.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> rng = np.random.default_rng(1)
    >>> stats.poker(np.repeat(rng.random(500), 2)).rejects()
    True
    """
    return run_alone(Poker(cards, cells), x, width)
