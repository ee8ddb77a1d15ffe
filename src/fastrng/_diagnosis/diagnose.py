"""From a failure to its causes: propose them, mend them, and test again."""

from collections.abc import Iterator, Sequence

from fastrng._diagnosis import far, rules
from fastrng._diagnosis.cause import Cause
from fastrng._diagnosis.inquiry import Inquiry
from fastrng._diagnosis.peeling import peel
from fastrng._diagnosis.rows import row_causes
from fastrng._diagnosis.sample import Sample
from fastrng._diagnosis.timeline import Timeline
from fastrng._diagnosis.trial import Bench, Trial
from fastrng._results import Diagnosis, Result

_OBSERVATIONS_SHOWN = 3


def _add_far(inquiry: Inquiry, distant: Sequence[Cause], opening: int) -> None:
    """A far stretch explains what the opening, as mended, does not fail."""
    if inquiry.causes:
        results = inquiry.causes[0][1]
    else:
        results = [each for each in inquiry.unexplained if not inquiry.trial.fails(each)]
        inquiry.unexplained = [each for each in inquiry.unexplained if each not in results]
    for cause in distant:
        for number, (near, own) in enumerate(inquiry.causes):
            if both := far.merged(near, cause, opening):
                inquiry.causes[number] = both, own
                break
        else:
            inquiry.causes.append((cause, results))


def _of_order(inquiry: Inquiry) -> None:
    """With the plain faults mended, what still fails lies in the order of the values."""
    bench = inquiry.bench
    if not inquiry.is_closed:
        inquiry.consider(rules.rule_in_a_stretch(inquiry.sample, bench))
    if inquiry.is_closed:
        return
    suggested = inquiry.suggestions()
    for suggestion in suggested:
        if cause := rules.as_given(suggestion, inquiry.sample):
            own = [
                result
                for result in inquiry.unexplained
                if result.name in suggestion.diagnosis.results or not inquiry.trial.fails(result)
            ]
            inquiry.causes.append((cause, own))
            inquiry.unexplained = [r for r in inquiry.unexplained if r not in own]
            inquiry.is_closed = inquiry.is_closed or not inquiry.unexplained
    if not inquiry.is_closed and (cause := rules.rule_throughout(inquiry.sample, bench, suggested)):
        inquiry.consider(cause)
    elif not inquiry.is_closed and inquiry.trial.failing:
        inquiry.consider(rules.dependence(inquiry.sample, inquiry.trial), must_pass=True)


def _observed(results: Sequence[Result], *, after_causes: bool) -> str:
    strongest = {r.test: r for r in sorted(results, key=lambda r: -r.log10_pvalue)}.values()
    shown = sorted(strongest, key=lambda result: result.log10_pvalue)[:_OBSERVATIONS_SHOWN]
    sentences = [r.finding or f"The {r.name} test rejects the data." for r in shown]
    start = "Something else is wrong too" if after_causes else "No cause could be confirmed"
    return "\n".join([f"{start}. This is what was observed.", *dict.fromkeys(sentences)])


def _outcomes(inquiry: Inquiry) -> Iterator[str]:
    """For each cause, what came of mending it."""
    causes = [cause for cause, _ in inquiry.causes]
    what = "the stream passes" if inquiry.is_whole else "the start of the stream passes"
    is_tried = inquiry.passes and all(cause.mended is not None for cause in causes)
    for cause in causes:
        if len(causes) == 1 and cause.cure and is_tried:
            yield f"{cause.cure}, {what}."
        elif "options" in cause.details and not cause.stretch:
            yield f"{cause.cure}, that is gone, but not the rest."
        elif cause is causes[-1] and is_tried and all(each.cure for each in causes):
            yield f"With {'both' if len(causes) == 2 else 'all these'} mended, {what}."
        else:
            yield ""


def _of_stream(inquiry: Inquiry, witnesses: Trial) -> None:
    opening, bench = inquiry.sample, inquiry.bench
    distant = [] if inquiry.is_whole else far.causes(opening, witnesses, bench)
    known = list(inquiry.whole.suggestions()) if bench.suite_has_searches else None
    inquiry.consider(*peel(opening, bench, known))
    if distant and not inquiry.causes and not inquiry.trial.failing:
        inquiry.is_closed = True
    _of_order(inquiry)
    if distant:
        _add_far(inquiry, distant, len(opening))
    for number, test in enumerate(witnesses.plan.tests):
        if isinstance(test, Timeline) and not inquiry.causes and not inquiry.is_whole:
            inquiry.consider(far.faint_bias(opening, witnesses.tally.counts[number]))


def diagnose(opening: Sample, whole: Trial, witnesses: Trial, bench: Bench) -> Sequence[Diagnosis]:
    """`whole` is the trial of the stream, and `witnesses` has all that was counted beside it."""
    inquiry, diagnoses = Inquiry(opening, whole, bench), []
    if whole.plan.layout.form is None:
        _of_stream(inquiry, witnesses)
    else:
        diagnoses = row_causes(whole.plan, whole.tally, whole.failing)
        explained = {name for diagnosis in diagnoses for name in diagnosis.results}
        inquiry.unexplained = [result for result in whole.failing if result.name not in explained]
        if inquiry.unexplained and whole.plan.layout.has_stream:
            inquiry.consider(rules.rule_throughout(opening, bench, inquiry.suggestions()))

    for (cause, results), outcome in zip(inquiry.causes, _outcomes(inquiry), strict=True):
        diagnoses.append(cause.diagnosis(opening.places, (r.name for r in results), outcome))
    if left := inquiry.unexplained:
        seen = inquiry.trial.failing if inquiry.sample is not opening else left
        text = _observed(seen or left, after_causes=bool(diagnoses))
        diagnoses.append(Diagnosis("unexplained", text, results=tuple(r.name for r in left)))
    return diagnoses
