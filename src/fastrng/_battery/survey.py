"""`survey`: the same tests over many seeds."""

import math
import pickle
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._battery.reporting import Judge
from fastrng._battery.seeds import Factory, checked_factory, checked_seeds
from fastrng._battery.suites import resolve
from fastrng._checks import probability, whole, worker_count
from fastrng._engine.contract import Test
from fastrng._engine.counter import Counter
from fastrng._engine.jobs import run_jobs
from fastrng._errors import InputTypeError, NotEnoughDataError
from fastrng._markup import badge, bullet_list, table, tag
from fastrng._report.report import Report
from fastrng._results import Judged, Result, Skipped
from fastrng._sources.layout import View, Words
from fastrng._sources.opening import open_source
from fastrng._sources.segment import Segment
from fastrng._wording import COLUMNS, aligned, bullets, counted, pvalue_text, wrapped
from fastrng.stats import _tails as tails
from fastrng.stats._across.evidence import NAMED_BELOW, Names
from fastrng.stats._across.first_outputs import LEAST_OPENING, OPENING, first_outputs

LEVEL = 0.01
# A discrete statistic may reject somewhat more often than its level; twice as often is allowed.
_REJECTION_BOUND = 2 * LEVEL
# Up to here the threads take a seed each; beyond, they share each seed, and Ctrl-C stays quick.
_SHORT_BITS = 1 << 23
_MOST_SEEDS = 10**6
# The seeds whose first outputs are compared.
_MOST_COMPARED = 4096
_HEADER, _ALIGN = ("test", "passing at 1%", "uniformity", ""), "<>><"
_CAVEAT = (
    "Uniformity is no part of the verdict. P-values that run low are a warning, but those of a "
    "conservative test run high on any source."
)
_UNEVEN_BELOW = 0.01
# The most that a sound test's share of p-values below each level can be, steps and all.
_LOW_SHARES = {LEVEL: _REJECTION_BOUND, 0.1: 0.15, 0.5: 0.65}
_LOW_BELOW = math.log(1e-4)


@dataclass(frozen=True, repr=False)
class Survey(Judged):
    """One report for each seed, and what they say together.

    `pvalues` also holds the order test on too few values for a battery. Such a p-value is only the
    textbook approximation, and plays no part in the verdict. A seed to which no test applied has a
    report with no results.

    Examples
    --------
    >>> from fastrng import survey
    >>> survey("randu", range(1, 101), 3100, suite="core").passing["monobit"] < 0.9
    True
    """

    seeds: tuple[Any, ...]
    reports: tuple[Report, ...]
    alpha: float
    _approximate: tuple[tuple[Result, ...], ...]
    _dependence: str | None = None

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
        found = (text for p, text in self._evidence() if self._verdict_at(p) != "pass")
        return tuple(filter(None, (*found, self._dependence)))

    def _evidence(self) -> list[tuple[float, str]]:
        """Two ways to fail, each with its log₁₀ p-value, corrected for both, and its sentence."""
        judged = [pair for pair in zip(self.seeds, self.reports, strict=True) if pair[1].results]
        seed, worst = min(judged, key=lambda pair: pair[1].log10_pvalue)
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
        if unjudged := sum(not report.results for report in self.reports):
            size += f", {unjudged:,} of them skipped"
        return f"{size} (p = {pvalue_text(self.log10_pvalue)})"

    def _rows(self) -> list[tuple[str, ...]]:
        passing, uniformity = self.passing, self.uniformity
        rows: list[tuple[str, ...]] = []
        for test, pvalues in self.pvalues.items():
            remark = ""
            if _run_low(pvalues[~np.isnan(pvalues)], len(passing)):
                remark = "run low"
            elif uniformity[test] < _UNEVEN_BELOW and np.nanmean(pvalues) > 0.55:
                remark = "run high"
            rows.append((test, f"{passing[test]:.1%}", f"{uniformity[test]:.3g}", remark))
        return rows

    def __repr__(self) -> str:
        return f"<Survey: {self.verdict}, p = {self.pvalue:.3g}, {len(self.seeds):,} seeds>"


def _run_low(pvalues: NDArray[np.float64], tests: int) -> bool:
    """Uniformity cannot tell: enough seeds reveal the steps of any discrete statistic."""
    log_ps = [
        tails.binomial_upper(int((pvalues < level).sum()), len(pvalues), most)
        for level, most in _LOW_SHARES.items()
    ]
    return tails.best_of(log_ps)[1] + math.log(tests) < _LOW_BELOW


