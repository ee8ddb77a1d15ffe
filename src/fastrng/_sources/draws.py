"""Rows in which no value comes twice: lottery draws and shuffles."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._sources.forms import DrawForm, Rows, as_rows, row_type
from fastrng._sources.layout import Layout
from fastrng._sources.numbers import Decoding, choose_decoding
from fastrng._sources.origin import Origin
from fastrng._sources.pieces import Pieces
from fastrng._sources.reader import Declared, Reader
from fastrng._sources.rows import RowReader

LARGEST_POOL = 1024
# Rows are taken as draws if independent values would look so this rarely. Those that do by chance
# are fair draws, and pass.
_COINCIDENCE = math.log(1e-3)
_SAMPLE = 1 << 16
_MOST_SLIPS = 3

# Values with a row for each draw, and the line or the number of each row.
Batch = tuple[NDArray[Any], NDArray[Any]]


@dataclass(frozen=True)
class Drawn:
    """The columns of a table that hold draws. `order` is 1 if they rise, -1 if they fall."""

    first: int
    stop: int
    order: int


def find_draws(table: NDArray[Any], declared: Declared) -> Drawn | None:
    """None if the rows may be independent values, wrapped."""
    is_stated = declared.format == "draws"
    if not declared.allows("csv", "npy", "draws") or (declared.width and not is_stated):
        return None
    drawn = None
    if table.ndim == 2 and table.dtype.kind in "iu" and 2 <= table.shape[1] <= LARGEST_POOL:
        table = table[: _SAMPLE // table.shape[1]]
        drawn = _sorted_run(table) or _unsorted_run(table, is_stated) if len(table) else None
    if is_stated and drawn is None:
        raise InputError(
            "draws must be whole numbers, two or more a row and as many in each, from a pool of "
            f"at most {LARGEST_POOL:,}; check them, or leave the format out"
        )
    return drawn


def _slips_allowed(rows: int) -> int:
    """A few bad rows do not change the form, so that they are reported."""
    return min(_MOST_SLIPS, rows // 20)


def _ends(table: NDArray[Any]) -> tuple[int, int]:
    """The least and the greatest value, but for a few slips."""
    slips = _slips_allowed(len(table))
    return int(np.sort(table.min(axis=1))[slips]), int(np.sort(table.max(axis=1))[-1 - slips])


def _pool(table: NDArray[Any]) -> int:
    """How many values there are; or 0, unless they are few enough to be drawn from."""
    slips, count = _slips_allowed(len(table)), len(np.unique(table))
    low, high = _ends(table)
    is_small = high - low < LARGEST_POOL or count <= table.shape[1] + slips
    return count if is_small and count >= table.shape[1] else 0


def _recur(table: NDArray[Any]) -> bool:
    """Whether values of a pool come again in other rows, as those of a counter would not."""
    return 0 < _pool(table) < table.size and not (table == table[0]).all()


def _sorted_run(table: NDArray[Any]) -> Drawn | None:
    """The longest run of sorted columns: a bonus ball or a draw's number may stand beside it."""
    runs = []
    for order, holds in ((1, table[:, 1:] > table[:, :-1]), (-1, table[:, 1:] < table[:, :-1])):
        # Columns that never share a value are different quantities.
        lows, highs = table.min(axis=0), table.max(axis=0)
        overlap = np.maximum(lows[1:], lows[:-1]) <= np.minimum(highs[1:], highs[:-1])
        is_linked = ((~holds).sum(axis=0) <= _slips_allowed(len(table))) & overlap
        edges = np.flatnonzero(np.diff(is_linked, prepend=False, append=False)).tolist()
        runs += [Drawn(a, b + 1, order) for a, b in zip(edges[::2], edges[1::2], strict=True)]
    run = max(runs, key=lambda run: run.stop - run.first, default=None)
    if run is None or 2 * (size := run.stop - run.first) <= table.shape[1]:
        return None
    is_plain = -len(table) * math.lgamma(size + 1) < 2 * _COINCIDENCE
    return run if is_plain and _recur(table[:, run.first : run.stop]) else None


def _unsorted_run(table: NDArray[Any], is_stated: bool) -> Drawn | None:
    """All the columns, or all but a last one or two from a pool of their own."""
    columns = table.shape[1]
    if is_stated:
        return Drawn(0, columns, 0) if _pool(table) else None
    if _log_chance(table) < _COINCIDENCE:
        return Drawn(0, columns, 0)
    stops = (stop for stop in (columns - 1, columns - 2) if stop > 3)
    return next(
        (Drawn(0, n, 0) for n in stops if _log_chance(table[:, :n]) < 3 * _COINCIDENCE), None
    )


def _log_chance(table: NDArray[Any]) -> float:
    """That independent values would repeat in so few of the rows; or 0, unless that is very few."""
    rows, size = table.shape
    slips = int(_repeats(table).any(axis=1).sum())
    if slips > _slips_allowed(rows) or not _recur(table):
        return 0
    pool = _pool(table)
    return (rows - slips) * float(np.log1p(-np.arange(size) / pool).sum()) + slips * math.log(rows)


