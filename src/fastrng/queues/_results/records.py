"""The dates of every customer, as tables and as paths."""

from collections.abc import Hashable, Sequence

import numpy as np

from fastrng._arrays import Floats, frozen
from fastrng._stochastic.memory import check_room
from fastrng._stochastic.path import Path
from fastrng.queues._simulation.replications import Replication
from fastrng.queues._simulation.tallies import OUTCOMES, VISIT, Table

_BYTES_PER_ROW = 250  # with the visit that it is made from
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


def name_column(names: Sequence[Hashable]) -> Table:
    """With no names, the one class is 0."""
    if not names:
        return np.zeros(1, np.int32)
    plain = {type(name) for name in names} in ({str}, {int})
    return np.array(names) if plain else np.fromiter(names, object)


def visit_table(
    replications: Sequence[Replication], columns: str, by_stage: dict[str, Table]
) -> Table:
    """The visits of each replication in turn. `by_stage` gives the columns that a stage decides."""
    count = sum(int(one.measurement.flows["arrived"].sum()) for one in replications)
    if len(replications) > 1:
        check_room(count, _BYTES_PER_ROW, "records", "take them from one of replications")
    parts = [one.visits for one in replications]
    # A row is begun as a copy of one that is ready for its stage and outcome.
    ready = {name: column[:, None] for name, column in by_stage.items()}
    ready |= {"outcome": np.array(OUTCOMES), "replication": np.zeros(1, np.int32)}
    types = [
        (name, ready[name].dtype if name in ready else VISIT[name]) for name in columns.split()
    ]
    forms = np.zeros((len(replications[0].plan.stages), len(OUTCOMES)), types)
    for name, column in ready.items():
        forms[name] = column
    table, done = np.empty(count, types), 0
    for number, part in enumerate(parts):
        forms["replication"] = number
        for first in range(0, len(part), _ROWS_IN_CACHE):
            visits = part[first : first + _ROWS_IN_CACHE]
            rows, done = table[done : done + len(visits)], done + len(visits)
            forms.take(visits["stage"] * len(OUTCOMES) + visits["outcome"], out=rows, mode="clip")
            for name in set(columns.split()) - set(ready):
                rows[name] = visits[name]
    return frozen(table)
