"""What the tests and the battery give back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self

import numpy as np

from fastrng._checks import finite, probability, whole
from fastrng._errors import InputError

SCHEMA = 1
SUSPECT_BELOW = 1e-3

Verdict = Literal["pass", "suspect", "fail"]


class Judged(ABC):
    """What follows from a corrected p-value and the level `alpha`."""

    alpha: float

    @property
    @abstractmethod
    def log10_pvalue(self) -> float: ...

    @property
    def pvalue(self) -> float:
        return 10.0**self.log10_pvalue

    @property
    def verdict(self) -> Verdict:
        return self._verdict_at(self.log10_pvalue)

    @property
    def passed(self) -> bool:
        return self.verdict != "fail"

    def _verdict_at(self, log10_pvalue: float) -> Verdict:
        if log10_pvalue < math.log10(self.alpha):
            return "fail"
        return "suspect" if log10_pvalue < math.log10(SUSPECT_BELOW) else "pass"


def _frozen(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 1:
        return tuple(value.tolist())
    if isinstance(value, np.ndarray | np.generic):
        return _frozen(value.tolist())
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


def _for_json(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_for_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class FrozenCounts(Mapping[str, Any]):
    """Names mapped to numbers, or to tuples of numbers."""

    def __init__(self, counts: Mapping[str, Any]) -> None:
        self._counts = {name: _frozen(value) for name, value in counts.items()}

    def __getitem__(self, name: str) -> Any:
        return self._counts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._counts)

    def __len__(self) -> int:
        return len(self._counts)

    def __hash__(self) -> int:
        return hash(frozenset(self._counts.items()))

    def __repr__(self) -> str:
        return repr(self._counts)


@dataclass(frozen=True)
class Result:
    """The outcome of one test.

    `log10_pvalue` stays finite where `pvalue` underflows to 0. `counts` holds the numbers behind
    the statistic. `finding` says what the test saw, when the p-value is below 0.01.
    """

    name: str
    statistic: float
    pvalue: float
    log10_pvalue: float
    counts: Mapping[str, Any] = field(default_factory=dict, repr=False)
    finding: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "counts", FrozenCounts(self.counts))

    def rejects(self, alpha: float = 0.01) -> bool:
        """Whether randomness is rejected at level `alpha`."""
        return self.pvalue < probability("alpha", alpha)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "statistic": _for_json(self.statistic),
            "pvalue": self.pvalue,
            "log10_pvalue": self.log10_pvalue,
            "counts": {name: _for_json(value) for name, value in self.counts.items()},
            "finding": self.finding,
        }

    def _repr_html_(self) -> str:
        from fastrng._report.pages import result_html

        return result_html(self)


def title_of(name: str) -> str:
    """The test that a result comes from: its name, less the details in brackets."""
    return name.partition(" (")[0]


def result_from_log(
    name: str, statistic: float, log_p: float, counts: Mapping[str, Any], finding: str | None = None
) -> Result:
    """A result from the natural logarithm of its p-value, which is capped at 1."""
    if math.isnan(log_p) or log_p == -math.inf:
        raise ArithmeticError(f"{name} computed a log p-value of {log_p}")
    log_p = min(float(log_p), 0.0)
    pvalue = math.exp(log_p)
    finding = finding if pvalue < 0.01 else None
    return Result(name, float(statistic), pvalue, log_p / math.log(10), counts, finding)


def _stored_result(stored: Mapping[str, Any]) -> Result:
    statistic, finding = stored["statistic"], stored["finding"]
    return Result(
        str(stored["name"]),
        math.nan if statistic is None else finite("statistic", statistic),
        finite("pvalue", stored["pvalue"]),
        finite("log10_pvalue", stored["log10_pvalue"]),
        stored["counts"],
        None if finding is None else str(finding),
    )


@dataclass(frozen=True)
class Skipped:
    """A test that did not apply, and why."""

    name: str
    reason: str


@dataclass(frozen=True)
class Report(Judged):
    """The outcome of a battery.

    `pvalue` is the smallest p-value times the number of results and of `looks` (Bonferroni's
    correction, which holds however the tests depend on one another).
    """

    results: tuple[Result, ...]
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]
    bits: int
    suite: str
    alpha: float
    looks: int = 1

    def _log10_corrected(self, result: Result) -> float:
        return min(0.0, result.log10_pvalue + math.log10(len(self.results) * self.looks))

    def _below(self, level: float) -> tuple[Result, ...]:
        return tuple(r for r in self.results if self._log10_corrected(r) < math.log10(level))

    @property
    def log10_pvalue(self) -> float:
        return min(map(self._log10_corrected, self.results))

    @property
    def failures(self) -> tuple[Result, ...]:
        """The results whose corrected p-value is below `alpha`."""
        return self._below(self.alpha)

    @property
    def findings(self) -> tuple[str, ...]:
        """What is wrong, or suspect, in sentences: one for each test, the most telling first."""
        by_test: dict[str, str] = {}
        for result in self.failures or self._below(SUSPECT_BELOW):
            sentence = result.finding or f"The {result.name} test rejects the data."
            by_test.setdefault(title_of(result.name), sentence)
        return tuple(dict.fromkeys(by_test.values()))

    def to_dict(self) -> dict[str, Any]:
        """The whole report, ready for strict JSON. `Report.from_dict` reads it back."""
        return {
            "schema": SCHEMA,
            "verdict": self.verdict,
            "passed": self.passed,
            "pvalue": self.pvalue,
            "log10_pvalue": self.log10_pvalue,
            "alpha": self.alpha,
            "looks": self.looks,
            "suite": self.suite,
            "bits": self.bits,
            "findings": list(self.findings),
            "notes": list(self.notes),
            "failures": [result.name for result in self.failures],
            "results": [result.to_dict() for result in self.results],
            "skipped": [asdict(skipped) for skipped in self.skipped],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The report that `to_dict`, or a line of `fastrng test --json`, describes."""
        try:
            if stored["schema"] != SCHEMA:
                raise InputError(
                    f"this report has schema {stored['schema']!r}, and this fastrng reads "
                    f"{SCHEMA}; upgrade fastrng"
                )
            if stored["verdict"] == "error" or not stored["results"]:
                raise InputError(f"this line has no results: {stored.get('error', 'it is empty')}")
            # Keys that a later release has added are passed over.
            return cls(
                tuple(map(_stored_result, stored["results"])),
                tuple(Skipped(str(s["name"]), str(s["reason"])) for s in stored["skipped"]),
                tuple(map(str, stored["notes"])),
                whole("bits", stored["bits"]),
                str(stored["suite"]),
                probability("alpha", stored["alpha"]),
                whole("looks", stored["looks"], 1),
            )
        except (AttributeError, KeyError, TypeError) as error:
            raise InputError(
                f"this is not a fastrng report ({error!r}); pass what json.loads makes of one"
            ) from None

    def to_csv(self, name: str = "") -> str:
        """A header and one row, with every p-value. `name` fills the column `input`."""
        from fastrng._report.entry import Entry
        from fastrng._report.spreadsheet import as_csv

        return as_csv([Entry(str(name), self)])

    def to_html(self, name: str = "") -> str:
        """A self-contained page, with `name` in its title."""
        from fastrng._report.entry import Entry
        from fastrng._report.pages import as_page

        return as_page([Entry(str(name), self)])

    def _repr_html_(self) -> str:
        from fastrng._report.pages import report_html

        return report_html(self)

    def __str__(self) -> str:
        from fastrng._report.terminal import as_text

        return as_text(self)

    def __repr__(self) -> str:
        counts = f"{len(self.failures)} of {len(self.results)} results failed"
        return f"<Report: {self.verdict}, p = {self.pvalue:.3g}, {self.bits:,} bits, {counts}>"
