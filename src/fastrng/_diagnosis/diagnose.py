"""The causes of a failure."""

from dataclasses import replace

from fastrng._diagnosis.rows import row_causes
from fastrng._engine.plan import Plan, Tally
from fastrng._results import Diagnosis, Judgement, flagged, observations


def diagnosed(judgement: Judgement, plan: Plan, tally: Tally) -> Judgement:
    """The causes that the failing tests confirmed, then what the others observed."""
    unexplained, causes = {result.name: result for result in flagged(judgement)}, list[Diagnosis]()
    causes += row_causes(plan, tally, list(unexplained.values()))
    for number, test in enumerate(plan.tests) if unexplained else ():
        if (counts := tally.counts.get(number)) is None:
            continue
        names = tuple(r.name for r in test.judge(counts, plan.layout) if r.name in unexplained)
        for cause in test.suggest(counts, plan.layout) if names else ():
            causes.append(replace(cause, results=cause.results or names))
    explained = {name for cause in causes for name in cause.results}
    rest = [result for name, result in unexplained.items() if name not in explained]
    return replace(judgement, diagnoses=(*causes, *observations(rest)))
