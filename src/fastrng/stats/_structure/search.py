"""What the structure tests share."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.contract import Counts, Outcome, WordTest
from fastrng._results import Diagnosis
from fastrng._sources.layout import Layout, View, Words
from fastrng._sources.segment import Segment
from fastrng.stats._shares import LONG_SEGMENTS

PREDICTABLE = "A few outputs give away all the rest, so never use it for secrets."


@dataclass(frozen=True)
class Verdict:
    """`finding` is what the check observed, which is true of any stream: a stuck one obeys any
    number of rules. `rule` is what that means if nothing simpler is wrong, and is `complete` if it
    gives every bit. A rule that predicts outright looks `reach` words back: a small state obeys
    many rules, and the shortest is the one to name."""

    statistic: float
    log_p: float
    finding: str | None = None
    rule: str | None = None
    complete: bool = False
    reach: int | None = None


@dataclass(frozen=True)
class Search(WordTest):
    """Looks for a rule in the first segment, and checks it on words that the search never saw.

    Whatever the search did, those words are independent of the rule if the source is sound. So
    the check's null law is exact, or an exact bound.
    """

    segment_scale = LONG_SEGMENTS

    def views(self, layout: Layout) -> Sequence[View]:
        return [view for view in layout.views if self.accepts(view)]

    def accepts(self, view: View) -> bool:
        return view.range >= 256

    @abstractmethod
    def search(self, words: Words) -> Counts:
        """The rule that was found, and the counts of its check."""

    @abstractmethod
    def check(self, found: Counts) -> Verdict: ...

    def count(self, segment: Segment) -> Counts | None:
        if segment.index or len(words := segment.words(self.view)) < self.words_needed:
            return None
        return self.search(words)

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        verdict = self.check(counts)
        return [self.result(verdict.statistic, verdict.log_p, counts, verdict.finding)]

    def suggest(self, counts: Counts, layout: Layout) -> Sequence[Diagnosis]:
        verdict = self.check(counts)
        details = {**counts, "width": self.view.width, "complete": verdict.complete}
        details |= {"reach": verdict.reach} if verdict.reach else {}
        return [Diagnosis("rule", verdict.rule, details)] if verdict.rule else []


def fractions(words: NDArray[Any], range: int) -> NDArray[np.uint64]:
    """words / range, in units of 2⁻⁶⁴; exact for a power of two, and else to within two units."""
    x = words.astype(np.uint64)
    whole, part = divmod((1 << 128) // range, 1 << 64)
    if not part:
        return x * np.uint64(whole)
    low, high = x & np.uint64(0xFFFFFFFF), x >> np.uint64(32)
    part_high, part_low = map(np.uint64, divmod(part, 1 << 32))
    crossed = (high * part_low >> np.uint64(32)) + (low * part_high >> np.uint64(32))
    return x * np.uint64(whole) + high * part_high + crossed
