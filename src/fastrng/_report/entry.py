"""One input of a run, and what came of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fastrng._report.pictures import Picture
from fastrng._results import SCHEMA, Diagnosis, Judgement
from fastrng._wording import encodable

# The error of a doubling that Ctrl-C ended.
INTERRUPTED = "interrupted"

# A picture, and the cause that it shows, if any.
Exhibit = tuple[Diagnosis | None, Picture]


@dataclass(frozen=True, eq=False, repr=False)
class Illustrated(Judgement):
    """With what a page needs of the run, and JSON does not keep: its pictures, and the docstrings
    of the user's own tests, by their titles."""

    _exhibits: tuple[Exhibit, ...] = field(default=(), kw_only=True)
    _docs: tuple[tuple[str, str], ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Entry:
    """It has a report, an error, or both: a pipe that ends early has the report so far."""

    name: str
    report: Illustrated | None = None
    error: str | None = None
    pictures: Sequence[Picture] = ()

    @property
    def verdict(self) -> str:
        return self.report.verdict if self.report else "error"

    @property
    def is_illustrated(self) -> bool:
        return bool(self.pictures or (self.report and self.report._exhibits))

    @property
    def cause_pictures(self) -> list[Picture]:
        return [picture for cause, picture in self.report._exhibits if cause] if self.report else []

    @property
    def other_pictures(self) -> list[Picture]:
        """Those that go with no cause, and repeat none that does. The odd ones come first."""
        own = self.report._exhibits if self.report else ()
        names = {picture.name for _, picture in own}
        others = [picture for cause, picture in own if not cause]
        others += [picture for picture in self.pictures if picture.name not in names]
        return sorted(others, key=lambda picture: not picture.surprise)

    def without_pictures(self) -> "Entry":
        return replace(self, pictures=(), report=self.report and replace(self.report, _exhibits=()))

    def to_dict(self) -> dict[str, Any]:
        outcome = self.report.to_dict() if self.report else {"verdict": "error", "passed": False}
        error = {"error": encodable(self.error)} if self.error else {}
        return {"schema": SCHEMA, "input": encodable(self.name), **outcome, **error}
