"""From a failure to its causes: propose them, mend them, and test again."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from fastrng._diagnosis import far, rules
from fastrng._diagnosis.cause import Cause
from fastrng._diagnosis.peeling import peel
from fastrng._diagnosis.places import Stretch
from fastrng._diagnosis.rows import row_causes
from fastrng._diagnosis.sample import Sample
from fastrng._diagnosis.timeline import Timeline
from fastrng._diagnosis.trial import Bench, Suggestion, Trial
from fastrng._results import Diagnosis, Result
from fastrng.stats._counting.bit_positions import BitPositions
from fastrng.stats._counting.frequencies import PieceFrequencies, ValueFrequencies
from fastrng.stats._counting.hamming import HammingWeights
from fastrng.stats._counting.repeats import Repeats
from fastrng.stats._monobit import Monobit
from fastrng.stats._runs import Runs
from fastrng.stats._structure.cycles import Cycles
from fastrng.stats._structure.late import LateRules

# Cheap enough to run after each mend, to tell which of several causes a result is due to.
_QUICK = (
    *(Monobit(), Runs(), Repeats(), BitPositions(), Cycles()),
    *(PieceFrequencies(), ValueFrequencies(), HammingWeights()),
)
# Causes that leave every result failing must at least leave less than this of the evidence.
_LEFT = 0.9
_OBSERVATIONS_SHOWN = 3


class _Inquiry:
    """The causes that have earned their place so far, and the sample and trial that they leave."""

    def __init__(self, sample: Sample, whole: Trial, bench: Bench) -> None:
        self.sample, self.bench, self.whole = sample, bench, whole
        self.is_whole = len(sample) >= sample.places.numbers
        # None until the sample, as it stands, has been tested.
        self._trial = whole if self.is_whole else None
        self.unexplained = list(whole.failing)
        self.causes: list[tuple[Cause, list[Result]]] = []
        self.is_closed = self.passes = False

    @property
    def trial(self) -> Trial:
        self._trial = self._trial or self.bench.run(self.sample)
        return self._trial

    def suggestions(self) -> Sequence[Suggestion]:
        """What the failing tests suggest; and the searches too, if the suite lacks them."""
        trial = self.trial if self.causes else self.whole
        found = list(trial.suggestions())
        if self.bench.suite_has_searches:
            return found
        return [*found, *rules.search(self.sample, self.bench)]

    def consider(self, causes: Sequence[Cause], *, must_pass: bool = False) -> bool:
        """Accepts a chain of causes if the last one's sample, or its likeness, bears them out."""
        if not causes:
            return False
        last, before = causes[-1], self._trial or self.whole
        after = None if last.mended is None else self.bench.run(last.mended)
        left = [result for result in self.unexplained if after and after.fails(result)]
        if last.likeness is not None:
            likeness = self.bench.run(last.likeness)
            left = [result for result in self.unexplained if not likeness.fails(result)]
        explained = [result for result in self.unexplained if result not in left]
        is_better = after is not None and after.evidence < _LEFT * before.evidence
        if must_pass and not (after and after.passes):
            return False
        if not explained and not is_better and (self.unexplained or last.mended):
            return False
        self.causes += _shared_out(causes, explained, self.sample, self.bench)
        self.unexplained, self.is_closed = left, after is None or not after.failing
        if after and last.mended:
            self.sample, self._trial, self.passes = last.mended, after, after.passes
        return True


def _evidence_by_test(sample: Sample | None, bench: Bench) -> Mapping[str, float]:
    evidence: dict[str, float] = defaultdict(float)
    for result in () if sample is None else bench.run(sample, _QUICK).results:
        evidence[result.test] -= result.log10_pvalue
    return evidence


def _shared_out(
    causes: Sequence[Cause], explained: Sequence[Result], sample: Sample, bench: Bench
) -> list[tuple[Cause, list[Result]]]:
    """The strongest cause first. A result goes to the cause whose mend helped its test the most."""
    if len(causes) == 1:
        return [(causes[0], list(explained))]
    stages = [_evidence_by_test(each, bench) for each in (sample, *(c.mended for c in causes))]
    gains = [
        {test: before[test] - after.get(test, 0) for test in list(before)}
        for before, after in pairwise(stages)
    ]
    # How the source is read comes first, since the rest is said of it as so read.
    order = sorted(
        range(len(causes)),
        key=lambda i: (causes[i].kind not in ("damage", "narrow"), -sum(gains[i].values())),
    )
    owners = [max(order, key=lambda i: gains[i].get(result.test, 0)) for result in explained]
    shares = []
    for i in order:
        own = [result for result, owner in zip(explained, owners, strict=True) if owner == i]
        helped = [result for result in explained if gains[i].get(result.test, 0) > 5]
        shares.append((causes[i], own or helped or list(explained)))
    return shares


def _far_causes(inquiry: _Inquiry, witnesses: Trial) -> list[Cause]:
    opening, bench = inquiry.sample, inquiry.bench
    counted = [(test, witnesses.tally.counts.get(n)) for n, test in enumerate(witnesses.plan.tests)]
    found: list[Cause] = []
    for test, counts in counted[::-1]:
        if counts and isinstance(test, Timeline):
            found += far.stretches(opening, test, counts, bench)
        if counts and isinstance(test, LateRules) and not any(c.kind == "rule" for c in found):
            rule = far.late_rule(opening, test, counts, bench)
            found += [rule] if rule and not any(_overlap(rule, other) for other in found) else []
    return found


