"""`survey`: the same tests over many seeds."""

import math
import pickle
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng import generators
from fastrng._battery.reporting import report_of
from fastrng._battery.suites import resolve
from fastrng._checks import probability, whole
from fastrng._engine.contract import Test
from fastrng._engine.counter import Counter, worker_count
from fastrng._engine.jobs import run_jobs
from fastrng._engine.plan import Plan
from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng._markup import badge, bullet_list, table, tag
from fastrng._report.report import Report
from fastrng._report.terminal import COLUMNS, aligned, bullets, wrapped
from fastrng._results import Judged, Result
from fastrng._sources.opening import open_source
from fastrng._wording import counted, pvalue_text
from fastrng.stats import _tails as tails

LEVEL = 0.01
# A discrete statistic may reject somewhat more often than its level; twice as often is allowed.
_REJECTION_BOUND = 2 * LEVEL
# Up to here the threads take a seed each; beyond, they share each seed, and Ctrl-C stays quick.
_SHORT_BITS = 1 << 23
_MOST_SEEDS = 10**6
_HEADER, _ALIGN = ("test", "passing at 1%", "uniformity", ""), "<>><"
_CAVEAT = (
    "Uniformity is no part of the verdict. P-values that run low are a warning, but those of a "
    "conservative test run high on any source."
)
_UNEVEN_BELOW = 0.01


@dataclass(frozen=True, repr=False)
class Survey(Judged):
    """One report for each seed, and what they say together.

    `pvalues` also holds the order test on too few values for a battery. Such a p-value is only the
    textbook approximation, and plays no part in the verdict.
    """

    seeds: tuple[Any, ...]
    reports: tuple[Report, ...]
    alpha: float
    _approximate: tuple[tuple[Result, ...], ...]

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
    def log10_pvalue(self) -> float:
        """Of the worst seed, or of the test that rejects most often; corrected."""
        return min(0.0, *(log10_p for log10_p, _ in self._evidence()))

    @property
    def findings(self) -> tuple[str, ...]:
        """What is wrong, or suspect, in sentences."""
        evidence = self._evidence()
        return tuple(text for p, text in evidence if self._verdict_at(p) != "pass")

    def _evidence(self) -> list[tuple[float, str]]:
        """Two ways to fail, each with its log₁₀ p-value, corrected for both, and its sentence."""
        seed, worst = min(
            zip(self.seeds, self.reports, strict=True), key=lambda pair: pair[1].log10_pvalue
        )
        by_test = self._by_test([report.results for report in self.reports])
        counts = [(int((p < LEVEL).sum()), int((p >= 0).sum())) for p in by_test.values()]
        index, log_p = tails.best_of([tails.binomial_upper(*c, _REJECTION_BOUND) for c in counts])
        rejected, tried = counts[index]
        return [
            (
                worst.log10_pvalue + math.log10(2 * len(self.reports)),
                f"Seed {seed}: {next(iter(worst.findings), '')}",
            ),
            (
                log_p / math.log(10) + math.log10(2),
                f"The {list(by_test)[index]} test rejects {rejected:,} of {tried:,} seeds at 1%, "
                f"where chance would give about {LEVEL * tried:.3g}.",
            ),
        ]

    def _by_test(self, by_seed: Sequence[Sequence[Result]]) -> dict[str, NDArray[np.float64]]:
        pvalues: dict[str, NDArray[np.float64]] = {}
        for index, results in enumerate(by_seed):
            for result in results:
                if result.name not in pvalues:
                    pvalues[result.name] = np.full(len(by_seed), np.nan)
                pvalues[result.name][index] = result.pvalue
        return pvalues

    def __str__(self) -> str:
        sections = [
            f"{self.verdict.upper()}: {self._outcome()}",
            "\n".join(bullets(self.findings, COLUMNS)),
            aligned(_HEADER, self._rows(), _ALIGN),
            wrapped(_CAVEAT, COLUMNS),
        ]
        return "\n\n".join(filter(None, sections))

    def _repr_html_(self) -> str:
        headline = tag("p", badge(self.verdict), f" {self._outcome()}")
        rows = table(_HEADER, self._rows(), _ALIGN)
        return str(tag("div", headline, bullet_list(self.findings), rows, tag("p", _CAVEAT)))

    def _outcome(self) -> str:
        size = f"{counted(len(self.seeds), 'seed')} of {self.reports[0].bits:,} bits"
        return f"{size} (p = {pvalue_text(self.log10_pvalue)})"

    def _rows(self) -> list[tuple[str, ...]]:
        passing, uniformity = self.passing, self.uniformity
        rows: list[tuple[str, ...]] = []
        for test, pvalues in self.pvalues.items():
            lean = "run low" if np.nanmean(pvalues) < 0.5 else "run high"
            remark = lean if uniformity[test] < _UNEVEN_BELOW else ""
            rows.append((test, f"{passing[test]:.1%}", f"{uniformity[test]:.3g}", remark))
        return rows

    def __repr__(self) -> str:
        return f"<Survey: {self.verdict}, p = {self.pvalue:.3g}, {len(self.seeds):,} seeds>"


def _one_seed(
    factory: Callable[[Any], Any],
    seed: Any,
    *,
    n: int,
    suite: str,
    tests: Sequence[Test],
    width: int | None,
    alpha: float,
    workers: int,
) -> tuple[Report, tuple[Result, ...]]:
    with open_source(factory(seed), width) as reader:
        plan = Plan.of(tests, reader.layout)
        tally = Counter(reader, plan, workers).reach(n)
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
    return report_of(plan, tally, reader.notes, suite, alpha), tuple(approximate)


def _checked_seeds(seeds: Any) -> tuple[Any, ...]:
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        raise InputTypeError("seeds must be a collection, such as range(1, 101)")
    seeds = tuple(islice(seeds, _MOST_SEEDS + 1))
    if not 0 < len(seeds) <= _MOST_SEEDS:
        raise InputError(f"give from 1 to {_MOST_SEEDS:,} seeds")
    return seeds


def _checked_factory(factory: Any, executor: Any) -> Callable[[Any], Any]:
    make = partial(generators.get, factory) if isinstance(factory, str) else factory
    if not callable(make):
        raise InputTypeError(
            "factory must make a source from a seed, as np.random.default_rng does"
        )
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(make)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputTypeError(
                f"factory cannot be sent to other processes ({error}); define it with def, at "
                "the top of a module"
            ) from None
    return make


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
    make, seeds = _checked_factory(factory, executor), _checked_seeds(seeds)
    n, alpha, threads = whole("n", n, 1), probability("alpha", alpha), worker_count(workers)
    by_seed = executor is not None or n <= _SHORT_BITS
    job = partial(_one_seed, make, n=n, suite=name, tests=tests, width=width, alpha=alpha)
    jobs = (partial(job, seed, workers=1 if by_seed else threads) for seed in seeds)
    reports, approximate = zip(*run_jobs(jobs, threads if by_seed else 1, executor), strict=True)
    return Survey(seeds, reports, alpha, approximate)
