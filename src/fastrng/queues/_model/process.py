"""What theory knows of the gaps or of the service times: a Kendall symbol, or a whole law."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from fastrng._checks import finite, whole
from fastrng._errors import InputError
from fastrng.queues._model.laws import Constant, Erlang, Law, as_law, rate_of
from fastrng.queues._model.phase_type import MOST_PHASES, Cox, Hyperexponential, PhaseType

_FAMILIES = {"H": Hyperexponential, "C": Cox, "PH": PhaseType}


@dataclass(frozen=True)
class Process:
    """`law` is a scipy distribution or a `PhaseType`. With G and none, two moments are known."""

    kind: str  # M, D, E, G, or one of _FAMILIES
    rate: float
    scv: float
    law: Any = field(default=None, compare=False)

    def __str__(self) -> str:
        if self.kind in ("H", "C"):
            return f"{self.kind}{len(self.law.initial)}"
        return f"E{round(1 / self.scv)}" if self.kind == "E" else self.kind

    @property
    def residual(self) -> float:
        """The mean of what is left of a time, to one who comes upon it at random."""
        return (1 + self.scv) / (2 * self.rate)

    @property
    def stages(self) -> int:
        """k, if the time is the sum of k equal exponential times, and else 0."""
        named = getattr(getattr(self.law, "dist", None), "name", "") in ("gamma", "erlang", "chi2")
        if self.kind in ("M", "E") or (named and self.law.support()[0] == 0):
            count = round(1 / self.scv)
            return count if math.isclose(count * self.scv, 1, rel_tol=1e-12) else 0
        return 0

    @property
    def phase_count(self) -> int:
        """0 unless the law is of phase type."""
        return len(self.law.initial) if isinstance(self.law, PhaseType) else self.stages

    @cached_property
    def phases(self) -> PhaseType:
        count = self.phase_count
        assert 0 < count <= MOST_PHASES
        return self.law if isinstance(self.law, PhaseType) else Cox([count * self.rate] * count)

    @property
    def known(self) -> bool:
        """Whether the whole law is known."""
        return self.kind != "G" or self.law is not None or not self.scv

    def times(self) -> Any:
        """As `simulate` takes it, with a gamma law where only two moments are known."""
        if self.kind == "M" or not self.rate:
            return self.rate
        if self.law is not None:
            return self.law
        if not self.scv:
            return Constant(1 / self.rate)
        if self.kind == "E":
            return Erlang(self.stages, 1 / self.rate)
        from scipy.stats import gamma

        return gamma(1 / self.scv, scale=self.scv / self.rate)


def process_of(law: Law) -> Process:
    if isinstance(law.given, PhaseType):
        kind = next(kind for kind, family in _FAMILIES.items() if isinstance(law.given, family))
        if len(law.given.initial) > 1:
            return Process(kind, law.rate, law.scv, law.given)
        return Process("M", law.rate, 1.0)
    return Process(law.kind, law.rate, law.scv, law.given if law.kind == "G" else None)


def read_process(name: str, symbol: str, rate: object, scv: object, law: Any) -> Process:
    """From a symbol, and either a rate (with an scv, if the symbol leaves it open) or a law."""
    parts = re.fullmatch(r"(M|D|GI?|PH)|(E|H|C|COX)_?([0-9]{1,9}|K|)", symbol)
    if not parts:
        raise InputError(
            f"the {name} law is {symbol!r}; use M, D, G, PH, or E, H or C and a number, as in E2"
        )
    kind = "PH" if symbol == "PH" else symbol[0]
    count = whole("the number of phases", int(parts[3]), 1) if (parts[3] or "").isdigit() else 0
    if law is not None:
        if rate is not None or scv is not None:
            raise InputError(f"{name}= gives the whole law; leave {name}_rate and {name}_scv out")
        return _from_law(name, symbol, kind, count, as_law(name, law, gaps=name == "arrival"))
    if rate is None:
        raise InputError(f"give {name}_rate, or the whole law as {name}=")
    speed = rate_of(f"{name}_rate", rate, zero=name == "arrival")
    if kind == "G":
        if scv is None:
            raise InputError(
                f"a general {name} law needs {name}_scv, its variance / mean², or the whole law "
                f"as {name}="
            )
        return Process("G", speed, rate_of(f"{name}_scv", scv, zero=True))
    if count == 2 and kind in ("H", "C") and scv is not None and speed:
        return _two_phases(name, kind, speed, finite(f"{name}_scv", scv))
    if kind in ("M", "D") or count == 1:
        kind, implied = ("D", 0.0) if kind == "D" else ("M", 1.0)
    elif kind == "E" and count:
        implied = 1 / count
    else:
        example = {"E": Erlang, **_FAMILIES}[kind].__name__
        moments = f", or {name}_scv" if count == 2 else ""
        raise InputError(f"a rate does not fix {symbol}; give {name}=queues.{example}(…){moments}")
    if scv is not None and not math.isclose(finite(f"{name}_scv", scv), implied):
        raise InputError(f"{symbol} has an scv of {implied:g}, not {scv}; write G for another")
    return Process(kind, speed, implied)


def _from_law(name: str, symbol: str, kind: str, count: int, law: Law) -> Process:
    if law.kind not in ("M", "D", "E", "G"):
        raise InputError(
            f"theory needs {name} to be a rate, a Constant, an Erlang, a PhaseType or a scipy "
            "distribution; simulate anything else"
        )
    if law.length and not (0 < law.mean < math.inf and math.isfinite(law.scv)):
        raise InputError(f"theory needs {name} to have a finite variance, and a mean above 0")
    process = process_of(law)
    fits = {
        "G": True,
        "M": process.phase_count == 1,
        "D": not process.scv,
        "E": process.stages > 0,
        "PH": process.phase_count > 0,
        "C": process.kind == "C" or process.stages > 0,
    }.get(kind, process.kind == kind)
    if not fits or count not in (0, process.phase_count):
        raise InputError(f"the model says {symbol}, but {name} is {process}; write that, or G")
    return Process("M", process.rate, 1.0) if process.phase_count == 1 else process


def _two_phases(name: str, kind: str, rate: float, scv: float) -> Process:
    """The usual fits to two moments, in which each phase brings half of the mean."""
    least = 1.0 if kind == "H" else 0.5
    if not least <= scv <= 1e12:
        raise InputError(f"{kind}2 has an scv from {least:g} to 1e12, but {name}_scv is {scv:g}")
    if kind == "C":
        return Process(kind, rate, scv, Cox([2 * rate, rate / scv], [0.5 / scv]))
    rare = 1 / ((scv + 1) * (1 + math.sqrt((scv - 1) / (scv + 1))))
    law = Hyperexponential([1 - rare, rare], [2 * (1 - rare) * rate, 2 * rare * rate])
    return Process(kind, rate, scv, law)
