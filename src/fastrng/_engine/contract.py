"""What a test is to the engine: counts from a segment, merged, then judged."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, TypeVar

from fastrng._results import Diagnosis, Result, Skipped, display_name, result_from_log
from fastrng._sources.layout import Layout, View
from fastrng._sources.segment import Segment

# Python ints and numpy arrays only, so that counts can be stored without pickle.
Counts = dict[str, Any]
Outcome = Result | Skipped

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Test(ABC):
    """A test and its parameters. Instances hold no data, and go to other processes.

    What `count` does may depend on `segment.index`, but never on the length of the whole stream:
    that is unknown for a pipe, and grows when a run is continued.
    """

    title: ClassVar[str]
    # Raise it with any change to what `count` gives, so that a checkpoint's counts are redone.
    version: ClassVar[int] = 1
    # Whether `judge` gives a textbook approximation on fewer bits than `bits_needed`.
    judges_any_amount: ClassVar[bool] = False
    # A stopgap serves the sources that another test cannot, so elsewhere it is not missed.
    is_stopgap: ClassVar[bool] = False
    # Whether it can judge a source that has rows and no stream, such as a tally.
    reads_rows: ClassVar[bool] = False
    # Where the cuts change no count, taking several segments as one spares Python's overhead.
    segments_at_once: ClassVar[int] = 1
    # Where they do, its segments may be this many times the usual size. A plan takes the least.
    segment_scale: ClassVar[int] = 1

    # A suite may spare a dear test most of a long stream: from this bit on, it gets only a share.
    share_from: int | None = field(default=None, kw_only=True, compare=False, repr=False)

    @property
    def labels(self) -> Sequence[str]:
        """What tells this instance from others of its title. Empty ones are left out."""
        return ()

    @property
    def name(self) -> str:
        return display_name(self.title, self._view())

    def result(
        self,
        statistic: float,
        log_p: float,
        counts: Mapping[str, Any],
        finding: str | None = None,
        label: str = "",
    ) -> Result:
        """`finding` says what was observed, and no more. `label` tells one of several results."""
        return result_from_log(self.title, statistic, log_p, counts, finding, self._view(label))

    def _view(self, label: str = "") -> str:
        return ", ".join(filter(None, (label, *self.labels)))

    @property
    def block_bits(self) -> int:
        """Segments will hold a whole number of blocks of this size, until the last segment."""
        return 1

    def for_layout(self, layout: Layout) -> Sequence["Test"]:
        """The tests to run in this one's place on such a stream."""
        return [self]

    @abstractmethod
    def bits_needed(self, layout: Layout) -> int:
        """Below this length the null law is not trusted, and a battery skips the test."""

    @abstractmethod
    def count(self, segment: Segment) -> Counts | None:
        """The counts of one segment, or None to leave it out. Called from many threads."""

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        """The counts of two stretches together. Exactly associative; changes neither argument."""
        return {key: earlier[key] + later[key] for key in earlier}

    @abstractmethod
    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        """The results for the counts of a whole stream."""

    def suggest(self, counts: Counts, layout: Layout) -> Sequence[Diagnosis]:
        """Causes that this test has confirmed by itself. Asked only of a test that fails.

        A rule or a dependence must still earn its place in `_diagnosis`. One whose `details` have
        "complete" gives every bit of every number, and so leaves nothing else to explain.
        """
        return []

    def notes(self, counts: Counts, layout: Layout) -> Sequence[str]:
        """Sentences for the report's notes, such as how many bits were left over."""
        return []


@dataclass(frozen=True)
class WordTest(Test):
    """A test on numbers. It runs once for each view of the stream that it accepts."""

    view: View = field(default=View(2), kw_only=True)

    @property
    def labels(self) -> Sequence[str]:
        return (self.view.label,)

    def views(self, layout: Layout) -> Sequence[View]:
        return layout.main_views

    def for_layout(self, layout: Layout) -> Sequence[Test]:
        return [replace(self, view=view) for view in self.views(layout)]

    @property
    @abstractmethod
    def words_needed(self) -> int: ...

    def bits_needed(self, layout: Layout) -> int:
        return math.ceil(self.words_needed * layout.bits_per_number(self.view))


def segment_scale(tests: Sequence[Test], layout: Layout) -> int:
    """Narrow numbers take a byte each, so a segment of the usual size is memory enough."""
    scales = [test.segment_scale for test in tests if test.segments_at_once == 1]
    return min(scales, default=1) if layout.width >= 8 else 1


def in_battery(factory: Callable[..., Test]) -> Callable[[Function], Function]:
    """Lets a test's public function stand in a suite. `factory` takes the same keywords."""

    def mark(function: Function) -> Function:
        vars(function)["battery_test"] = factory
        return function

    return mark
