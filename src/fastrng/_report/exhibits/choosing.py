"""The pictures that go with the report of one stream that did not pass."""

from collections.abc import Iterator

from fastrng._diagnosis.sample import Sample
from fastrng._diagnosis.timeline import Timeline
from fastrng._engine.plan import Plan, Tally
from fastrng._report.entry import Exhibit
from fastrng._report.exhibits.results import strongest_tests
from fastrng._report.exhibits.rows import pictures_of_rows
from fastrng._report.exhibits.stream import picture_of
from fastrng._report.nist import is_nist
from fastrng._results import Judgement

_MOST_ILLUSTRATED = 3


def exhibits_of(report: Judgement, plan: Plan, tally: Tally, sample: Sample) -> Iterator[Exhibit]:
    """`plan` is all that was counted, and `sample` the opening of the stream."""
    of_rows = dict(pictures_of_rows(plan, tally))
    tests = enumerate(plan.tests)
    timeline = next(((t, tally.counts[n]) for n, t in tests if isinstance(t, Timeline)), None)
    shown: set[str] = set()
    for number, diagnosis in enumerate(report.diagnoses[:_MOST_ILLUSTRATED]):
        results = [result for result in report.results if result.name in diagnosis.results]
        own = [p for p, test in of_rows.items() if p.surprise and test in {r.test for r in results}]
        picture = max(own, key=lambda picture: picture.surprise, default=None)
        # The stream of tokens is no more than their symbols, so only a rule is sought in it.
        if not picture and (not plan.layout.form or diagnosis.kind == "rule"):
            picture = picture_of(diagnosis, sample, timeline)
        # NIST's tests have pictures of their own, and a duplicate's lines say it all.
        is_plain = diagnosis.kind == "duplicate" or all(map(is_nist, results))
        if not (picture or number or is_plain or len(report.results) == 1):
            picture = strongest_tests(report)
        if picture and picture.name not in shown:
            shown.add(picture.name)
            yield diagnosis, picture
    yield from ((None, picture) for picture in of_rows if picture.name not in shown)
