"""One input of a run, and what came of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fastrng._report.pictures import Picture
from fastrng._results import SCHEMA, Judgement
from fastrng._wording import encodable

# The error of a doubling that Ctrl-C ended.
INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Entry:
    """It has a report, an error, or both: a pipe that ends early has the report so far."""

    name: str
    report: Judgement | None = None
    error: str | None = None
    pictures: Sequence[Picture] = ()

    @property
    def verdict(self) -> str:
        return self.report.verdict if self.report else "error"

    def to_dict(self) -> dict[str, Any]:
        outcome = self.report.to_dict() if self.report else {"verdict": "error", "passed": False}
        error = {"error": encodable(self.error)} if self.error else {}
        return {"schema": SCHEMA, "input": encodable(self.name), **outcome, **error}
