"""The tests of SP 800-22 as one `Test`, which cuts the stream into sequences."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastrng._checks import probability, whole
from fastrng._engine.contract import Counts, Outcome, Test
from fastrng._errors import InputTypeError
from fastrng._results import Result, Skipped, result_from_log
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats._nist import entropy, frequency, linear, second_level, spectral, templates, walks
from fastrng.stats._nist.method import Method
from fastrng.stats._nist.sequences import LONGEST, Sequences

STANDARD_LENGTH = 10**6
_SHORTEST = 100
# Short sequences are taken this many at a time, to bound the size of their counts.
_BATCH = 512
_MERGES: dict[str, Any] = {"least": np.fmin, "length": max, "kept": tuple.__add__}


@dataclass(frozen=True)
class NistTests(Test):
    """Runs the fifteen tests of SP 800-22 on each of many sequences.

    Each test has one row or more, 188 in all. A stream shorter than one sequence is tested as one
    short sequence.

    Returns
    -------
    Result
        The statistic is the share of the sequences that pass a row, which for sound data is near
        0.99; or, of one sequence, the test's own.

    Notes
    -----
    Hypothesis: the bits are independent and fair. A row's p-value weighs its worst sequence, its
    failures and the spread of its p-values, and allows for the error in the standard's formulas.

    Validity: each test has a least length of sequence, from 100 to 524,288 bits, below which it is
    skipped.

    References
    ----------
    NIST SP 800-22 Rev. 1a, "A statistical test suite for random and pseudorandom number generators
    for cryptographic applications", 2010, section 4.2.
    """

    methods: tuple[Method, ...]
    length: int = STANDARD_LENGTH
    sts: bool = False
    significance: float = 0.01
    # Whether the counts hold every p-value, and so grow with the stream; and the results too.
    keep: bool = False
    listed: bool = False

    title = suite_name = "nist"

    @property
    def name(self) -> str:
        return self.methods[0].title if len(self.methods) == 1 else self.title

    @property
    def block_bits(self) -> int:
        return self.length

    def bits_needed(self, layout: Layout) -> int:
        return _SHORTEST

    def _columns(self) -> Iterator[tuple[Method, slice]]:
        start = 0
        for method in self.methods:
            yield method, slice(start, start := start + len(method.labels))

    def count(self, segment: Segment) -> Counts:
        length = min(self.length, segment.bits) if segment.start == 0 else self.length
        total = segment.bits // length
        counts = self._count_batch(None, length) | {"bits": segment.bits}
        for first in range(0, total, _BATCH):
            batch = Sequences(segment.stream, first * length, length, min(_BATCH, total - first))
            counts = self.merge(counts, self._count_batch(batch, length))
        return counts

    def _count_batch(self, batch: Sequences | None, length: int) -> Counts:
        """`shown` is what the user asked to see; the verdict rests on the exact constants."""
        shape = batch.count if batch else 0, sum(len(method.labels) for method in self.methods)
        shown, summarised, exact, statistic, log_bound = np.full((5, *shape), np.nan)
        # Backwards, since the approximate entropy's patterns follow from the serial test's.
        for method, columns in reversed(list(self._columns())):
            if not batch or method.lacks(length, strict=not self.sts):
                continue
            counts = method.count(batch)
            reading = method.read(counts, length, self.sts)
            shown[:, columns], statistic[:, columns] = reading.pvalue, reading.statistic
            if self.sts:
                summarised[:, columns] = second_level.as_sts_reads_back(
                    reading.pvalue, drop_zeros=isinstance(method, walks.OnCycles)
                )
                if method.lacks(length, strict=True):
                    continue
                reading = method.read(counts, length, False)
            exact[:, columns], log_bound[:, columns] = reading.pvalue, reading.log_bound
        return {
            "bits": 0,
            "length": length,
            "exact": second_level.tally(exact, second_level.LEVEL),
            "shown": second_level.tally(summarised if self.sts else shown, self.significance),
            "least": np.fmin.reduce([shown, statistic, log_bound], axis=1, initial=np.nan),
            **({"kept": (shown,)} if self.keep else {}),
        }

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        return {
            key: _MERGES.get(key, lambda a, b: a + b)(earlier[key], later[key]) for key in later
        }

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        outcomes: list[Outcome] = []
        length = counts["length"]
        for method, columns in self._columns():
            if reason := method.lacks(length, strict=not self.sts):
                outcomes.append(Skipped(method.title, reason))
            elif np.isnan(counts["least"][0, columns]).all():
                reason = f"needs {method.unmet(length)}, which no sequence had; longer ones help"
                outcomes.append(Skipped(method.title, reason))
            else:
                outcomes += self._results(method, columns, counts)
        return outcomes

    def _results(self, method: Method, columns: slice, counts: Counts) -> Iterator[Result]:
        length, level = counts["length"], self.significance
        smallest, statistics, log_bounds = counts["least"][:, columns]
        log_bounds = np.nan_to_num(log_bounds)
        settings = {"length": length, "sts": self.sts, "significance": level}
        summaries = second_level.summaries(counts["shown"][columns], level, self.sts)
        error = 1.0 if method.lacks(length, strict=True) else method.error(length)
        found = second_level.evidence(counts["exact"][columns], log_bounds, error)
        for i, (name, label) in enumerate(zip(method.names, method.labels, strict=True)):
            pvalue, summary, (log_p, why) = float(smallest[i]), summaries[i], found[i]
            shown = {**summary, "smallest_pvalue": pvalue, **settings}
            if self.listed:
                shown["pvalues"] = np.concatenate([p[:, columns.start + i] for p in counts["kept"]])
            if counts["bits"] < 2 * length:
                shown["nist_pvalue"] = pvalue
                yield second_level.of_one(
                    method, label, float(statistics[i]), pvalue, log_bounds[i], shown
                )
            else:
                proportion = summary["passed"] / max(1, summary["sequences"])
                finding = f"{method.flaw}: in {name}, {why}."
                yield result_from_log(method.title, proportion, log_p, shown, finding, label)

    def notes(self, counts: Counts, layout: Layout) -> Sequence[str]:
        length = counts["length"]
        total, spare = divmod(counts["bits"], length)
        notes = [f"SP 800-22 ran on {total:,} sequence{'s' * (total > 1)} of {length:,} bits."]
        if length < self.length:
            notes.append(f"There were too few bits for a whole sequence of {self.length:,}.")
        if spare:
            notes.append(f"The last {spare:,} bits do not fill a sequence, and were not tested.")
        for method, columns in self._columns():
            applied = int(counts["exact"][columns.start, : second_level.BINS].sum())
            if 0 < applied < total:
                notes.append(
                    f"{method.title} applied to the {applied:,} of {total:,} sequences that had "
                    f"{method.unmet(length)}."
                )
            reason = method.lacks(length, strict=True)
            if reason and self.sts and not method.lacks(length, strict=False):
                notes.append(f"{method.title} is shown, but to count in the verdict it {reason}.")
        return notes


def switch(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def suite(
    length: float = STANDARD_LENGTH,
    *,
    sts: bool = False,
    significance: float = 0.01,
    block_frequency_block: int = 128,
    longest_run_block: int | None = None,
    rank_rows: int = 32,
    rank_columns: int = 32,
    template_m: int = 9,
    template_blocks: int = 8,
    overlapping_m: int = 9,
    overlapping_block: int = 1032,
    universal_block: int | None = None,
    universal_initial: int | None = None,
    entropy_m: int = 10,
    serial_m: int = 16,
    complexity_block: int = 500,
) -> NistTests:
    """The tests of SP 800-22 with chosen settings, for `battery(..., suite=)`.

    The defaults are those of NIST's program. Each test is described under its function in
    `fastrng.stats`.

    Parameters
    ----------
    length : int, optional
        The bits in a sequence, from 100 to 2³¹.
    sts : bool, optional
        Whether to show the numbers of NIST's program, STS 2.1.2, in place of the exact ones. The
        verdict rests on the exact ones either way.
    significance : float, optional
        A sequence passes a test if its p-value is at least this.
    block_frequency_block, longest_run_block, complexity_block : int, optional
        `block` of `block_frequency`, `longest_run_of_ones` and `linear_complexity`.
    rank_rows, rank_columns : int, optional
        `rows` and `columns` of `binary_matrix_rank`.
    template_m, template_blocks : int, optional
        `m` and `blocks` of `non_overlapping_template`.
    overlapping_m, overlapping_block : int, optional
        `m` and `block` of `overlapping_template`.
    universal_block, universal_initial : int, optional
        `block` and `initial` of `universal`.
    entropy_m, serial_m : int, optional
        `m` of `approximate_entropy` and of `serial`.

    Returns
    -------
    object
        What `suite` takes, alone or in a list.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import battery, nist
    >>> battery(np.random.default_rng(1), 10**5, suite=nist.suite(10**4, serial_m=8)).verdict
    'pass'
    """
    methods = (
        frequency.Frequency(),
        frequency.BlockFrequency(block_frequency_block),
        walks.CumulativeSums(),
        frequency.Runs(),
        frequency.LongestRun(longest_run_block),
        linear.Rank(rank_rows, rank_columns),
        spectral.Spectral(),
        templates.NonOverlappingTemplate(template_m, template_blocks),
        templates.OverlappingTemplate(overlapping_m, overlapping_block),
        entropy.Universal(universal_block, universal_initial),
        entropy.ApproximateEntropy(entropy_m),
        walks.RandomExcursions(),
        walks.RandomExcursionsVariant(),
        entropy.Serial(serial_m),
        linear.LinearComplexity(complexity_block),
    )
    length = whole("length", length, _SHORTEST, LONGEST)
    level = probability("significance", significance)
    return NistTests(methods, length, switch("sts", sts), level)


def configured(length: float, sts: bool, parameters: Mapping[str, Any]) -> NistTests:
    """`suite`, with parameters whose names the user typed."""
    known = [name for name in inspect.signature(suite).parameters if name not in ("length", "sts")]
    if unknown := parameters.keys() - known:
        raise InputTypeError(
            f"the NIST tests have no parameter {min(unknown)!r}; they have {', '.join(known)}"
        )
    return suite(length, sts=sts, **parameters)
