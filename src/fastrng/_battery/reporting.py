"""From a run's counts to its report."""

from collections.abc import Sequence

from fastrng._diagnosis.diagnose import diagnosed
from fastrng._engine.plan import Plan, Tally
from fastrng._report.report import Report


def report_of(
    plan: Plan, tally: Tally, notes: Sequence[str], suite: str, alpha: float, looks: int = 1
) -> Report:
    return Report(**vars(diagnosed(plan.judge(tally, notes, suite, alpha, looks), plan, tally)))
