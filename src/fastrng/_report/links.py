"""How the causes and the results of one report point at one another on a page."""

from fastrng._markup import Markup, joined, tag
from fastrng._results import Diagnosis, Judgement, Result


class Links:
    """`prefix` keeps apart the reports of one page. With None there are no links: the cells of a
    notebook share their ids."""

    def __init__(self, report: Judgement, prefix: str | None) -> None:
        self._report, self._prefix = report, prefix
        tests = dict.fromkeys(result.test for result in report.results)
        self._ids: dict[Diagnosis | str, str] = {
            **{test: f"test-{number}" for number, test in enumerate(tests, 1)},
            **{cause: f"finding-{number}" for number, cause in enumerate(report.diagnoses, 1)},
        }

    def anchor(self, target: Diagnosis | str) -> dict[str, str]:
        return {} if self._prefix is None else {"id": self._prefix + self._ids[target]}

    def _link(self, target: Diagnosis | str, text: str) -> Markup:
        if anchor := self.anchor(target):
            return tag("a", text, href=f"#{anchor['id']}")
        return joined([text])

    def label(self, cause: Diagnosis) -> str:
        causes = self._report.diagnoses
        noun = "Finding" if cause.kind == "unexplained" else "Cause"
        return f"{noun} {causes.index(cause) + 1}" if len(causes) > 1 else noun

    def tests_of(self, cause: Diagnosis) -> list[str]:
        """The one that found the cause, and then the strongest first."""
        own = (result for result in self._report.results if result.name in cause.results)
        ranked = sorted(own, key=lambda r: (r.test != cause.details.get("test"), r.log10_pvalue))
        return list(dict.fromkeys(result.test for result in ranked))

    def to_test(self, test: str) -> Markup:
        return self._link(test, test)

    def to_causes(self, *results: Result) -> Markup:
        names = {result.name for result in results}
        causes = (cause for cause in self._report.diagnoses if names.intersection(cause.results))
        return joined(part for c in causes for part in (" ", self._link(c, self.label(c).lower())))
