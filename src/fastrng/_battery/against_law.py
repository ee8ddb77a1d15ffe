"""A report on a sample: its fit to a law, and then its independence."""

from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from fastrng._battery.run import Progress, battery
from fastrng._errors import NotEnoughDataError
from fastrng._report.entry import Exhibit
from fastrng._report.exhibits.law import pictures_of_law
from fastrng._report.report import Report
from fastrng._results import SUSPECT_BELOW, Diagnosis, Skipped, flagged
from fastrng.sampling._fit.goodness import fit
from fastrng.sampling._fit.uniforms import as_words

# The default suite looks at bits. Samplers' faults of dependence show first in the values.
_USUAL_SUITE = ("default", "classic")
_DOUBT = "The tests of fit assume independent values, so dependence alone can make them fail."


def report_against(
    sample: NDArray[Any],
    law: Any,
    notes: list[str],
    *,
    suite: Any = "default",
    alpha: float = 1e-9,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Report:
    found = fit(sample, law)
    fitted = tuple(
        replace(result, name=f"law ({result.name})", test="law", view=result.name)
        for result in (found.body, found.tails)
        if result
    )
    words, how = as_words(sample, found, fits=found.result.pvalue > SUSPECT_BELOW)
    if found.precision:
        notes = [*notes, f"The fit allows for the values' precision: {found.precision}."]
    report = Report(fitted, (), tuple(notes), 8 * words.nbytes, "law", alpha)
    causes: tuple[Diagnosis, ...] = ()
    try:
        tests = _USUAL_SUITE if suite == "default" else suite
        order = battery(words, suite=tests, alpha=alpha, workers=workers, progress=progress)
    except NotEnoughDataError as shortage:
        report = replace(report, skipped=(Skipped("independence", str(shortage)),))
    else:
        results, causes = fitted + order.results, order.diagnoses
        report = Report(results, order.skipped, (*notes, how), report.bits, "law", alpha)
    names = {result.name for result in flagged(report)}
    causes = tuple(cause for cause in causes if names.intersection(cause.results))
    misfits = sorted(
        (r for r in fitted if r.name in names), key=lambda r: r.name != f"law ({found.result.name})"
    )
    if not misfits:
        return replace(report, diagnoses=causes, _exhibits=_pictures(sample, law, None))
    misfit = Diagnosis(
        "unexplained" if causes else "distribution",
        f"The values do not follow the law. {misfits[0].finding}",
        misfits[0].counts,
        results=tuple(result.name for result in misfits),
    )
    return replace(
        report,
        diagnoses=(misfit, *causes),
        notes=report.notes + (_DOUBT,) * bool(causes),
        _exhibits=_pictures(sample, law, misfit),
    )


def _pictures(sample: NDArray[Any], law: Any, misfit: Diagnosis | None) -> tuple[Exhibit, ...]:
    return tuple(pictures_of_law(sample.astype(float), law, misfit))
