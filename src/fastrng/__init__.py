"""Tests random number generators, fast, and says in plain words what is wrong."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fastrng import generators, stats
    from fastrng._battery.doubling import until_failure
    from fastrng._battery.independence import independence
    from fastrng._battery.run import battery
    from fastrng._battery.survey import Survey, survey
    from fastrng._errors import FastrngError, InputError, InputTypeError, NotEnoughDataError
    from fastrng._report.report import Report
    from fastrng._results import Diagnosis, Result
    from fastrng._sources.described import read
    from fastrng.stats import monobit, order, runs

# Names load on first use, so that the command starts without numpy and scipy.
_HOMES = {
    "Diagnosis": "_results",
    "FastrngError": "_errors",
    "InputError": "_errors",
    "InputTypeError": "_errors",
    "NotEnoughDataError": "_errors",
    "Report": "_report.report",
    "Result": "_results",
    "battery": "_battery.run",
    "independence": "_battery.independence",
    "monobit": "stats",
    "order": "stats",
    "read": "_sources.described",
    "runs": "stats",
    "Survey": "_battery.survey",
    "survey": "_battery.survey",
    "until_failure": "_battery.doubling",
}
_PACKAGES = (
    "entropy",
    "generators",
    "markov",
    "nist",
    "plot",
    "queues",
    "sampling",
    "stats",
    "testing",
    "theory",
)

__all__ = [
    "Diagnosis",
    "FastrngError",
    "InputError",
    "InputTypeError",
    "NotEnoughDataError",
    "Report",
    "Result",
    "Survey",
    "battery",
    "generators",
    "independence",
    "monobit",
    "order",
    "read",
    "runs",
    "stats",
    "survey",
    "until_failure",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _PACKAGES:
            return import_module(f"fastrng.{name}")
        if name in _HOMES:
            globals()[name] = getattr(import_module(f"fastrng.{_HOMES[name]}"), name)
            return globals()[name]
        if name == "__version__":
            return import_module("importlib.metadata").version("fastrng")
        raise AttributeError(f"module 'fastrng' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*_HOMES, *_PACKAGES})
