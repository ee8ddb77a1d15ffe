"""Keeps a rule that merely follows from a simpler one out of a report's findings.

A small state obeys any number of rules: MinStd has a true lagged sum with lags 7190 and 10530. To
name that would mislead, so such a result takes the finding of its cause.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fastrng._results import Result, title_of

_CERTAIN_LOG10 = -20
_LATTICE_REACH = 16
_RULES = ("lattice", "lagged", "products", "carry", "recurrence", "bit_complexity")
# These say how a stuck source is stuck, which a period does not.
_PLAIN_FACTS = ("cycles", "monobit")


def _view(result: Result) -> str:
    return result.name.partition(" (")[2]


def _longest_lag(result: Result) -> int:
    return max(result.counts["lags"])


# For a symptom and a cause, by title: whether this cause explains this symptom.
_EXPLAINS: dict[tuple[str, str], Callable[[Result, Result], bool]] = {
    ("lattice", "lagged"): lambda _, cause: _longest_lag(cause) <= _LATTICE_REACH,
    ("lagged", "lattice"): lambda symptom, _: _longest_lag(symptom) > _LATTICE_REACH,
    ("lagged", "bit_complexity"): lambda symptom, cause: (
        _view(symptom) == _view(cause) and 1 < cause.counts["degree"] < _longest_lag(symptom)
    ),
    # Words of 64 bits, when seen as 32, show their rule with doubled lags.
    ("lagged", "lagged"): lambda symptom, cause: _longest_lag(cause) < _longest_lag(symptom),
    ("bit_complexity", "bit_complexity"): lambda symptom, cause: (
        2 < 2 * cause.counts["degree"] == symptom.counts["degree"]
    ),
    ("recurrence", "lattice"): lambda _, cause: "multiplier" in cause.counts,
    ("bit_complexity", "bit_positions"): lambda symptom, _: symptom.counts["degree"] <= 1,
    ("rotations", "rotated_sums"): lambda *_: True,
    **{
        (symptom, cause): lambda *_: True
        for symptom in ("rotated_sums", "rotations", "avalanche")
        for cause in (*_RULES, "bit_positions")
    },
}


def _explains(cause: Result, symptom: Result) -> bool:
    if title_of(cause.name) == "cycles" and "period" in cause.counts:
        return title_of(symptom.name) not in _PLAIN_FACTS
    rule = _EXPLAINS.get((title_of(symptom.name), title_of(cause.name)))
    return rule is not None and rule(symptom, cause)


def with_causes(results: Sequence[Result]) -> tuple[Result, ...]:
    certain = [result for result in results if result.log10_pvalue < _CERTAIN_LOG10]

    def explained(result: Result) -> Result:
        causes = (cause for cause in certain if result.finding and _explains(cause, result))
        cause = next(causes, None)
        return result if cause is None else replace(result, finding=explained(cause).finding)

    return tuple(map(explained, results))
