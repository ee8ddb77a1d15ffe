"""The orderings of tuples of numbers."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._engine.alone import read_whole, run_on_reader
from fastrng._engine.contract import Counts, Outcome, WordTest, in_battery
from fastrng._errors import InputError, NotEnoughDataError
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.arrays import ArrayReader
from fastrng._sources.layout import Layout, Words
from fastrng._sources.numbers import Decoding
from fastrng._sources.opening import open_source, values_in_memory
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails
from fastrng.stats._cells import fit

# The check for a constant source takes this small a share of the level.
_FLAT_WEIGHT = math.log(1e-3)


def _count_orders(words: Words, d: int, first: int, *, break_ties: bool) -> NDArray[np.int64]:
    cells = np.zeros(math.factorial(d) + 2, np.int64)
    lib.fr_count_orders(words, words.itemsize, d, len(words) // d, first, break_ties, cells)
    return cells


@dataclass(frozen=True)
class Order(WordTest):
    """Each of the d! orderings is equally likely, for independent values of any one law."""

    title = "order"
    judges_any_amount = True
    segments_at_once = 8
    d: int = 4

    def __post_init__(self) -> None:
        object.__setattr__(self, "d", whole("d", self.d, 2, 8))

    @property
    def labels(self) -> Sequence[str]:
        return ("" if self.d == 4 else f"d = {self.d}", *super().labels)

    @property
    def words_needed(self) -> int:
        return self.d * max(100, 10 * math.factorial(self.d))

    def count(self, segment: Segment) -> Counts | None:
        words = segment.words(self.view)
        # Where each number gives a varying number of bits, only the keys' novelty matters.
        first = (
            segment.start // self.view.width // self.d
            if self.view.has_fair_bits
            else segment.index << 32
        )
        if len(words) < self.d:
            return None
        return {"cells": _count_orders(words, self.d, first, break_ties=True)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        cells, (tied, flat) = counts["cells"][:-2], counts["cells"][-2:].tolist()
        tuples = int(cells.sum())
        expected = tuples / len(cells)
        outcome = fit(cells, expected)
        worst = int(np.abs(cells - expected).argmax())
        ranks = next(itertools.islice(itertools.permutations(range(1, self.d + 1)), worst, None))
        finding = (
            f"Successive values fall in some orders more often than in others: the ranks {ranks} "
            f"came {cells[worst]:,} times, where {expected:,.0f} were expected."
        )
        # Even a coin gives d equal values with a chance of only 2^(1 − d).
        flat_log_p = tails.binomial_upper(flat, tuples, 0.5 ** (self.d - 1)) - _FLAT_WEIGHT
        if flat_log_p < outcome.log_p:
            finding = f"The values stick: {flat:,} of {tuples:,} tuples hold {self.d} equal values."
        shown = {"tuples": tuples, "orders": cells, "tied": tied}
        log_p = min(outcome.log_p, flat_log_p)
        return [self.result(outcome.statistic, log_p, shown, finding)]


@dataclass(frozen=True)
class _OrderKeys(Decoding):
    """Unsigned keys in the order of the values, whatever their range."""

    def __call__(self, values: NDArray[Any], position: int) -> Words:
        values = np.require(values, values.dtype.newbyteorder("="), ["C", "A"])
        unsigned = np.dtype(f"u{values.itemsize}")
        sign = unsigned.type(1 << 8 * values.itemsize - 1)
        if values.dtype.kind in "bu":
            return values.view(unsigned)
        if values.dtype.kind == "i":
            return values.view(unsigned) ^ sign
        if (missing := np.isnan(values)).any():
            self._refuse(values, missing, position, "which has no order")
        keys = (values + 0).view(f"i{values.itemsize}")  # adding 0 turns -0.0 into 0.0
        keys ^= keys >> 8 * values.itemsize - 1 | sign.view(keys.dtype)
        return keys.view(unsigned)


def _key_reader(x: Any) -> ArrayReader | None:
    values = values_in_memory(x)
    if values is None or values.dtype.kind not in "biuf" or values.itemsize > 8:
        return None
    layout = Layout.of_width(8 * values.itemsize)
    return ArrayReader(values, _OrderKeys(layout, "", cure="remove the NaNs"))


def _as_randtoolbox(x: Any, test: Order) -> Result:
    if (reader := _key_reader(x)) is not None:
        words = reader.read(reader.size or 0)
    else:
        segment = read_whole(x, None)
        words = segment.words(segment.layout.main_views[0])
    if not len(words):
        raise NotEnoughDataError("the source holds no data")
    if len(words) % test.d:
        raise InputError(f"as in R, d = {test.d} must divide the number of values, {len(words):,}")
    counted = _count_orders(words.reshape(test.d, -1).T.ravel(), test.d, 0, break_ties=False)
    cells, tuples = counted[:-2], len(words) // test.d
    expected = tuples / len(cells)
    statistic = float(np.square(cells - expected).sum() / expected)
    log_p = tails.chi_square_upper(statistic, len(cells) - 1)
    shown = {"tuples": tuples, "orders": cells, "tied": counted[-2]}
    return test.result(statistic, log_p, shown)


@in_battery(Order)
def order(x: Any, d: int = 4, *, randtoolbox: bool = False) -> Result:
    """Tests whether the d! orderings of consecutive tuples of d values are equally frequent.

    Ties are broken by a fixed hash of their position, so a die passes; a constant source fails.
    `counts["orders"]` lists the tuples of ranks in lexicographic order.

    `randtoolbox=True` gives the p-value of R's `order.test`: its tuples take one value from each
    d-th of the data, and a tuple with a tie falls in no cell but counts in the total.
    """
    test = Order(d)
    if randtoolbox:
        return _as_randtoolbox(x, test)
    with _key_reader(x) or open_source(x) as reader:
        return run_on_reader(test, reader)
