"""`Report`: a judgement, with the forms in which it is shown."""

from fastrng._report.entry import Entry, Illustrated
from fastrng._report.spreadsheet import as_csv
from fastrng._report.terminal import as_text


class Report(Illustrated):
    """The outcome of a battery. It is frozen; print it to read it.

    Attributes
    ----------
    verdict : {"pass", "suspect", "fail"}
    passed : bool
        Whether the verdict is not "fail".
    pvalue, log10_pvalue : float
        The smallest p-value times the number of results and of `looks` (Bonferroni's correction,
        which holds however the tests depend on one another).
    diagnoses : tuple of Diagnosis
        What is wrong, the strongest cause first. `findings` has their sentences.
    results, failures : tuple of Result
        Every result, and those whose corrected p-value is below `alpha`.
    skipped : tuple
        The `name` of each test that did not run, and the `reason`.
    notes : tuple of str
        How the input was read.
    bits : int
        How much was tested.

    Examples
    --------
    >>> from fastrng import Report, battery, generators
    >>> report = battery(generators.RANDU(1), 10**5)
    >>> report.verdict
    'fail'
    >>> Report.from_dict(report.to_dict()).findings == report.findings
    True
    """

    def to_csv(self, name: str = "") -> str:
        """A header and one row, with every p-value. `name` fills the column `input`."""
        return as_csv([Entry(str(name), self)])

    def to_html(self, name: str = "") -> str:
        """A self-contained page, with `name` in its title."""
        from fastrng._report.pages import as_page

        return as_page([Entry(str(name), self)])

    def _repr_html_(self) -> str:
        from fastrng._report.pages import report_html

        return report_html(self)

    def __str__(self) -> str:
        return as_text(self)

    def __repr__(self) -> str:
        counts = f"{len(self.failures)} of {len(self.results)} results failed"
        return f"<Report: {self.verdict}, p = {self.pvalue:.3g}, {self.bits:,} bits, {counts}>"
