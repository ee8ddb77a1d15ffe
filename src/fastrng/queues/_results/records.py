"""The dates of every customer, as tables and as paths."""

from collections.abc import Hashable, Sequence

import numpy as np

from fastrng._arrays import Floats, frozen
from fastrng._stochastic.memory import check_room
from fastrng._stochastic.path import Path
from fastrng.queues._simulation.replications import Replication
from fastrng.queues._simulation.tallies import OUTCOMES, Table, joined

_BYTES_PER_ROW = 400  # with its copies on the way
_ROWS_IN_CACHE = 2048


def count_path(groups: list[Table], end: float) -> Path:
    """How many of each group of visits are under way, as one column for each group."""
    lost = [OUTCOMES.index("blocked"), OUTCOMES.index("balked")]
    changes = [
        (visits["arrival"][~np.isin(visits["outcome"], lost)], departures_of(visits))
        for visits in groups
    ]
    times = np.unique(np.concatenate([[0.0, end], *(dates for pair in changes for dates in pair)]))
    counts = [
        np.searchsorted(ups, times, side="right") - np.searchsorted(downs, times, side="right")
        for ups, downs in changes
    ]
    return Path(times, np.stack(counts, axis=1))


def departures_of(visits: Table) -> Floats:
    dates = visits["departure"]
    return np.sort(dates[~np.isnan(dates)], kind="stable")


def all_visits(replications: Sequence[Replication]) -> tuple[Table, Table]:
    """Those of every replication in turn, and the number of the replication for each."""
    counts = [int(one.measurement.flows["arrived"].sum()) for one in replications]
    if len(counts) > 1:
        check_room(sum(counts), _BYTES_PER_ROW, "records", "take them from one of replications")
    visits = joined([one.visits for one in replications])
    return visits, np.repeat(np.arange(len(counts), dtype=np.int32), counts)


def name_column(names: Sequence[Hashable], numbers: Table) -> Table:
    """With no names, the numbers."""
    if not names:
        return numbers
    if {type(name) for name in names} in ({str}, {int}):
        return np.array(names).take(numbers)
    return np.fromiter(names, object)[numbers]


def visit_table(visits: Table, before: dict[str, Table], after: dict[str, Table]) -> Table:
    """The visits as users see them, with outcomes in words, between other columns."""
    words = np.array(OUTCOMES)
    shared = ("arrival", "start", "departure", "wait", "service", "outcome", "server")
    columns = {**before, **{name: visits[name] for name in shared}, **after}
    types = [(name, (words if name == "outcome" else part).dtype) for name, part in columns.items()]
    result = np.empty(len(visits), types)
    for first in range(0, len(visits), _ROWS_IN_CACHE):
        rows = slice(first, first + _ROWS_IN_CACHE)
        for name, column in columns.items():
            result[name][rows] = words.take(column[rows]) if name == "outcome" else column[rows]
    return frozen(result)
