"""Testing a sample again."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from fastrng._diagnosis.sample import Sample
from fastrng._engine.contract import Test
from fastrng._engine.counter import Counter
from fastrng._engine.plan import Plan, Tally
from fastrng._errors import NotEnoughDataError
from fastrng._results import Diagnosis, Result
from fastrng._sources.layout import Layout, Words
from fastrng._sources.reader import Reader

# Minus log₁₀ p. A weaker result may be chance, which shuffling would mend too.
BEYOND_CHANCE = 9


class _Numbers(Reader):
    def __init__(self, numbers: Words, layout: Layout) -> None:
        self.layout, self.size, self._numbers = layout, len(numbers), numbers

    def read(self, count: int) -> Words:
        taken, self._numbers = self._numbers[:count], self._numbers[count:]
        return taken


@dataclass(frozen=True)
class Suggestion:
    """A cause that a failing test has confirmed by itself, and how strongly it fails."""

    test: Test
    diagnosis: Diagnosis
    evidence: float


@dataclass(frozen=True)
class Trial:
    plan: Plan
    tally: Tally
    results: Sequence[Result]
    failing: Sequence[Result]

    @property
    def passes(self) -> bool:
        return bool(self.results) and not self.failing

    @property
    def evidence(self) -> float:
        return -sum(result.log10_pvalue for result in self.failing)

    def fails(self, result: Result) -> bool:
        """Whether this result of another trial fails here; or, with another layout, its test."""
        if any(own.name == result.name for own in self.results):
            return any(own.name == result.name for own in self.failing)
        return any(own.test == result.test for own in self.failing)

    def suggestions(self) -> Iterator[Suggestion]:
        layout, failing = self.plan.layout, {r.name: r.log10_pvalue for r in self.failing}
        for number, test in enumerate(self.plan.tests):
            counts = self.tally.counts.get(number)
            if counts and type(test).suggest is not Test.suggest:
                names = [each.name for each in test.judge(counts, layout) if each.name in failing]
                evidence = -min((failing[name] for name in names), default=0)
                for cause in test.suggest(counts, layout) if evidence > BEYOND_CHANCE else ():
                    named = replace(cause, results=cause.results or tuple(names))
                    yield Suggestion(test, named, evidence)


@dataclass(frozen=True)
class Bench:
    """`suite` is the user's, and `searches` look for rules. A result fails below `level`."""

    suite: Sequence[Test]
    searches: Sequence[Test]
    workers: int
    level: float

    @property
    def suite_has_searches(self) -> bool:
        return set(self.searches) <= set(self.suite)

    def run(self, sample: Sample, tests: Sequence[Test] | None = None) -> Trial:
        return self.carry_out(
            Plan.of(self.suite if tests is None else tests, sample.layout), sample
        )

    def carry_out(self, plan: Plan, sample: Sample) -> Trial:
        tally = Counter(_Numbers(sample.numbers, sample.layout), plan, self.workers).reach(math.inf)
        results: Sequence[Result] = ()
        with suppress(NotEnoughDataError):
            results = plan.judge(tally, (), "", self.level).results
        least = math.log10(self.level / max(1, len(results)))
        return Trial(plan, tally, results, [r for r in results if r.log10_pvalue < least])
