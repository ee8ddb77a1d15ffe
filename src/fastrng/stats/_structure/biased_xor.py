"""What the searches for a biased xor of nearby bits share: merging, the law and the sentences."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import get_args

import numpy as np

from fastrng._engine.contract import Counts, Outcome
from fastrng._results import Diagnosis
from fastrng._sources.layout import Layout
from fastrng.stats import _phrases as phrases
from fastrng.stats import _tails as tails
from fastrng.stats._readings import Series, bits_of, readings, series_name
from fastrng.stats._shares import TurnTest

SERIES: tuple[Series, ...] = get_args(Series)

_BITS_SHOWN = 16


def _z(found: Counts) -> float:
    return float(found["checked"] - 2 * found["ones"]) / math.sqrt(found["checked"])


@dataclass(frozen=True)
class BiasedXorSearch(TurnTest):
    """Keeps the xor that was the most biased on words that its search never saw.

    Given the words before it, the newest word of a sound stream makes any such xor a fair coin. So
    its ones are exactly binomial, though the windows overlap; the best is corrected for the number
    of `candidates`. `masks` picks its bits, the newest word's first, from the `series` of a
    `reading`, and it was checked once in `stride` words, flipped in a fixed pattern that repeats
    after `flip_period`.
    """

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        best = max(earlier, later, key=lambda found: abs(_z(found)))
        return best | {"candidates": earlier["candidates"] + later["candidates"]}

    def best(self, found: Iterable[Counts | None]) -> Counts | None:
        made = [each for each in found if each]
        return reduce(self.merge, made) if made else None

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        log_p = tails.binomial_two_sided(counts["ones"], counts["checked"])
        log_p += math.log(counts["candidates"])
        return [self.result(_z(counts), log_p, counts, self._finding(counts, layout))]

    def suggest(self, counts: Counts, layout: Layout) -> Sequence[Diagnosis]:
        text = (
            f"Nearby words depend on one another. {self._finding(counts, layout)}\n"
            "That can bias a simulation that uses them together, and makes them unfit for secrets."
        )
        details = counts | {"width": readings(layout)[counts["reading"]].view.width}
        return [Diagnosis("dependence", text, details)] if len(counts["masks"]) > 1 else []

    def _finding(self, found: Counts, layout: Layout) -> str:
        masks, checked = found["masks"], found["checked"]
        words = series_name(SERIES[found["series"]], readings(layout)[found["reading"]].name)
        weight = int(np.bitwise_count(masks).sum())
        share = phrases.share(checked - found["ones"], checked)
        apart = f", {found['stride']} words apart," if found["stride"] > 1 else ""
        often = f"is 0 in {share} of {checked:,} places{apart} that the search never saw"
        if (period := found["flip_period"]) > 1:
            often += f", if it is flipped at fixed places in every {period}"
        if weight > _BITS_SHOWN:
            return f"In the {words}, a xor of {weight} bits from {len(masks)} in a row {often}."
        terms = [
            (mask, f"x[i−{lag}]" if lag else "x[i]") for lag, mask in enumerate(masks.tolist())
        ]
        return f"In the {words}, the xor of these bits {often}:\n{bits_of(terms)}"
