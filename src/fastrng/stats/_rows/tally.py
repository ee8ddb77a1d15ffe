"""Whether the faces of a tally are equally likely."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from fastrng._engine.contract import Counts, Outcome
from fastrng._errors import InputError
from fastrng._sources.forms import Form, TallyForm
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails
from fastrng.stats._multinomial import extreme_cell, pearson, pearson_upper
from fastrng.stats._rows.base import RowTest
from fastrng.stats._small import came, least_flaw_seen

# From this expected count on, the p-value is that of the χ² law, as other programs give it.
_LARGE = 100


@dataclass(frozen=True)
class TallyFit(RowTest[TallyForm]):
    """Tests whether the faces of a tally are equally likely.

    One result weighs all the faces together, and the other takes the face that stands out most.

    Returns
    -------
    Result
        The statistic is χ²; for sound data it is near its degrees of freedom, one less than the
        faces. For one face it is that face's count.

    Notes
    -----
    Hypothesis: the counts are multinomial, with equal chances. χ² is judged by that law itself
    where counts are small, and by the χ² law from 100 a face on; one face by the binomial law, with
    Bonferroni's correction.

    Validity: any counts. Near 100 a face, the χ² law is a few times too small at 10⁻⁹. A tally has
    no order, so it cannot show dependence.

    References
    ----------
    J. Baglivo, D. Olivier and M. Pagano, "Methods for exact goodness-of-fit tests", 1992.
    """

    title = "tally"

    def accepts(self, form: Form) -> bool:
        return isinstance(form, TallyForm)

    def count_rows(self, rows: NDArray[Any], segment: Segment) -> Counts:
        if segment.bits < int(self.form.bits):
            raise InputError(
                "a tally has no order, so it can be tested only whole and once; leave n out"
            )
        return {"observed": rows["symbols"][0].copy()}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        observed, total, faces = counts["observed"], self.form.total, self.form.faces
        statistic, expected = float(pearson(observed)), total / faces
        log_p = (
            tails.chi_square_upper(statistic, faces - 1)
            if expected >= _LARGE
            else pearson_upper(observed)
        )
        worst, log_worst = extreme_cell(observed, total, 1 / faces)
        finding = (
            f"The faces are not equally frequent: {layout.value_of(worst)} "
            f"{came(observed[worst], expected)}. Over all of them, χ² is {statistic:,.1f} on "
            f"{faces - 1:,} degrees of freedom."
        )
        shown = {"observed": observed, "expected": expected, "freedom": faces - 1}
        one = {"face": worst, "observed": observed[worst], "expected": expected}
        return [
            self.result(statistic, log_p, shown, finding, "all faces"),
            self.result(observed[worst], log_worst, one, finding, "one face"),
        ]

    def notes(self, counts: Counts, layout: Layout) -> Sequence[str]:
        return [least_flaw_seen(self.form.total, self.form.faces, "one face", comparisons=2)]
