"""Reports as HTML: tables for a notebook, and whole pages."""

from collections.abc import Iterator, Sequence

from fastrng._markup import Markup, badge, bullet_list, lines, page, table, tag
from fastrng._report.entry import Entry
from fastrng._report.listing import tally
from fastrng._report.pictures import gallery
from fastrng._report.tables import suite_tables
from fastrng._report.terminal import (
    FINDINGS_SHOWN,
    explanations,
    flagged_tests,
    marks,
    outcome,
)
from fastrng._results import Judgement, Result, flagged
from fastrng._wording import counted, pvalue_text

# More results than this are folded away, but for those behind the verdict.
_ROWS_SHOWN = 12


def report_html(report: Judgement) -> str:
    return str(tag("div", *_verdict(report), *_all_results(report, alone=True), *_reading(report)))


def as_page(entries: Sequence[Entry]) -> str:
    if len(entries) == 1:
        title = f"Randomness report: {entries[0].name}".removesuffix(": ")
        return page(title, _entry(entries[0], alone=True))
    rows = [_summary_row(entry, f"#input-{number}") for number, entry in enumerate(entries, 1)]
    sections = (
        tag("section", tag("h2", entry.name), *_entry(entry, alone=False), id=f"input-{number}")
        for number, entry in enumerate(entries, 1)
    )
    summary = table(("verdict", "input", "bits", "p", "flagged by"), rows, "<<>><")
    return page("Randomness report", [tag("p", tally(entries)), summary, *sections])


def _summary_row(entry: Entry, link: str) -> list[str]:
    start = [badge(entry.verdict), tag("a", entry.name, href=link)]
    if report := entry.report:
        pvalue = pvalue_text(report.log10_pvalue)
        return [*start, f"{report.bits:,}", pvalue, flagged_tests(report, 60)]
    return [*start, "", "", entry.error or ""]


def _entry(entry: Entry, *, alone: bool) -> Iterator[Markup]:
    heading = "h2" if alone else "h3"
    if entry.error:
        yield tag("p", badge("error"), f" {entry.error}")
    if (report := entry.report) is None:
        return
    yield from _verdict(report)
    yield from _reading(report)
    if entry.pictures:
        yield tag(heading, "Pictures of the start of the data")
        yield gallery(entry.pictures)
    yield tag(heading, "Results")
    yield from _all_results(report, alone=alone)


def _verdict(report: Judgement) -> Iterator[Markup]:
    yield tag("p", badge(report.verdict), f" {outcome(report)}")
    if sentences := explanations(report):
        shown = FINDINGS_SHOWN + (len(sentences) == FINDINGS_SHOWN + 1)
        yield bullet_list(sentences[:shown])
        if rest := sentences[shown:]:
            yield _folded(f"{len(rest)} more findings", bullet_list(rest))


def _reading(report: Judgement) -> Iterator[Markup]:
    if report.notes:
        yield tag("p", " ".join(report.notes))


def _all_results(report: Judgement, *, alone: bool) -> Iterator[Markup]:
    """A report that stands `alone` always shows some table."""
    marked = marks(report)
    own_tables = suite_tables(report, marked)
    yield from (tag("pre", lines(text)) for text in own_tables)
    everything = _results(report.results, marked)
    if len(report.results) <= _ROWS_SHOWN:
        yield everything
    else:
        if worst := flagged(report)[:_ROWS_SHOWN]:
            yield _results(worst, marked)
        yield _folded(
            f"All {len(report.results):,} results", everything, alone and not (worst or own_tables)
        )
    if report.skipped:
        rows = [(skipped.name, skipped.reason) for skipped in report.skipped]
        yield _folded(f"{counted(len(rows), 'test')} skipped", table(("test", "why"), rows, "<<"))


def _folded(summary: str, content: Markup, is_open: bool = False) -> Markup:
    return tag("details", tag("summary", summary), content, **({"open": ""} if is_open else {}))


def _results(results: Sequence[Result], marked: dict[Result, str]) -> Markup:
    rows = [
        (
            result.name,
            f"{result.statistic:.6g}",
            pvalue_text(result.log10_pvalue),
            badge(marked[result]) if result in marked else "",
        )
        for result in results
    ]
    return table(("test", "statistic", "p-value", ""), rows, "<>><")
