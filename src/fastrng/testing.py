"""The battery as an assertion, for a user's own test suite."""

from typing import Any

from fastrng._battery.run import battery
from fastrng._report.report import Report

__all__ = ["assert_random"]


def assert_random(source: Any, n: float | None = None, **options: Any) -> Report:
    """Raises an AssertionError that shows the report if `source` fails; else returns the report.

    The arguments are those of `battery`. A sound source fails once in 10⁹ runs, and "suspect" is
    no failure, so the assertion is not flaky even with an unseeded source.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    report = battery(source, n, **options)
    if not report.passed:
        raise AssertionError(f"the source is not random\n\n{report}")
    return report
