"""The suites nist, fips and ent, laid out as the users of those programs know them."""

import math
from collections.abc import Iterator, Mapping, Sequence

from fastrng._report.nist import is_nist, nist_tables
from fastrng._results import Judgement, Result


def suite_tables(report: Judgement, marks: Mapping[Result, str]) -> list[str]:
    """A block of text for each of these suites that the report has results of."""
    return [*nist_tables(report, marks), *hardware_tables(report)]


def hardware_tables(report: Judgement) -> Iterator[str]:
    for test, layout in (("fips", _fips), ("ent", _ent)):
        if results := [result for result in report.results if result.test == test]:
            yield "\n".join(layout(results))


def extra_columns(result: Result) -> dict[str, object]:
    """What a row of CSV shows of such a result, besides its p-value."""
    counts = result.counts
    if result.test in ("fips", "ent"):
        return {"value": result.statistic}
    if not is_nist(result):
        return {}
    keys = (
        ["nist_pvalue"] if "nist_pvalue" in counts else ["passed", "sequences", "uniformity_pvalue"]
    )
    return {key: counts[key] for key in keys}


def _fips(results: Sequence[Result]) -> Iterator[str]:
    blocks, failed = results[0].counts["blocks"], results[0].counts["failed_blocks"]
    yield f"FIPS 140-2 successes: {blocks - failed}"
    yield f"FIPS 140-2 failures: {failed}"
    for result in results:
        test = result.view.capitalize()
        shown, standard = result.counts["failures"], result.counts["failures_by_standard"]
        remark = "" if shown == standard else f" ({standard} by the letter of the standard)"
        yield f"FIPS 140-2(2001-10-10) {test}: {shown}{remark}"
    yield "A sound source fails about one block in 1,250."


def _ent(results: Sequence[Result]) -> Iterator[str]:
    figures = results[0].counts
    entropy, correlation, pi = (
        figures[key] for key in ("entropy", "serial_correlation", "monte_carlo_pi")
    )
    rows = {
        "Bytes": f"{figures['bytes']:,}",
        "Entropy": f"{entropy:.6f} bits per byte (8 at best)",
        "Optimum compression": f"{int(100 * (8 - entropy) / 8)} percent",
        "Chi-square": f"{figures['chi_square']:.2f}, which chance exceeds "
        f"{100 * figures['chi_square_pvalue']:.2f} percent of the time",
        "Arithmetic mean": f"{figures['mean']:.4f} (127.5 if random)",
        "Monte Carlo pi": f"{pi:.9f} (error {100 * abs(pi / math.pi - 1):.2f} percent)",
        "Serial correlation": "undefined: all bytes are equal"
        if correlation is None
        else f"{correlation:.6f} (0 if random)",
    }
    yield from (f"{name:<20} {value}" for name, value in rows.items())
