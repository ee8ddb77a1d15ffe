"""Pictures that need nothing but a report's results."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from fastrng._report.charts.bars import Bars
from fastrng._report.charts.marks import Dots
from fastrng._report.nist import UNEVEN_BELOW, least_passing
from fastrng._report.pictures import Picture
from fastrng._results import SUSPECT_BELOW, Judgement, Result
from fastrng._wording import pvalue_text

Lines = dict[str, list[tuple[float, float]]]

_MOST_TESTS = 15
_SMALLEST = 1e-300


def strongest_tests(report: Judgement) -> Picture:
    """For a fault that no picture of the data shows."""
    level = report.alpha if report.failures else SUSPECT_BELOW
    limit = math.log10(level / len(report.results) / report.looks)
    lines: Lines = defaultdict(list)
    for result in sorted(report.results, key=lambda result: result.log10_pvalue):
        lines[result.test].append((result.log10_pvalue, limit))
    shown = dict(list(lines.items())[:_MOST_TESTS])
    caption = (
        "The usual pictures of the data do not show this, so here is the evidence. Each dot is a "
        f"result, and those left of the line {'fail' if report.failures else 'are suspect'}: "
        f"{_below(lines)} of {len(report.results):,}."
    )
    title = "The tests" if len(shown) == len(lines) else f"The {len(shown)} strongest tests"
    return Picture(caption, Dots(title, "p-value", shown).draw, name="tests", surprise=1)


def _below(lines: Lines) -> int:
    return sum(value < limit for dots in lines.values() for value, limit in dots)


def pictures_of_nist(results: Sequence[Result]) -> Iterator[Picture]:
    """Of rows that share their settings."""
    level, rows = results[0].counts["significance"], len(results)
    shares: Lines = defaultdict(list)
    logs: Lines = defaultdict(list)
    is_one = "nist_pvalue" in results[0].counts
    for result in results:
        counts = result.counts
        if total := counts["sequences"]:
            least = least_passing(total, level)
            shares[result.test].append((counts["passed"] / total, least / total))
        if (pvalue := counts["nist_pvalue" if is_one else "uniformity_pvalue"]) is not None:
            limit = level if is_one else UNEVEN_BELOW
            logs[result.test].append((math.log10(max(pvalue, _SMALLEST)), math.log10(limit)))
    if is_one:
        caption = (
            f"Rows left of the line at {level:g}: {_below(logs)} of {rows}. Sound data puts "
            f"about {level * len(results):.2g} there."
        )
        yield Picture(caption, Dots("The sequence's p-values", "p-value", logs).draw)
        return
    if shares:
        caption = f"Rows below the least passing proportion, the line: {_below(shares)} of {rows}."
        yield Picture(caption, Dots("Sequences that pass", "proportion", shares, True).draw)
    if logs:
        caption = (
            f"Rows whose p-values are more uneven than the standard allows, left of the line at "
            f"{UNEVEN_BELOW:g}: {_below(logs)} of {rows}."
        )
        yield Picture(caption, Dots("Uniformity of p-values", "p-value", logs).draw)
        worst = min(results, key=_unevenness)
        counts = worst.counts
        histogram, edges = np.array(counts["histogram"]), np.linspace(0, 1, 11)
        bars = Bars(worst.name, "p-value", histogram, counts["sequences"], 0.1, edges)
        uniformity = pvalue_text(math.log10(max(_unevenness(worst), _SMALLEST)))
        caption = f"The p-values of the least even row; its uniformity is {uniformity}."
        yield Picture(caption, bars.draw)


def _unevenness(result: Result) -> float:
    pvalue = result.counts["uniformity_pvalue"]
    return 2.0 if pvalue is None else pvalue
