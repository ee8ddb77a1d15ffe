"""From a run's counts to its report."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fastrng._battery.default_suite import DEFAULT
from fastrng._diagnosis.timeline import Timeline
from fastrng._engine.contract import Test
from fastrng._engine.counter import Counter, opening_numbers
from fastrng._engine.plan import Plan
from fastrng._report.report import Report
from fastrng._results import SUSPECT_BELOW, Diagnosis, Judgement, flagged
from fastrng._sources.layout import Layout, View
from fastrng.stats._structure.search import Search

# After a failure, a mended sample fails below this. A sound one does so too seldom to mislead.
_STILL_FAILS = 1e-5
# What raw noise is expected to show, unlike a generator or a spoilt capture.
_OF_NOISE = {"bias", "distribution", "dependence"}


@dataclass(frozen=True)
class Judge:
    """A suite with its name, on streams of one layout, at the level `alpha`."""

    name: str
    suite: Sequence[Test]
    alpha: float
    plan: Plan

    @classmethod
    def of(cls, name: str, suite: Sequence[Test], alpha: float, layout: Layout) -> "Judge":
        return cls(name, suite, alpha, Plan.of(suite, layout))

    def to_count(self, stop: float = math.inf) -> Plan:
        """The plan; with a timeline, if the stream may be too long for diagnosis to hold."""
        layout = self.plan.layout
        held = opening_numbers(layout) * layout.bits_per_number(View(layout.range))
        if stop <= held or layout.form:
            return self.plan
        return replace(self.plan, tests=(*self.plan.tests, Timeline.beside(self.plan)))

    def report(self, counter: Counter, notes: Sequence[str], looks: int = 1) -> Report:
        """The counter's reader must still be open."""
        judged = self.plan.judge(counter.tally, notes, self.name, self.alpha, looks)
        if judged.verdict == "pass":
            return Report(**vars(judged))
        try:
            diagnoses = tuple(self._diagnoses(judged, counter))
        except Exception as error:  # the verdict may have taken days, and stands without a cause
            warnings.warn(f"no cause could be looked for: {error!r}", RuntimeWarning, stacklevel=2)
            diagnoses = judged.diagnoses
        notes = judged.notes
        if (
            counter.numbers > (held := opening_numbers(self.plan.layout))
            and not self.plan.layout.form
        ):
            notes += (f"Causes that hold throughout were sought in the first {held:,} values.",)
        notes += (*_about_entropy(judged, diagnoses, self.plan.layout),)
        return Report(**vars(replace(judged, diagnoses=diagnoses, notes=notes)))

    def _diagnoses(self, judged: Judgement, counter: Counter) -> Sequence[Diagnosis]:
        # A pass does not pay even for the import.
        from fastrng._diagnosis.diagnose import diagnose
        from fastrng._diagnosis.places import Places
        from fastrng._diagnosis.sample import Sample
        from fastrng._diagnosis.trial import Bench, Trial

        layout, tally = self.plan.layout, counter.tally
        level = max(self.alpha, _STILL_FAILS if judged.failures else SUSPECT_BELOW)
        searches = [test for test in DEFAULT if isinstance(test, Search)]
        places = Places(counter.origin, layout, counter.numbers, tally.bits)
        whole = Trial(self.plan, tally, judged.results, flagged(judged))
        return diagnose(
            Sample(counter.opening(), replace(layout, form=None), places),
            whole,
            replace(whole, plan=counter.plan),
            Bench(self.suite, searches, counter.workers, level),
        )


def _about_entropy(judged: Judgement, diagnoses: Sequence[Diagnosis], layout: Layout) -> list[str]:
    narrow = [each.details for each in diagnoses if each.kind == "narrow"]
    width = narrow[0].get("width", 64) if narrow else (layout.range - 1).bit_length()
    is_noise = any(each.kind in _OF_NOISE and each.span is None for each in diagnoses)
    if not (judged.failures and is_noise and width <= 16) or layout.is_converted or layout.form:
        return []
    options = f" {narrow[0]['options']}" if narrow else ""
    return [
        "Raw noise is meant to be imperfect. If that is what this is, "
        f"`fastrng entropy FILE{options}` estimates how many bits a sample holds."
    ]