@dataclass(frozen=True)
class _Run:
    report: Report
    approximate: tuple[Result, ...]
    view: View
    opening: Words


def _one_seed(
    factory: Factory,
    seed: Any,
    *,
    n: int,
    suite: str,
    tests: Sequence[Test],
    width: int | None,
    alpha: float,
    workers: int,
    is_compared: bool,
) -> _Run:
    firsts: list[Segment] = []
    with open_source(factory(seed), width) as reader:
        judge = replace(Judge.of(suite, tests, alpha, reader.layout), illustrates=False)
        plan, counter = judge.plan, Counter(reader, judge.to_count(n), workers)
        counter.listeners += [firsts.append] * is_compared
        tally = counter.reach(n)
        if tally.bits < n:
            raise NotEnoughDataError(
                f"seed {seed!r} gave only {tally.bits:,} of the {n:,} bits asked for"
            )
        try:
            report = judge.report(counter, reader.notes)
        except NotEnoughDataError as error:  # chance decides if a walk has cycles enough
            skipped = tuple(Skipped(test.name, "did not apply to this seed") for test in plan.tests)
            report = Report((), skipped, (*reader.notes, str(error)), tally.bits, suite, alpha)
    approximate = [
        outcome
        for number, test in enumerate(plan.tests)
        if test.judges_any_amount and number in tally.counts and n < test.bits_needed(plan.layout)
        for outcome in test.judge(tally.counts[number], plan.layout)
        if isinstance(outcome, Result)
    ]
    view = plan.layout.main_views[0]
    opening = firsts[0].words(view)[:OPENING].copy() if firsts else np.empty(0, np.uint8)
    return _Run(report, tuple(approximate), view, opening)


def _check_picklable(factory: Factory) -> None:
    try:
        pickle.dumps(factory)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputTypeError(
            f"factory cannot be sent to other processes ({error}); define it with def, at the top "
            "of a module"
        ) from None


def _dependence(seeds: Sequence[Any], runs: Sequence[_Run]) -> str | None:
    """What to say if the streams' first outputs are not independent."""
    view = runs[0].view
    streams = [i for i, run in enumerate(runs[:_MOST_COMPARED]) if run.view == view]
    length = min(len(runs[i].opening) for i in streams)
    if length < LEAST_OPENING or len(streams) < 2:
        return None
    openings = np.array([runs[i].opening[:length] for i in streams])
    seen = first_outputs(openings, view, streams, Names(seeds[:_MOST_COMPARED]))
    if seen.log_p > NAMED_BELOW:
        return None
    return (
        f"The streams are not independent (p = {pvalue_text(seen.log_p / math.log(10))}), though a "
        f"survey's own p-value assumes it. {seen.finding} independence(factory, seeds) tells more."
    )


def survey(
    factory: Factory | str,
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

    The verdict rests on the worst seed, and on the test that rejects the most seeds. The second
    assumes that the streams are independent, and `findings` says if their first outputs are not.

    Parameters
    ----------
    factory : callable or str
        Makes a source from a seed, or names a built-in generator.
    seeds : iterable
        Up to 10⁶ seeds.
    n : int
        The bits to test for each seed.
    suite, width, alpha
        As in `battery`.
    workers, executor
        The seeds are spread over so many threads, or over the executor, for which `factory` must
        be picklable.

    Returns
    -------
    Survey

    Examples
    --------
    >>> from fastrng import survey
    >>> found = survey("pcg32", range(20), 10**4, suite="core")
    >>> found.verdict, len(found.pvalues["monobit"])
    ('pass', 20)
    """
    name, tests = resolve(suite)
    make, seeds = checked_factory(factory), checked_seeds(seeds, 1, _MOST_SEEDS)
    if isinstance(executor, ProcessPoolExecutor):
        _check_picklable(make)
    n, alpha, threads = whole("n", n, 1), probability("alpha", alpha), worker_count(workers)
    by_seed = executor is not None or n <= _SHORT_BITS
    job = partial(_one_seed, make, n=n, suite=name, tests=tests, width=width, alpha=alpha)
    jobs = (
        partial(job, seed, workers=1 if by_seed else threads, is_compared=i < _MOST_COMPARED)
        for i, seed in enumerate(seeds)
    )
    runs = list(run_jobs(jobs, threads if by_seed else 1, executor))
    if not any(run.report.results for run in runs):
        raise NotEnoughDataError(runs[0].report.notes[-1])
    reports, approximate = tuple(run.report for run in runs), tuple(run.approximate for run in runs)
    return Survey(seeds, reports, alpha, approximate, _dependence(seeds, runs))
