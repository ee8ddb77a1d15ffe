"""For a user's own tests: the battery as an assertion, a test of one's own, and a check of it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._battery.run import battery
from fastrng._battery.seeds import checked_factory
from fastrng._battery.suites import resolve
from fastrng._checks import whole, worker_count
from fastrng._engine.counter import Counter
from fastrng._engine.jobs import run_jobs
from fastrng._engine.plan import Plan
from fastrng._errors import NotEnoughDataError
from fastrng._report.report import Report
from fastrng._results import Result
from fastrng._sources.opening import open_source
from fastrng._wording import pvalue_text
from fastrng.stats import _tails as tails
from fastrng.stats._custom import custom_test

__all__ = ["assert_calibrated", "assert_random", "custom_test"]

_LEVELS = (0.1, 0.01, 0.001)
# A test whose p-values are right is accused this seldom.
_FALSE_ALARMS = 1e-4


def assert_random(source: Any, n: float | None = None, **options: Any) -> Report:
    """Asserts that a source passes the battery.

    A sound source fails once in 10⁹ runs, and "suspect" is no failure, so the assertion is not
    flaky even with an unseeded source.

    Parameters
    ----------
    source, n, **options
        As for `fastrng.battery`.

    Returns
    -------
    Report

    Raises
    ------
    AssertionError
        If the source fails. The message is the report.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng.testing import assert_random
    >>> assert_random(np.random.default_rng(1), 10**5).verdict
    'pass'
    """
    __tracebackhide__ = True  # pytest then points at the caller
    report = battery(source, n, **options)
    if not report.passed:
        raise AssertionError(f"the source is not random\n\n{report}")
    return report


def assert_calibrated(
    test: Any,
    n: float = 10**6,
    runs: int = 1000,
    *,
    factory: Callable[[int], Any] | str = np.random.default_rng,
    workers: int | None = None,
) -> dict[str, NDArray[np.float64]]:
    """Asserts that a test rejects sound data no more often than its p-values say.

    It counts the p-values up to 0.1, 0.01 and 0.001, and looks at the smallest. P-values that run
    high are allowed: they cost power, but raise no false alarm. A right test is accused less than
    once in 10,000 checks.

    No simulation can see a level much below 1/`runs`, and a battery fails at 10⁻⁹. So also take
    the p-value from a law that holds in its far tail, and check at the lengths that you will use.

    Parameters
    ----------
    test
        Anything that `suite` takes in `fastrng.battery`.
    n : int, optional
        The bits in each run.
    runs : int, optional
    factory : callable or str, optional
        Makes a sound source from each seed 1, 2, … `runs`, or names a built-in generator.
    workers : int, optional
        Threads; by default one a core.

    Returns
    -------
    dict
        The p-values of each result, by its name. `fastrng.plot.pvalues` draws them.

    Raises
    ------
    AssertionError
        If small p-values come too often.

    Examples
    --------
    >>> from scipy.stats import binomtest
    >>> from fastrng.testing import assert_calibrated
    >>> def odd_words(words):
    ...     return binomtest(int((words & 1).sum()), len(words))
    >>> len(assert_calibrated(odd_words, 10**5, 50)["odd_words"])
    50
    """
    __tracebackhide__ = True
    tests, make = resolve(test)[1], checked_factory(factory)
    bits, seeds = whole("n", n, 1), range(1, whole("runs", runs, 1) + 1)

    def run(seed: int) -> tuple[Result, ...]:
        with open_source(make(seed), None) as reader:
            plan = Plan.of(tests, reader.layout)
            tally = Counter(reader, plan, 1).reach(bits)
        if tally.bits < bits:
            raise NotEnoughDataError(
                f"seed {seed} gave only {tally.bits:,} of the {bits:,} bits asked for; lower n"
            )
        return plan.judge(tally, (), "", _FALSE_ALARMS).results

    logs: dict[str, list[float]] = defaultdict(list)
    for results in run_jobs((partial(run, seed) for seed in seeds), worker_count(workers)):
        for result in results:
            logs[result.name].append(result.log10_pvalue)
    least = math.log(_FALSE_ALARMS / len(logs) / (len(_LEVELS) + 1))
    faults = [
        f"  {name}: {fault}"
        for name, own in logs.items()
        for log_p, fault in _excesses(np.array(own))
        if log_p < least
    ]
    if faults:
        raise AssertionError("\n".join(["these p-values are too small on sound data", *faults]))
    return {name: 10 ** np.array(own) for name, own in logs.items()}


def _excesses(log10_pvalues: NDArray[np.float64]) -> Iterator[tuple[float, str]]:
    """Each way in which the p-values may run low, with the log of its own p-value."""
    runs, smallest = len(log10_pvalues), float(log10_pvalues.min())
    for level in _LEVELS:
        count = int((log10_pvalues <= math.log10(level)).sum())
        fault = f"{count:,} of {runs:,} runs gave p ≤ {level}, where {level * runs:,.4g} should"
        yield tails.binomial_upper(count, runs, level), fault
    fault = f"one of {runs:,} runs gave p = {pvalue_text(smallest)}"
    yield smallest * math.log(10) + math.log(runs), fault