def _overlap(one: Cause, other: Cause) -> bool:
    return bool(one.stretch and other.stretch and one.stretch.overlaps(other.stretch))


def _joined(near: Cause, distant: Cause, opening: int) -> Cause | None:
    """The one cause that the opening and the rest of the stream have both shown, if they have."""
    if distant.stretch is None or distant.stretch.low >= opening:
        return None
    if near.stretch is None:
        covers = distant.stretch.start < opening // 2 and near.kind == distant.kind
        return distant if covers else None
    if near.stretch.high < opening:
        return None
    stretch = Stretch(
        near.stretch.start, distant.stretch.stop, near.stretch.low, distant.stretch.high
    )
    return replace(near, stretch=stretch)


def _add_far(inquiry: _Inquiry, distant: Sequence[Cause], opening: int) -> None:
    """A far stretch explains what the opening, as mended, does not fail."""
    if inquiry.causes:
        results = inquiry.causes[0][1]
    else:
        results = [each for each in inquiry.unexplained if not inquiry.trial.fails(each)]
        inquiry.unexplained = [each for each in inquiry.unexplained if each not in results]
    for cause in distant:
        for number, (near, own) in enumerate(inquiry.causes):
            if both := _joined(near, cause, opening):
                inquiry.causes[number] = both, own
                break
        else:
            inquiry.causes.append((cause, results))


def _of_order(inquiry: _Inquiry) -> None:
    """With the plain faults mended, what still fails lies in the order of the values."""
    bench = inquiry.bench
    if not inquiry.is_closed and (cause := rules.rule_in_a_stretch(inquiry.sample, bench)):
        inquiry.consider([cause])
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
        inquiry.consider([cause])
    elif not inquiry.is_closed and inquiry.trial.failing:
        inquiry.consider([rules.dependence(inquiry.sample, inquiry.trial)], must_pass=True)


def _observed(results: Sequence[Result], *, after_causes: bool) -> str:
    strongest = {r.test: r for r in sorted(results, key=lambda r: -r.log10_pvalue)}.values()
    shown = sorted(strongest, key=lambda result: result.log10_pvalue)[:_OBSERVATIONS_SHOWN]
    sentences = [r.finding or f"The {r.name} test rejects the data." for r in shown]
    start = "Something else is wrong too" if after_causes else "No cause could be confirmed"
    return "\n".join([f"{start}. This is what was observed.", *dict.fromkeys(sentences)])


def _outcomes(inquiry: _Inquiry) -> Iterator[str]:
    """For each cause, what came of mending it."""
    causes = [cause for cause, _ in inquiry.causes]
    what = "the stream passes" if inquiry.is_whole else "the start of the stream passes"
    is_tried = inquiry.passes and all(cause.mended is not None for cause in causes)
    for cause in causes:
        if len(causes) == 1 and cause.cure and is_tried:
            yield f"{cause.cure}, {what}."
        elif "options" in cause.details and not cause.stretch:
            yield f"{cause.cure}, that is gone; what follows is said of it as so read."
        elif cause is causes[-1] and is_tried and all(each.cure for each in causes):
            yield f"With {'both' if len(causes) == 2 else 'all these'} mended, {what}."
        else:
            yield ""


def _of_stream(inquiry: _Inquiry, witnesses: Trial) -> None:
    opening, bench = inquiry.sample, inquiry.bench
    distant = [] if inquiry.is_whole else _far_causes(inquiry, witnesses)
    known = list(inquiry.whole.suggestions()) if bench.suite_has_searches else None
    inquiry.consider(peel(opening, bench, known))
    if distant and not inquiry.causes and not inquiry.trial.failing:
        inquiry.is_closed = True
    _of_order(inquiry)
    if distant:
        _add_far(inquiry, distant, len(opening))
    for number, test in enumerate(witnesses.plan.tests):
        if isinstance(test, Timeline) and not inquiry.causes and not inquiry.is_whole:
            bias = far.faint_bias(opening, witnesses.tally.counts[number])
            inquiry.consider([bias] if bias else [])


def diagnose(opening: Sample, whole: Trial, witnesses: Trial, bench: Bench) -> Sequence[Diagnosis]:
    """`whole` is the trial of the stream, and `witnesses` has all that was counted beside it."""
    inquiry, diagnoses = _Inquiry(opening, whole, bench), []
    if whole.plan.layout.form is None:
        _of_stream(inquiry, witnesses)
    else:
        diagnoses = row_causes(whole.plan, whole.tally, whole.failing)
        explained = {name for diagnosis in diagnoses for name in diagnosis.results}
        inquiry.unexplained = [result for result in whole.failing if result.name not in explained]
        if inquiry.unexplained and whole.plan.layout.has_stream:
            rule = rules.rule_throughout(opening, bench, inquiry.suggestions())
            inquiry.consider([rule] if rule else [])

    for (cause, results), outcome in zip(inquiry.causes, _outcomes(inquiry), strict=True):
        diagnoses.append(cause.diagnosis(opening.places, (r.name for r in results), outcome))
    if left := inquiry.unexplained:
        seen = inquiry.trial.failing if inquiry.sample is not opening else left
        text = _observed(seen or left, after_causes=bool(diagnoses))
        diagnoses.append(Diagnosis("unexplained", text, results=tuple(r.name for r in left)))
    return diagnoses
