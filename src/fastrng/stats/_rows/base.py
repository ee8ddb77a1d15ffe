"""What the tests on rows share."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.contract import Counts, Test
from fastrng._sources.forms import DrawForm, Form
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats._shares import LONG_SEGMENTS

F = TypeVar("F", bound=Form)


@dataclass(frozen=True)
class RowTest(Test, Generic[F]):
    """A test of a segment's rows. Its null law holds for any number of them."""

    reads_rows = True
    is_stopgap = True
    segment_scale = LONG_SEGMENTS
    # Set by `for_layout`.
    form: F = field(default=None, kw_only=True, repr=False)  # type: ignore[assignment]

    @abstractmethod
    def accepts(self, form: Form) -> bool: ...

    def for_layout(self, layout: Layout) -> Sequence[Test]:
        form: Any = layout.form
        return [replace(self, form=form)] if form and self.accepts(form) else []

    def bits_needed(self, layout: Layout) -> int:
        return 0

    def count(self, segment: Segment) -> Counts | None:
        return None if segment.rows is None else self.count_rows(segment.rows, segment)

    @abstractmethod
    def count_rows(self, rows: NDArray[Any], segment: Segment) -> Counts | None: ...


@dataclass(frozen=True)
class DrawTest(RowTest[DrawForm]):
    """A deck may be shuffled afresh each time, or from where it was left; so shuffles are tested
    `relative` too, with each thing numbered by its place in the row before. That is as uniform.
    """

    relative: bool = field(default=False, kw_only=True)

    @property
    def labels(self) -> Sequence[str]:
        return ("against the row before" * self.relative,)

    def accepts(self, form: Form) -> bool:
        return isinstance(form, DrawForm)

    def for_layout(self, layout: Layout) -> Sequence[Test]:
        tests: list[Any] = list(super().for_layout(layout))
        return tests + [replace(test, relative=True) for test in tests if test.form.is_shuffle]

    def count_rows(self, rows: NDArray[Any], segment: Segment) -> Counts | None:
        def draws() -> NDArray[Any]:
            draws = rows["symbols"].astype(np.intp)
            return (
                np.take_along_axis(places_of(draws[:-1]), draws[1:], 1) if self.relative else draws
            )

        table = segment.shared((DrawTest, self.relative), draws)
        return {"rows": len(table), **self.count_draws(table)} if len(table) else None

    @abstractmethod
    def count_draws(self, draws: NDArray[Any]) -> Counts: ...

    def thing(self, layout: Layout, number: int) -> str:
        if self.relative:
            return f"what was in place {number + 1} of the row before"
        return str(layout.value_of(number))


def places_of(shuffles: NDArray[Any]) -> NDArray[Any]:
    """For each row, the place of each thing."""
    places = np.empty_like(shuffles)
    np.put_along_axis(places, shuffles, np.arange(shuffles.shape[1]), 1)
    return places
