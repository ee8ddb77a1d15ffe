"""`independence`: whether the streams of many seeds depend on one another."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from fastrng._battery.gathering import Gathering
from fastrng._battery.run import Progress, checked_length, checked_progress
from fastrng._battery.seeds import Factory, checked_factory, checked_seeds
from fastrng._checks import probability, worker_count
from fastrng._engine.jobs import run_jobs
from fastrng._errors import InputError, NotEnoughDataError
from fastrng._report.exhibits.seeds import MOST_DRAWN, pictures_of_seeds
from fastrng._report.report import Report
from fastrng._results import Diagnosis, Result, Skipped, display_name, flagged, result_from_log
from fastrng._sources.layout import View
from fastrng._sources.opening import open_source
from fastrng.stats._across.agreement import agreement
from fastrng.stats._across.evidence import Evidence, Names
from fastrng.stats._across.first_outputs import LEAST_OPENING, first_outputs
from fastrng.stats._across.relations import relations

MOST_SEEDS = 1 << 16
# Each test, the most telling first: the kind of cause that it confirms, and the outputs that it
# needs of each stream. Narrow outputs tell less, so those must hold a byte for each.
_TESTS = {
    "copies": ("duplicate", 32),
    "first_outputs": ("dependence", LEAST_OPENING),
    "relations": ("rule", 32),
    "agreement": ("dependence", 64),
}


def independence(
    factory: Factory | str,
    seeds: Iterable[Any],
    n: float | None = None,
    *,
    width: int | None = None,
    alpha: float = 1e-9,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Report:
    """Tests whether the streams of some seeds depend on one another.

    It finds first outputs that follow the seed; streams that overlap at any offset within what is
    read; twins, and copies that are mirrored, shifted, xored or reversed; short linear relations;
    and top or lowest bits that agree too often. The hypothesis is that the streams are independent,
    and that each holds independent values of any one law: `battery` judges each stream by itself.
    Every p-value is a bound that holds at every length.

    Parameters
    ----------
    factory : callable or str
        Makes a source from a seed, or names a built-in generator. It is called once for each seed,
        in order, and each source is read before the next is made. For files, pass `fastrng.read`.
    seeds : iterable
        From 2 to 65,536 seeds, of any kind that `factory` takes.
    n : int, optional
        The bits to read from each stream, which needs at least 16 outputs. By default a finite
        source is read whole, and endless ones share about 2³² bits.
    width : int, optional
        The bits in each word.
    alpha : float, optional
        The verdict is "fail" if the corrected p-value is below this.
    workers : int, optional
        Threads for the tests that follow the reading. The report does not depend on them.
    progress : callable, optional
        Is called after each stream with the bits read, and an estimate of the bits in all.

    Returns
    -------
    Report
        Each of its `diagnoses` names the seeds, and has them all in `details["seeds"]`.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import independence
    >>> independence(np.random.default_rng, range(20), 10**5).verdict
    'pass'
    >>> report = independence(lambda seed: np.random.default_rng(seed % 19), range(20), 10**5)
    >>> report.verdict, report.diagnoses[0].kind, report.diagnoses[0].details["seeds"]
    ('fail', 'duplicate', (0, 19))
    """
    make, seeds = checked_factory(factory), checked_seeds(seeds, 2, MOST_SEEDS)
    alpha, threads = probability("alpha", alpha), worker_count(workers)
    n, progress, names = checked_length(n), checked_progress(progress), Names(seeds)
    gathered, read = None, 0
    for number, seed in enumerate(seeds):
        try:
            with open_source(source := make(seed), width) as reader:
                if gathered is None:
                    gathered, notes = Gathering(reader.layout, names, n), reader.notes
                gathered.add(reader, source)
        except InputError as error:
            if names(number) not in str(error):
                error.args = (f"{names(number)}: {error}",)
            raise
        read += gathered.bits(gathered.lengths[-1])
        progress(read, read * len(seeds) // (number + 1))
    assert gathered is not None

    notes = [*notes, *_notes(gathered, names)]
    outcomes = list(run_jobs(_jobs(gathered, names), threads))
    found = dict(each for each in outcomes if not isinstance(each, Skipped))
    skipped = tuple(each for each in outcomes if isinstance(each, Skipped))
    if not found:
        raise NotEnoughDataError(
            f"the streams are too short: {skipped[1].name} {skipped[1].reason}"
        )
    report = Report(tuple(found), skipped, tuple(notes), read, "independence", alpha)
    report = replace(report, diagnoses=_diagnoses(flagged(report), found, names))
    view = gathered.views[0]
    openings = gathered.openings(view, [*range(min(len(seeds), MOST_DRAWN))])
    return replace(report, _exhibits=tuple(pictures_of_seeds(report, names.seeds, openings, view)))


def _jobs(
    gathered: Gathering, names: Names
) -> Iterator[Callable[[], tuple[Result, Evidence] | Skipped]]:
    # A copy is related to its original in every way, so only the original goes on.
    streams = gathered.copies.distinct

    def run(title: str, view: View) -> tuple[Result, Evidence] | Skipped:
        label = "" if title == "copies" else view.label
        needed = _TESTS[title][1] * max(1, 8 // view.width)
        if gathered.shortest(view) < needed:
            bits = math.ceil(needed * gathered.layout.bits_per_number(view))
            return Skipped(display_name(title, label), f"needs {bits:,} bits of each stream")
        if title == "copies":
            seen = gathered.copies.evidence(names)
        elif len(streams) == 1:
            return Skipped(display_name(title, label), "all the streams are copies")
        elif title == "agreement":
            seen = agreement(gathered.planes(view, streams), view, streams, names)
        else:
            test = relations if title == "relations" else first_outputs
            seen = test(gathered.openings(view, streams), view, streams, names)
        return result_from_log(
            title, seen.statistic, seen.log_p, seen.counts, seen.finding, label
        ), seen

    for title in _TESTS:
        for view in gathered.views[: 1 if title == "copies" else None]:
            yield partial(run, title, view)


def _notes(gathered: Gathering, names: Names) -> Iterator[str]:
    count, constant = len(gathered.lengths), gathered.constant
    if len(constant) == count:
        raise NotEnoughDataError(
            "every stream repeats one value, so there is nothing to compare; check the source"
        )
    least, most = (gathered.bits(end(gathered.lengths)) for end in (min, max))
    yield (
        f"{count:,} streams of {least:,}{f' to {most:,}' * (most > least)} bits were compared with "
        "one another; an overlap further on cannot be seen. No stream was tested by itself."
    )
    if gathered.layout.lowest:
        yield f"In any formula, {gathered.layout.lowest:,} counts as 0."
    if constant:
        yield f"Nothing could be learnt of {names(*constant)}, where one value repeats."


def _diagnoses(
    results: Sequence[Result], evidence: dict[Result, Evidence], names: Names
) -> tuple[Diagnosis, ...]:
    """One for each test, from its strongest view; none for a test that only blames the streams of
    a relation again."""
    diagnoses: list[Diagnosis] = []
    for title, (kind, _) in _TESTS.items():
        own = sorted((each for each in results if each.test == title), key=lambda r: r.log10_pvalue)
        if not own:
            continue
        best, explained = evidence[own[0]], tuple(each.name for each in own)
        seeds = [names.seeds[stream] for stream in best.streams]
        last = diagnoses[-1] if diagnoses else None
        if last and last.kind == "rule" and set(seeds) <= set(last.details["seeds"]):
            diagnoses[-1] = replace(last, results=last.results + explained)
        elif best.finding:
            details = {**best.counts, "seeds": seeds}
            diagnoses.append(Diagnosis(kind, best.finding, details, results=explained))
    return tuple(diagnoses)
