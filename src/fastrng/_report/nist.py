"""The second level of SP 800-22, laid out like NIST's finalAnalysisReport.txt, and as CSV."""

import math
from collections.abc import Iterator, Mapping, Sequence

from fastrng._results import Judgement, Result, Skipped
from fastrng._wording import counted, pvalue_text

_RULE = "-" * 78
UNEVEN_BELOW = 1e-4
_BINS = [f"C{number}" for number in range(1, 11)]
_FIGURES = ("uniformity_pvalue", "passed", "sequences", "proportion_pvalue", "smallest_pvalue")
CSV_COLUMNS = ("test", *_BINS, *_FIGURES, "pvalue", "status", "why")


def is_nist(result: Result) -> bool:
    return "uniformity_pvalue" in result.counts


def _rows(results: Sequence[Result], skipped: Sequence[Skipped]) -> Iterator[Result | Skipped]:
    """In NIST's order. A test that did not apply keeps its usual number of rows."""
    from fastrng.stats._nist.suite import suite

    for method in suite().methods:
        own = [result for result in results if result.test == method.title]
        yield from own or [s for s in skipped if s.name == method.title][:1] * len(method.labels)


def by_settings(report: Judgement) -> dict[tuple[int, bool, float], list[Result]]:
    """The rows for each length, `sts` and significance: nearly always one choice, or none."""
    groups: dict[tuple[int, bool, float], list[Result]] = {}
    for result in filter(is_nist, report.results):
        counts = result.counts
        settings = counts["length"], counts["sts"], counts["significance"]
        groups.setdefault(settings, []).append(result)
    return groups


def nist_tables(report: Judgement, marks: Mapping[Result, str]) -> Iterator[str]:
    for (length, sts, significance), results in by_settings(report).items():
        total = report.bits // length
        constants = "the constants of STS 2.1.2" if sts else "exact constants"
        lines = [
            _RULE,
            "RESULTS FOR THE UNIFORMITY OF P-VALUES AND THE PROPORTION OF PASSING SEQUENCES",
            _RULE,
            f"   {counted(total, 'sequence')} of {length:,} bits, with {constants}",
            _RULE,
            " C1  C2  C3  C4  C5  C6  C7  C8  C9 C10  P-VALUE  PROPORTION  STATISTICAL TEST",
            _RULE,
            *(_line(row, marks) for row in _rows(results, report.skipped)),
            _RULE,
            *_legend(total, significance, sts),
            f"Verdict, allowing for all rows: {report.verdict.upper()} "
            f"(p = {pvalue_text(report.log10_pvalue)}).",
        ]
        yield "\n".join(lines)


def _legend(total: int, significance: float, sts: bool) -> Iterator[str]:
    yield f"A sequence passes a test at p >= {significance:g}."
    if total == 1:
        yield "With one sequence, P-VALUE is that sequence's own."
    if sts:
        yield f"As in STS, * marks a proportion out of bounds, or uniformity below {UNEVEN_BELOW}."
        if least := least_passing(total, significance):
            yield f"Its minimum pass rate is {least} of {total}. Sound data often earns a *."
    else:
        yield "* marks a row that is suspect or fails."


def least_passing(sequences: int, significance: float) -> int:
    """Three standard deviations below the mean (SP 800-22, 4.2.1), rounded down as in STS."""
    return _sts_limits(sequences, significance)[0]


def _sts_limits(sequences: int, significance: float) -> tuple[int, int]:
    rate = 1 - significance
    spread = 3 * math.sqrt(rate * significance / sequences)
    return max(0, int((rate - spread) * sequences)), int((rate + spread) * sequences)


def _line(row: Result | Skipped, marks: Mapping[Result, str]) -> str:
    if isinstance(row, Skipped):
        return f"{'  0 ' * len(_BINS)}    ----     ------     {row.name}"
    counts = row.counts
    passed, sequences, pvalue = counts["passed"], counts["sequences"], counts["uniformity_pvalue"]
    name, flagged, uneven = row.name, row in marks, False
    if counts["sts"]:
        least, most = _sts_limits(max(1, sequences), counts["significance"])
        name, flagged = row.test, not least <= passed <= most
        uneven = pvalue is not None and pvalue < UNEVEN_BELOW
    pvalue = counts.get("nist_pvalue", pvalue)
    return "".join(
        [
            *(f"{count:3} " for count in counts["histogram"]),
            "    ----    " if pvalue is None else f" {pvalue:8.6f} {' *'[uneven]} ",
            f"{passed:4}/{sequences:<4} {' *'[flagged]}  " if sequences else " ------     ",
            name,
        ]
    )


def nist_records(report: Judgement, marks: Mapping[Result, str]) -> Iterator[dict[str, object]]:
    """The table's rows, by `CSV_COLUMNS`. `pvalue` is the row's part in the verdict."""
    for row in _rows(list(filter(is_nist, report.results)), report.skipped):
        if isinstance(row, Skipped):
            yield {"test": row.name, "status": "not applicable", "why": row.reason}
        else:
            yield {
                "test": row.name,
                **dict(zip(_BINS, row.counts["histogram"], strict=True)),
                **{figure: row.counts[figure] for figure in _FIGURES},
                "pvalue": row.pvalue,
                "status": marks.get(row, "pass"),
                "why": row.finding if row in marks else None,
            }
