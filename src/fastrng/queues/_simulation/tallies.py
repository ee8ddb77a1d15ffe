"""What the engines count. The structures are those of csrc/api/queues.h."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from fastrng._arrays import Floats
from fastrng._errors import InputError

Table = NDArray[Any]


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


FLOW = np.dtype(
    _fields("i8", "arrived blocked balked abandoned served waited")
    + _fields("f8", "wait service")
    + _fields("i8", "exited")
    + _fields("f8", "journey journey_wait area waiting_area")
)
OCCUPANCY = np.dtype(
    _fields("f8", "now serving_area waiting_area busy_since longest_busy")
    + _fields("i8", "busy_periods inside inside_at_start")
)
STATE = np.dtype(_fields("f8", "recent time") + _fields("i8", "seen"))
WAIT_BIN = np.dtype(_fields("i8", "count") + _fields("f8", "sum"))
VISIT = np.dtype(
    _fields("f8", "arrival start departure wait service")
    + _fields("i8", "customer")
    + _fields("i4", "stage outcome")
)
OUTCOMES = ("inside", "served", "blocked", "balked", "abandoned")


class Engine(Protocol):
    """Runs a model in steps. `bins` holds each station's histogram of waits."""

    bins: Table

    @property
    def now(self) -> float: ...

    @property
    def arrived(self) -> int: ...

    def advance(self, until: float, arrivals: float, drain: bool) -> bool:
        """As fr_network_run. Returns whether nothing is left to happen."""

    def collect(self, now: float) -> tuple[Table, Table]:
        """The flows and occupancies since the last collection."""

    def take_states(self, station: int) -> Table: ...

    def visits(self) -> Table: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Measurement:
    """One run. Row 0 of the arrays is the warm-up, and the others are the batches after it."""

    ends: Floats
    flows: Table  # rows × stages
    occupancies: Table  # rows × stations
    states: list[Table]
    wait_bins: list[Table]  # those that are not empty
    gap_means: Floats  # by stage: the law's mean, or else that of its draws
    service_means: Floats


def out_of_memory(recording: bool) -> InputError:
    if recording:
        return InputError(
            "the record of every customer does not fit in memory; shorten the run, "
            "or use record=False and its summary()"
        )
    return InputError(
        "the customers present no longer fit in memory; the system is overloaded, so shorten "
        "the run or give it a capacity"
    )
