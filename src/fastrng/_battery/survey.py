"""`survey`: the same tests over many seeds."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fastrng import generators
from fastrng._battery.engine import Counter, run_jobs, worker_count
from fastrng._battery.plan import Plan
from fastrng._battery.run import bits_to_read
from fastrng._battery.suites import resolve
from fastrng._checks import probability, whole
from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng._results import SUSPECT_BELOW, Report, Result
from fastrng._sources.opening import open_source
from fastrng.stats import _tails as tails
from fastrng.stats._test import Test

LEVEL = 0.01
# A discrete statistic may reject somewhat more often than its level; twice as often is allowed.
_REJECTION_BOUND = 2 * LEVEL
# Up to here the threads take a seed each; beyond, they share each seed, and Ctrl-C stays quick.
_SHORT_BITS = 1 << 23


@dataclass(frozen=True)
class Survey:
    """One report for each seed, and what they say together.

    `pvalues` also holds the order test on too few values for a battery. Such a p-value is only the
    textbook approximation, and plays no part in the verdict.
    """

    seeds: tuple[Any, ...]
    reports: tuple[Report, ...] = field(repr=False)
    alpha: float
    _approximate: tuple[tuple[Result, ...], ...] = field(repr=False)

    @property
    def pvalues(self) -> dict[str, NDArray[np.float64]]:
        """For each test, its p-value at each seed; NaN where it did not apply."""
        pairs = zip(self.reports, self._approximate, strict=True)
        return self._by_test([report.results + extra for report, extra in pairs])

    @property
    def passing(self) -> dict[str, float]:
        """For each test, the share of seeds with a p-value of at least 1%."""
        return {name: float(np.mean(p[~np.isnan(p)] >= LEVEL)) for name, p in self.pvalues.items()}

    @property
    def uniformity(self) -> dict[str, float]:
        """For each test, the Kolmogorov–Smirnov p-value of its p-values against the uniform law.

        It is also small for a test that is conservative or discrete, so it is not in the verdict.
        """
        from scipy import stats

        return {
            name: float(stats.kstest(p[~np.isnan(p)], "uniform").pvalue)
            for name, p in self.pvalues.items()
        }

    @property
    def pvalue(self) -> float:
        """The corrected p-value of the worst seed, or of the test that rejects most often."""
        worst_seed = min(r.log10_pvalue for r in self.reports) * math.log(10)
        by_test = self._by_test([report.results for report in self.reports])
        rejections = [
            tails.binomial_upper(int((p < LEVEL).sum()), int((p >= 0).sum()), _REJECTION_BOUND)
            for p in by_test.values()
        ]
        both = [worst_seed + math.log(len(self.reports)), tails.best_of(rejections)[1]]
        return math.exp(tails.best_of(both)[1])

    @property
    def verdict(self) -> Literal["pass", "suspect", "fail"]:
        pvalue = self.pvalue
        return "fail" if pvalue < self.alpha else "suspect" if pvalue < SUSPECT_BELOW else "pass"

    @property
    def passed(self) -> bool:
        return self.verdict != "fail"

    def _by_test(self, by_seed: Sequence[Sequence[Result]]) -> dict[str, NDArray[np.float64]]:
        pvalues: dict[str, NDArray[np.float64]] = {}
        for index, results in enumerate(by_seed):
            for result in results:
                if result.name not in pvalues:
                    pvalues[result.name] = np.full(len(by_seed), np.nan)
                pvalues[result.name][index] = result.pvalue
        return pvalues

    def __str__(self) -> str:
        passing, uniformity = self.passing, self.uniformity
        widest = max(map(len, ["test", *passing]))
        return "\n".join(
            [
                f"{self.verdict.upper()}: {len(self.seeds):,} seeds of {self.reports[0].bits:,} bits "
                f"(p = {self.pvalue:.3g})",
                "",
                f"  {'test':<{widest}}  passing at 1%  uniformity",
                *(f"  {t:<{widest}}  {passing[t]:>13.1%}  {uniformity[t]:>10.3g}" for t in passing),
            ]
        )


def _one_seed(
    factory: Callable[[Any], Any], tests: Sequence[Test], settings: Mapping[str, Any], seed: Any
) -> tuple[Report, tuple[Result, ...]]:
    n = settings["n"]
    with open_source(factory(seed), settings["width"]) as reader:
        plan = Plan.of(tests, reader.layout)
        counter = Counter(reader, plan, settings["workers"])
        for _ in counter.until(bits_to_read(reader, n)):
            pass
    tally = counter.tally
    if tally.bits < n:
        raise NotEnoughDataError(
            f"seed {seed!r} gave only {tally.bits:,} of the {n:,} bits asked for"
        )
    approximate = [
        outcome
        for number, test in enumerate(plan.tests)
        if test.judges_any_amount and number in tally.counts and n < test.bits_needed(plan.layout)
        for outcome in test.judge(tally.counts[number], plan.layout)
        if isinstance(outcome, Result)
    ]
    return plan.report(tally, reader.notes, settings["suite"], settings["alpha"]), tuple(
        approximate
    )


def survey(
    factory: Callable[[Any], Any] | str,
    seeds: Iterable[Any],
    n: float,
    *,
    suite: Any = "default",
    width: int | None = None,
    alpha: float = 1e-9,
    workers: int | None = None,
    executor: Any = None,
) -> Survey:
    """Runs a suite on `n` bits of `factory(seed)`, for each seed.

    `factory` may also be the name of a built-in generator. The seeds are spread over `workers`
    threads, or over `executor`, for which `factory` must be picklable.
    """
    name, tests = resolve(suite)
    make = partial(generators.get, factory) if isinstance(factory, str) else factory
    if not callable(make):
        raise InputTypeError(
            "factory must make a source from a seed, as np.random.default_rng does"
        )
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        raise InputTypeError("seeds must be a collection, such as range(1, 101)")
    seeds = tuple(seeds)
    if not seeds:
        raise InputError("seeds is empty; give at least one")
    n, alpha, threads = whole("n", n, 1), probability("alpha", alpha), worker_count(workers)
    by_seed = executor is not None or n <= _SHORT_BITS
    settings = {
        "n": n,
        "width": width,
        "suite": name,
        "alpha": alpha,
        "workers": 1 if by_seed else threads,
    }
    jobs = (partial(_one_seed, make, tests, settings, seed) for seed in seeds)
    reports, approximate = zip(*run_jobs(jobs, threads if by_seed else 1, executor), strict=True)
    return Survey(seeds, reports, alpha, approximate)
