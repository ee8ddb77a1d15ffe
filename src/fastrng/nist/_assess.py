"""`assess`: the NIST suite, with every p-value kept."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fastrng._battery.reporting import Judge
from fastrng._battery.run import bits_held
from fastrng._checks import probability, whole
from fastrng._engine.counter import Counter, worker_count
from fastrng._errors import NotEnoughDataError
from fastrng._report.entry import Entry
from fastrng._report.report import Report
from fastrng._report.spreadsheet import as_nist_csv
from fastrng._sources.opening import open_source
from fastrng._sources.reader import Reader
from fastrng.stats._nist.suite import STANDARD_LENGTH, NistTests, configured

_SEQUENCES_OF_ENDLESS = 100


@dataclass(frozen=True, eq=False)
class Assessment:
    """The outcome of `assess`. Printed, it is laid out like NIST's finalAnalysisReport.txt.

    Attributes
    ----------
    pvalues : ndarray
        A row for each sequence and a column for each of `names`; NaN where a test does not apply.
    names : tuple of str
    length, sequences, leftover : int
        The bits in a sequence, their number, and the bits of a finite source that were not tested.
    sts : bool
    report : Report
        The second level: a result for each column that applied, and the reason for each test that
        did not. `report.to_html()` is a page with a summary and pictures.
    verdict, passed, pvalue
        Those of `report`.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import nist
    >>> assessment = nist.assess(np.random.default_rng(1), 10**4, 10)
    >>> assessment.pvalues.shape, assessment.names[0], assessment.verdict
    ((10, 188), 'Frequency', 'pass')
    """

    pvalues: NDArray[np.float64] = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    length: int
    leftover: int
    sts: bool
    report: Report

    @property
    def sequences(self) -> int:
        return len(self.pvalues)

    @property
    def verdict(self) -> Literal["pass", "suspect", "fail"]:
        return self.report.verdict

    @property
    def passed(self) -> bool:
        return self.report.passed

    @property
    def pvalue(self) -> float:
        """One p-value for all tests and sequences, corrected for their number."""
        return self.report.pvalue

    def to_dict(self) -> dict[str, Any]:
        """The report's dictionary with every p-value added, ready for strict JSON."""
        return self.report.to_dict() | {
            "length": self.length,
            "sequences": self.sequences,
            "leftover": self.leftover,
            "sts": self.sts,
            "names": list(self.names),
            "pvalues": [
                [None if math.isnan(p) else p for p in row] for row in self.pvalues.tolist()
            ],
        }

    def to_csv(self, name: str = "") -> str:
        """The second level, with a row for each test. `name` fills the column `input`."""
        return as_nist_csv([Entry(str(name), self.report)])

    def _repr_html_(self) -> str:
        return self.report._repr_html_()

    def __str__(self) -> str:
        return str(self.report)


def assess(
    source: Any,
    length: float = STANDARD_LENGTH,
    sequences: int | None = None,
    *,
    sts: bool = False,
    width: int | None = None,
    alpha: float = 1e-9,
    workers: int | None = None,
    **parameters: Any,
) -> Assessment:
    """Runs the fifteen tests of SP 800-22 on many sequences, and keeps every p-value.

    Parameters
    ----------
    source
        Anything that `fastrng.battery` takes.
    length : int, optional
        The bits in a sequence.
    sequences : int, optional
        By default, all that a finite source holds, and 100 from an endless one.
    sts : bool, optional
        Whether to give the numbers of NIST's program, STS 2.1.2.
    width, alpha, workers : optional
        As for `fastrng.battery`.
    **parameters
        Those of `suite`.

    Returns
    -------
    Assessment

    Raises
    ------
    NotEnoughDataError
        If the source holds fewer sequences than were asked for, or not one.

    Examples
    --------
    >>> from fastrng import nist
    >>> counter = bytes(range(256)) * 50
    >>> nist.assess(counter, 10**4).verdict
    'fail'
    """
    test = replace(configured(length, sts, parameters), keep=True)
    if sequences is not None:
        sequences = whole("sequences", sequences, 1)
    alpha, threads = probability("alpha", alpha), worker_count(workers)
    with open_source(source, width) as reader:
        return _assess(reader, test, sequences, alpha, threads)


def _assess(
    reader: Reader, test: NistTests, sequences: int | None, alpha: float, threads: int
) -> Assessment:
    length, judge = test.length, Judge.of("nist", [test], alpha, reader.layout)
    if sequences is None and reader.endless:
        sequences = _SEQUENCES_OF_ENDLESS
    held = bits_held(reader)
    if held < math.inf:
        _check_enough(int(held), length, sequences)
    stop = math.inf
    if reader.size is None and reader.default_bits < math.inf:
        stop = max(1, int(reader.default_bits) // length) * length
    end = sequences * length if sequences else stop
    counter = Counter(reader, judge.to_count(min(end, held)), threads)
    tally = counter.reach(end)
    notes = list(reader.notes)
    if sequences is None and tally.bits == stop:
        notes.append(f"With no number of sequences given, reading stopped at {stop:,} bits.")
    leftover = int(held if held < math.inf else tally.bits) - tally.bits // length * length
    if sequences and leftover:
        notes.append(f"The source holds {leftover:,} more bits, which were not asked for.")
    report = judge.report(counter, notes) if tally.bits >= length else None
    _check_enough(tally.bits, length, sequences, report)
    assert report is not None
    pvalues = np.concatenate(tally.counts[0]["kept"])
    pvalues.flags.writeable = False
    names = tuple(name for method in test.methods for name in method.names)
    return Assessment(pvalues, names, length, leftover, test.sts, report)


def _check_enough(
    bits: int, length: int, sequences: int | None, report: Report | None = None
) -> None:
    if bits < length:
        cure = "give a shorter length, or more data" if bits else "there is nothing to test"
        raise NotEnoughDataError(
            f"a sequence takes {length:,} bits, but the source holds only {bits:,}; {cure}"
        )
    if sequences and bits < sequences * length:
        raise NotEnoughDataError(
            f"{sequences:,} sequences of {length:,} bits were asked for, but the source holds only "
            f"{bits:,} bits, enough for {bits // length:,}; ask for fewer",
            report,
        )