def _repeats(table: NDArray[Any]) -> NDArray[np.bool_]:
    ordered = np.sort(table, axis=1)
    return ordered[:, 1:] == ordered[:, :-1]


def array_reader(table: NDArray[Any], declared: Declared) -> Reader | None:
    """None unless the rows of an array are draws."""
    if (drawn := find_draws(table, declared)) is None:
        return None
    reader = draws_reader(drawn, table, numbered(iter([table])), declared)
    reader.default_bits = math.inf
    return reader


def numbered(tables: Iterator[NDArray[Any]]) -> Iterator[Batch]:
    count = 0
    for table in tables:
        step = max(1, _SAMPLE // table.shape[1])
        for start in range(0, len(table), step):
            part = table[start : start + step]
            yield part, np.arange(count + 1, count + len(part) + 1)
            count += len(part)


def draws_reader(
    drawn: Drawn,
    sample: NDArray[Any],
    batches: Iterator[Batch],
    declared: Declared,
    unit: str = "row",
    names: tuple[str, ...] = (),
) -> Reader:
    """`batches` start with the rows of `sample`. With `names`, the values are indices of those."""
    columns, size = sample.shape[1], drawn.stop - drawn.first
    sample = sample[: 16 * _SAMPLE // columns, drawn.first : drawn.stop]
    pool, layout = _pool_of(sample, declared, names)
    form = DrawForm(size, len(pool), bool(drawn.order), unit)
    if not size + form.is_sorted <= len(pool) <= LARGEST_POOL:
        raise InputError(
            f"rows of {size} cannot be draws from {len(pool):,} values; a pool has more than a "
            f"sorted row, and at most {LARGEST_POOL:,}. State the range, or set the format "
            "to decimal"
        )

    def fetch(_: int) -> Rows | None:
        if (batch := next((each for each in batches if len(each[0])), None)) is None:
            return None
        values, lines = batch[0][:, drawn.first : drawn.stop], batch[1]
        values = values[:, ::-1] if drawn.order < 0 else values
        numbers = np.minimum(np.searchsorted(pool, values), len(pool) - 1).astype(np.uint16)
        faults = {
            "has a value that is not in the pool": pool[numbers] != values,
            "has a value twice, unlike the other draws": _repeats(numbers),
            "is not sorted, unlike the other draws": (numbers[:, 1:] < numbers[:, :-1])
            & form.is_sorted,
        }
        for what, is_bad in faults.items():
            if is_bad.any():
                raise InputError(
                    f"{unit} {lines[is_bad.any(axis=1).argmax()]} {what}; mend or remove it, "
                    "state the range, or set the format to decimal to read independent values"
                )
        return as_rows(numbers, lines)

    rows = Pieces(fetch, row_type(np.uint16, size))
    origin = Origin("row", "declared" if declared.range else "inferred")
    layout = replace(layout, form=form)
    reader = RowReader(layout, rows, _note(form, layout, declared), origin)
    if size < columns:
        reader.notes.append(
            f"Only values {drawn.first + 1} to {drawn.stop} of each {unit}'s {columns} are one "
            "draw; the others, such as a bonus ball, were not tested."
        )
    return reader


def _pool_of(
    sample: NDArray[Any], declared: Declared, names: tuple[str, ...]
) -> tuple[NDArray[Any], Layout]:
    """The values that can be drawn, in rising order."""
    low, high = _ends(sample)
    # A row far outside, such as one of totals, is left to be reported.
    reach = high - low
    sample = sample[((sample >= low - reach) & (sample <= high + reach)).all(axis=1)]
    values, counts = np.unique(sample, return_counts=True)
    if names:
        return np.arange(len(names)), Layout(len(names), faces=names)
    cards = values[2 * counts > len(sample)]
    is_shuffle = len(cards) == sample.shape[1] and len(values) <= len(cards) + _slips_allowed(
        len(sample)
    )
    if is_shuffle and not declared.range:
        return cards, Layout(len(cards), faces=tuple(map(str, cards.tolist())))
    decoding: Decoding = choose_decoding(
        sample.ravel(), Declared(range=declared.range), typed=False
    )
    count, step = min(decoding.layout.range, LARGEST_POOL + 1), decoding.layout.step
    return decoding.low + step * np.arange(count), Layout(count, lowest=decoding.low, step=step)


def _note(form: DrawForm, layout: Layout, declared: Declared) -> str:
    if form.is_shuffle:
        return f"Read as shuffles of {form.pool:,} things, one a {form.unit}."
    ends = "" if layout.faces else f", {layout.value_of(0)} to {layout.value_of(form.pool - 1)}"
    return (
        f"Read as draws of {form.size} from {form.pool:,} without replacement, one a {form.unit}"
        f"{', sorted' * form.is_sorted}. The pool{ends}{',' * bool(ends)} "
        f"{'is as stated' if declared.range else 'was inferred from the values'}."
    )
