"""The orderings of tuples of numbers."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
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
from fastrng.stats._cells import fit, pool

# The checks for values that stick take this small a share of the level.
_STICKING_WEIGHT = math.log(1e-3)
_MOST_NEIGHBOURS = 4096
_LEAST_EXPECTED = 10


def _ranks(pattern: int, d: int) -> list[int]:
    """The sorted ranks of a tuple with this pattern of ties. Equal values share the lowest."""
    ranks = [1]
    for r in range(1, d):
        ranks.append(ranks[-1] if pattern >> r - 1 & 1 else r + 1)
    return ranks


@cache
def _starts(d: int) -> NDArray[np.int64]:
    """Where the cells of each pattern of ties start, and where the last end."""
    groups = (Counter(_ranks(pattern, d)).values() for pattern in range(1 << d - 1))
    orders = [math.factorial(d) // math.prod(map(math.factorial, sizes)) for sizes in groups]
    return np.cumsum([0, *orders])


def _count_orders(words: Words, d: int) -> NDArray[np.int64]:
    cells = np.zeros(_starts(d)[-1], np.int64)
    lib.fr_count_orders(words, words.itemsize, d, len(words) // d, _starts(d), cells)
    return cells


def _sticking(words: Words) -> NDArray[np.int64]:
    """Of couples of far-apart pairs: those with more equal neighbours than they would have if the
    pairs swapped a value, and those with fewer. The swap makes each kind as likely as the other."""
    half = len(words) // 4 * 2
    step = 2 * max(1, half // 2 // _MOST_NEIGHBOURS)
    a, b, c, d = (words[first + i : first + half : step] for first in (0, half) for i in (0, 1))
    excess = (a == b).astype(np.int8) + (c == d) - (a == d) - (c == b)
    return np.array([(excess > 0).sum(), (excess < 0).sum()])


@dataclass(frozen=True)
class Order(WordTest):
    """Each of the d! orderings is equally likely, for independent values of any one law.

    So is each distinct ordering of tuples with the same pattern of ties, given their number.
    """

    title = "order"
    version = 3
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
        if len(words) < self.d:
            return None
        return {"cells": _count_orders(words, self.d), "sticking": _sticking(words)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        by_pattern = np.split(counts["cells"], _starts(self.d)[1:-1])
        tuples, untied = int(counts["cells"].sum()), by_pattern[0]
        # Without ties no cell is pooled, however few the tuples.
        least = min(_LEAST_EXPECTED, tuples / len(untied))
        groups = [
            pool(cells, np.full(len(cells), cells.sum() / len(cells)), least)
            for cells in by_pattern
            if cells.any()
        ]
        observed, expected = np.concatenate(groups, axis=1)
        outcome = fit(observed, expected, groups=len(groups))
        log_p, finding = outcome.log_p, None
        if log_p < math.log(0.01):
            finding = self._worst_order(by_pattern)
        more, fewer = counts["sticking"].tolist()
        if (stuck := tails.binomial_upper(more, more + fewer, 0.5) - _STICKING_WEIGHT) < log_p:
            log_p, finding = (
                stuck,
                (
                    f"The values stick: neighbours were equal more often than values far apart at "
                    f"{more:,} places, and less often at {fewer:,}."
                ),
            )
        # A constant is independent of itself, but no source of random numbers: a coin stands in.
        constant = -tuples * (self.d - 1) * tails.LOG_2 - _STICKING_WEIGHT
        if by_pattern[-1][0] == tuples and constant < log_p:
            log_p = constant
            finding = f"The values stick: each of {tuples:,} tuples holds {self.d} equal values."
        shown = {"tuples": tuples, "orders": untied, "tied": tuples - int(untied.sum())}
        return [self.result(outcome.statistic, log_p, shown, finding)]

    def _worst_order(self, by_pattern: Sequence[NDArray[np.int64]]) -> str:
        gaps = [np.abs(cells - cells.mean()) / math.sqrt(cells.mean() + 1) for cells in by_pattern]
        pattern = max(range(len(gaps)), key=lambda each: gaps[each].max())
        cells, worst = by_pattern[pattern], int(gaps[pattern].argmax())
        ranks = sorted(set(itertools.permutations(_ranks(pattern, self.d))))[worst]
        return (
            f"Successive values fall in some orders more often than in others: the ranks {ranks} "
            f"came {cells[worst]:,} times, where {cells.mean():,.0f} were expected."
        )


@dataclass(frozen=True)
class _OrderKeys(Decoding):
    """Unsigned keys in the order of the values, whatever their range."""

    def __call__(self, values: NDArray[Any], position: int | Callable[[int], str]) -> Words:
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


def _key_reader(x: Any, width: int | None) -> ArrayReader | None:
    values = values_in_memory(x) if width is None else None
    if values is None or values.dtype.kind not in "biuf" or values.itemsize > 8:
        return None
    layout = Layout.of_width(8 * values.itemsize)
    return ArrayReader(values, _OrderKeys(layout, "", cure="remove the NaNs"))


def _as_randtoolbox(x: Any, width: int | None, test: Order) -> Result:
    if (reader := _key_reader(x, width)) is not None:
        words = reader.read(reader.size or 0)
    else:
        segment = read_whole(x, width)
        words = segment.words(segment.layout.main_views[0])
    if not len(words):
        raise NotEnoughDataError("the source holds no data")
    if len(words) % test.d:
        raise InputError(f"as in R, d = {test.d} must divide the number of values, {len(words):,}")
    counted = _count_orders(words.reshape(test.d, -1).T.ravel(), test.d)
    cells, tuples = counted[: math.factorial(test.d)], len(words) // test.d
    expected = tuples / len(cells)
    statistic = float(np.square(cells - expected).sum() / expected)
    log_p = tails.chi_square_upper(statistic, len(cells) - 1)
    shown = {"tuples": tuples, "orders": cells, "tied": tuples - cells.sum()}
    return test.result(statistic, log_p, shown)


@in_battery(Order)
def order(x: Any, d: int = 4, width: int | None = None, *, randtoolbox: bool = False) -> Result:
    """Tests whether the d! orderings of consecutive tuples of d values are equally frequent.

    It counts how the values of each tuple rank among themselves, which catches trends, cycles and
    values that stick. The values need not be uniform: a loaded die passes.

    Parameters
    ----------
    x : source
        An array or a list may hold any real numbers.
    d : int, optional
        The values in a tuple, from 2 to 8.
    width : int, optional
        The bits in each word.
    randtoolbox : bool, optional
        Gives the p-value of R's `order.test`: its tuples take one value from each d-th of the data,
        and a tuple with a tie falls in no cell but counts in the total.

    Returns
    -------
    Result
        The statistic is Pearson's χ²; for sound data without ties it is near d! − 1.
        `counts["orders"]` counts the tuples without ties, by their ranks in lexicographic order;
        `counts["tied"]` the others.

    Notes
    -----
    Hypothesis: the values are independent, with any one law. Then the distinct orders of tuples
    with one pattern of ties are equally likely, and the statistic is chi-square. Neighbours that
    are equal too often fail a sign test, and a constant source fails.

    Validity: from 10 tuples for each of the d! orderings, and 100 in all. It is blind to the law
    of single values, and to the low bits of wide ones.

    References
    ----------
    Knuth, *The Art of Computer Programming*, volume 2, section 3.3.2: the permutation test.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import order
    >>> counts = np.random.default_rng(1).poisson(0.3, 10_000)
    >>> order(counts).rejects(), order(np.sort(counts.reshape(-1, 4)).ravel()).rejects()
    (False, True)
    """
    test = Order(d)
    if randtoolbox:
        return _as_randtoolbox(x, width, test)
    with _key_reader(x, width) or open_source(x, width) as reader:
        return run_on_reader(test, reader)
