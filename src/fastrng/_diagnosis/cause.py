"""A cause that has been proposed, with the sample that is left once it is mended."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from fastrng._diagnosis.places import Places, Stretch
from fastrng._diagnosis.sample import Sample
from fastrng._results import Diagnosis

PREDICTABLE = (
    "A simulation gains nothing from the repeated part, and it can be foretold, so never use it "
    "for secrets."
)


@dataclass(frozen=True)
class Cause:
    """`fact` is a sentence; or, if it starts with "are", the end of one about the stretch.

    `cure` names the mend, as in "Without them". A cause that cannot be mended has a `likeness`,
    drawn from it; one with neither leaves nothing to test.
    """

    kind: str
    fact: str
    details: Mapping[str, object] = field(default_factory=dict)
    mended: Sample | None = None
    cure: str = ""
    stretch: Stretch | None = None
    likeness: Sample | None = None
    # What follows the fact: what it means, or how to read the source.
    remark: str = ""

    def diagnosis(self, places: Places, results: Iterable[str], outcome: str = "") -> Diagnosis:
        text, details, span = self.fact, dict(self.details), None
        if stretch := self.stretch:
            aside, span = places.aside(stretch), places.span(stretch)
            details |= places.details(stretch)
            if text.startswith("are "):
                text = f"{places.subject(stretch)} {text}{aside}."
            else:
                text = f"{places.adverb(stretch)}{aside}, {text[0].lower()}{text[1:]}"
        text = " ".join(filter(None, (text, self.remark, outcome)))
        return Diagnosis(self.kind, text, details, span, tuple(results))


def listed(items: Sequence[object]) -> str:
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last


def portion(share: float) -> str:
    """As in "5% of the" or "One in 2,900 of the", to be followed by a plural."""
    if share >= 0.01:
        return f"{100 * share:.{2 if share < 0.99 else 5}g}% of the"
    return f"One in {float(f'{1 / share:.2g}'):,.0f} of the"
