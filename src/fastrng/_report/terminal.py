"""A report as lines of text: the verdict first, then what failed."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from fastrng._report.wording import printable, pvalue_text
from fastrng._results import SUSPECT_BELOW, Report, Result

_COLUMNS = 96
_FINDINGS_SHOWN = 4
_RESULTS_SHOWN = 8
_SKIPPED_SHOWN = 3


def headline(report: Report) -> str:
    total = len(report.results)
    outcome = {
        "fail": f"{len(report.failures)} of {total} results fail",
        "suspect": f"unusual, but none of {total} results fails",
        "pass": f"no flaw found in {total} result{'s' * (total > 1)}",
    }[report.verdict]
    return (
        f"{report.verdict.upper()}: {outcome} (p = {pvalue_text(report.log10_pvalue)}; "
        f"{report.bits:,} bits, {report.suite} suite)"
    )


def as_text(report: Report, *, everything: bool = False) -> str:
    flagged = report.failures or report._below(SUSPECT_BELOW)
    few = len(report.results) <= _RESULTS_SHOWN
    results = report.results if everything or few else sorted(flagged, key=lambda r: r.log10_pvalue)
    findings = list(report.findings)
    if report.verdict == "suspect":
        findings.append("Chance does this once in 1,000 runs. Test more data: a flaw will grow.")
    skipped = [f"Skipped {entry.name}: {entry.reason}." for entry in report.skipped]
    sections = [
        [headline(report)],
        _some(list(_bullets(findings)), _FINDINGS_SHOWN, "findings", everything),
        _some(_table(results, report), _RESULTS_SHOWN, "results", everything),
        [
            *map(_wrapped, report.notes),
            *_some(list(map(_wrapped, skipped)), _SKIPPED_SHOWN, "skipped", everything),
        ],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _some(lines: list[str], limit: int, noun: str, everything: bool) -> list[str]:
    if everything or len(lines) <= limit + 1:
        return lines
    return [*lines[:limit], f"  … and {len(lines) - limit} more {noun}"]


def _wrapped(text: str, first: str = "", rest: str = "") -> str:
    return textwrap.fill(
        printable(text),
        _COLUMNS,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _bullets(sentences: Iterable[str]) -> Iterator[str]:
    for sentence in sentences:
        # A rule goes on a line of its own, unbroken.
        first, *others = sentence.split("\n")
        yield "\n".join(
            [_wrapped(first, "  * ", "    "), *(_wrapped(line, "    ", "    ") for line in others)]
        )


def _table(results: Sequence[Result], report: Report) -> list[str]:
    marks = dict.fromkeys((r.name for r in report._below(SUSPECT_BELOW)), "suspect")
    marks |= dict.fromkeys((r.name for r in report.failures), "FAIL")
    widest = max((len(result.name) for result in results), default=0)
    return [
        f"  {printable(r.name):<{widest}}  p = {pvalue_text(r.log10_pvalue):<12} "
        f"{marks.get(r.name, '')}".rstrip()
        for r in results
    ]
