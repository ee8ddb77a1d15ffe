"""What the engine counts. The structures are those of csrc/api/queues.h."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._arrays import Floats
from fastrng.queues._simulation.tails import Tail

Table = NDArray[Any]


def structure(*groups: tuple[str, str]) -> np.dtype[Any]:
    """From pairs of a type and the names that have it."""
    return np.dtype([(name, kind) for kind, names in groups for name in names.split()])


_AREAS = ("f8", "serving_area waiting_area held_area staffed_area")
FLOW = structure(
    ("i8", "arrived blocked balked abandoned served waited"),
    ("f8", "wait service held"),
    ("i8", "entered exited dropped"),
    ("f8", "journey journey_wait area waiting_area"),
)
OCCUPANCY = structure(
    _AREAS, ("f8", "now busy_since longest_busy"), ("i8", "busy_periods inside inside_at_start")
)
PERIOD = structure(
    _AREAS,
    ("f8", "time on_duty"),
    ("i8", "completed arrived blocked balked abandoned served waited prompt"),
    ("f8", "wait stay"),
)
STATE = structure(("f8", "recent time"), ("i8", "seen"))
BIN = structure(("f8", "sum count"))
VISIT = structure(
    ("f8", "arrival start departure wait service held"),
    ("i8", "customer"),
    ("i4", "stage outcome server unused"),
)
OUTCOMES = ("inside", "served", "blocked", "balked", "abandoned")


@dataclass(frozen=True)
class Measurement:
    """One run. Row 0 is the warm-up, and `batches` rows follow it.

    Where the arrivals were cut off, a last row holds the emptying of the queue.
    """

    flows: Table  # rows × stages
    occupancies: Table  # rows × stations
    batches: int
    counts_emptying: bool  # whether those who leave in that row count in the averages of waits
    states: list[Table]
    bins: list[Table]  # those that are not empty: waits by stage, then stays and waits by class
    periods: Table  # sheets × periods × stations
    deadlocks: Floats  # by station: since when, or infinity
    gap_means: Floats  # by stage: the law's mean, or else that of its draws
    service_means: Floats
    tails: dict[tuple[int, str], Tail]  # by stage and "arrival" or "service"

    @property
    def ends(self) -> Floats:
        return self.occupancies["now"][:, 0]

    @property
    def horizon(self) -> float:
        """The date at which averages over time stop."""
        return float(self.ends[self.batches])


def joined(tables: list[Table]) -> Table:
    # np.concatenate is slow on structured arrays, since it compares every pair of dtypes.
    if len(tables) == 1:
        return tables[0]
    rows = np.frombuffer(bytearray().join(table.tobytes() for table in tables), tables[0].dtype)
    return rows.reshape(sum(map(len, tables)), *tables[0].shape[1:])


def merged_bins(histograms: list[Table]) -> Table:
    """A bin is known by the leading bits of its mean, as in csrc/queues/tally.h."""
    bins = joined(histograms)
    if len(histograms) == 1:
        return bins
    keys, places = np.unique(
        (bins["sum"] / bins["count"]).view(np.int64) >> 45, return_inverse=True
    )
    merged = np.empty(len(keys), BIN)
    merged["count"], merged["sum"] = (np.bincount(places, bins[name]) for name in ("count", "sum"))
    return merged
