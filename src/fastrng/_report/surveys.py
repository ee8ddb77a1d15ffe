"""A survey as text, and as a table for a notebook."""

from typing import TYPE_CHECKING

import numpy as np

from fastrng._report.markup import badge, bullet_list, table, tag
from fastrng._report.terminal import COLUMNS, aligned, bullets, wrapped
from fastrng._report.wording import counted, pvalue_text

if TYPE_CHECKING:
    from fastrng._battery.survey import Survey

_HEADER, _ALIGN = ("test", "passing at 1%", "uniformity", ""), "<>><"
_CAVEAT = (
    "Uniformity is no part of the verdict. P-values that run low are a warning, but those of a "
    "conservative test run high on any source."
)
_UNEVEN_BELOW = 0.01


def survey_text(survey: "Survey") -> str:
    sections = [
        f"{survey.verdict.upper()}: {_outcome(survey)}",
        "\n".join(bullets(survey.findings, COLUMNS)),
        aligned(_HEADER, _rows(survey), _ALIGN),
        wrapped(_CAVEAT, COLUMNS),
    ]
    return "\n\n".join(filter(None, sections))


def survey_html(survey: "Survey") -> str:
    headline = tag("p", badge(survey.verdict), f" {_outcome(survey)}")
    rows = table(_HEADER, _rows(survey), _ALIGN)
    return str(tag("div", headline, bullet_list(survey.findings), rows, tag("p", _CAVEAT)))


def _outcome(survey: "Survey") -> str:
    size = f"{counted(len(survey.seeds), 'seed')} of {survey.reports[0].bits:,} bits"
    return f"{size} (p = {pvalue_text(survey.log10_pvalue)})"


def _rows(survey: "Survey") -> list[tuple[str, ...]]:
    passing, uniformity = survey.passing, survey.uniformity
    rows: list[tuple[str, ...]] = []
    for test, pvalues in survey.pvalues.items():
        lean = "run low" if np.nanmean(pvalues) < 0.5 else "run high"
        remark = lean if uniformity[test] < _UNEVEN_BELOW else ""
        rows.append((test, f"{passing[test]:.1%}", f"{uniformity[test]:.3g}", remark))
    return rows
