"""The causes that have earned their place so far, and the results that each explains."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from fastrng._diagnosis import rules
from fastrng._diagnosis.cause import Cause
from fastrng._diagnosis.sample import Sample
from fastrng._diagnosis.trial import Bench, Suggestion, Trial
from fastrng._results import Result
from fastrng.stats._counting.bit_positions import BitPositions
from fastrng.stats._counting.frequencies import PieceFrequencies, ValueFrequencies
from fastrng.stats._counting.hamming import HammingWeights
from fastrng.stats._counting.repeats import Repeats
from fastrng.stats._monobit import Monobit
from fastrng.stats._runs import Runs
from fastrng.stats._structure.cycles import Cycles

# Cheap enough to run after each mend, to tell which of several causes a result is due to.
_QUICK = (
    *(Monobit(), Runs(), Repeats(), BitPositions(), Cycles()),
    *(PieceFrequencies(), ValueFrequencies(), HammingWeights()),
)
# Causes that leave every result failing must at least leave less than this of the evidence.
_LEFT = 0.9


class Inquiry:
    """`sample` is what the causes have left. It `is_closed` when there is nothing more to seek."""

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

    def consider(self, *chain: Cause | None, must_pass: bool = False) -> None:
        """Accepts a chain of causes if the last one's sample, or its likeness, bears them out."""
        if not (causes := [cause for cause in chain if cause]):
            return
        last, before = causes[-1], self._trial or self.whole
        after = None if last.mended is None else self.bench.run(last.mended)
        left = [result for result in self.unexplained if after and after.fails(result)]
        if last.likeness is not None:
            likeness = self.bench.run(last.likeness)
            left = [result for result in self.unexplained if not likeness.fails(result)]
        explained = [result for result in self.unexplained if result not in left]
        is_better = after is not None and after.evidence < _LEFT * before.evidence
        if must_pass and not (after and after.passes):
            return
        if not explained and not is_better and (self.unexplained or last.mended):
            return
        self.causes += _shared_out(causes, explained, self.sample, self.bench)
        self.unexplained, self.is_closed = left, after is None or not after.failing
        if after and last.mended:
            self.sample, self._trial, self.passes = last.mended, after, after.passes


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
