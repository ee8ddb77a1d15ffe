"""The symbols at each place of a token: their balance, their changes, and pairs of places."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.contract import Counts, Outcome
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.forms import Form, TokenForm
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails
from fastrng.stats._multinomial import evenness, extreme_cell, pearson
from fastrng.stats._rows.base import RowTest
from fastrng.stats._small import came

# So many tokens are kept, for a diagnosis to look at; and compared place with place.
_KEPT = 1 << 11
_PAIRED = 1 << 14
_PAIRED_PLACES = 128


@dataclass(frozen=True)
class TokenPlaces(RowTest[TokenForm]):
    """Tests the symbols at each place of a token.

    It counts the symbols over all places, at each place, and as steps from one token to the next.
    It catches modulo bias, a place that is stuck, and parts that count or follow a clock.

    Returns
    -------
    Result
        The statistic is χ²; for sound data it is near its degrees of freedom, one less than the
        symbols.

    Notes
    -----
    Hypothesis: each place is uniform over its alphabet, and independent. Its symbols are then
    multinomial, and so are their steps modulo the alphabet's size. Bonferroni's correction covers
    the places.

    Validity: any number of tokens. Fixed places are not tested. It cannot see a hash of a counter,
    nor a checksum.

    References
    ----------
    The test is fastrng's own. Its laws are those of `value_frequencies`.
    """

    title = "token_places"

    def accepts(self, form: Form) -> bool:
        return isinstance(form, TokenForm)

    def count_rows(self, rows: NDArray[Any], segment: Segment) -> Counts:
        places = self.form.places
        columns = np.array([place.column for place in places], np.uint32)
        radices = np.array([len(place.alphabet) for place in places], np.uint8)
        symbols, steps = both = np.zeros((2, len(places), radices.max()), np.uint32)
        lib.fr_count_symbols(
            rows, rows.itemsize, len(rows), columns, radices, *symbols.shape, symbols, steps
        )
        symbols, steps = both.astype(np.int64)
        kept = rows["symbols"][: 0 if segment.start else _KEPT, columns]
        return {"symbols": symbols, "steps": steps, "kept": np.ascontiguousarray(kept)}

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        return earlier | {key: earlier[key] + later[key] for key in ("symbols", "steps")}

    def tables(self, counts: NDArray[Any]) -> list[NDArray[Any]]:
        """Each place's counts, without the padding."""
        return [
            row[: len(place.alphabet)] for row, place in zip(counts, self.form.places, strict=True)
        ]

    def pooled(self, counts: Counts) -> tuple[str, NDArray[Any]]:
        """The commonest alphabet, and its symbols' counts over all the places that have it."""
        alphabet = self.form.main_places[0].alphabet
        chosen = counts["symbols"][[place.alphabet == alphabet for place in self.form.places]]
        return alphabet, chosen.sum(axis=0)[: len(alphabet)]

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        alphabet, observed = self.pooled(counts)
        even = evenness(observed)
        finding = (
            f"The tokens' symbols are not equally frequent: {alphabet[even.worst]!r} "
            f"{came(observed[even.worst], observed.mean())}."
        )
        return [
            self.result(even.statistic, even.log_p, {"observed": observed}, finding, "all places"),
            *(self._by_place(counts, key) for key in ("symbols", "steps") if counts[key].any()),
        ]

    def _by_place(self, counts: Counts, key: str) -> Result:
        tables = self.tables(counts[key])
        log_ps = rough_log_ps(tables)
        index = int(log_ps.argmin())
        place, observed, even = self.form.places[index], tables[index], evenness(tables[index])
        where = f"{self.form.character.capitalize()} {place.column + 1}"
        amount = came(observed[even.worst], observed.mean())
        step = f"a step of {even.worst} in the alphabet" if even.worst else "the same symbol"
        finding = (
            f"{where} of the tokens is uneven: {place.alphabet[even.worst]!r} {amount}."
            if key == "symbols"
            else f"{where} depends on that of the token before: {step} {amount}."
        )
        shown = {
            "tokens": observed.sum(),
            "places": [place.column + 1 for place in self.form.places],
            "chi_square": [float(pearson(table)) for table in tables],
            "freedom": [len(table) - 1 for table in tables],
            "fewest": [table.min() for table in tables],
            "most": [table.max() for table in tables],
        }
        label = "each place" if key == "symbols" else "against the token before"
        return self.result(
            even.statistic, even.log_p + math.log(len(tables)), shown, finding, label
        )

    def notes(self, counts: Counts, layout: Layout) -> Sequence[str]:
        tables = self.tables(counts["symbols"])
        ratios = [float(pearson(table)) / (len(table) - 1) for table in tables]
        listed = " ".join(
            f"{place.column + 1}:{ratio:.1f}"
            for place, ratio in zip(self.form.places[:64], ratios, strict=False)
        )
        return [
            f"Tested {tables[0].sum():,} tokens. The balance at each {self.form.character}, as χ² "
            f"over its degrees of freedom, which is near 1 if sound: {listed}"
            + " ..."
            * (len(ratios) > 64)
        ]


def rough_log_ps(tables: Sequence[NDArray[Any]]) -> NDArray[np.float64]:
    """Near enough to rank the tables. Judging only the worst in full can only raise the p-value."""
    return np.array(
        [
            min(
                extreme_cell(table, int(table.sum()), 1 / len(table))[1],
                tails.chi_square_upper(float(pearson(table)), len(table) - 1)
                if table.mean() >= 5
                else 0,
            )
            for table in tables
        ]
    )


@dataclass(frozen=True)
class TokenPairs(RowTest[TokenForm]):
    """Tests whether two places of a token are related.

    For each pair of places it counts the tokens with the same symbol at both, and so catches a part
    that is copied.

    Returns
    -------
    Result
        The statistic is the count for the most extreme pair; for sound tokens it is near their
        number over the size of the alphabet.

    Notes
    -----
    Hypothesis: the places are uniform and independent. Each count is then binomial, and
    Bonferroni's correction covers the pairs.

    Validity: any number of tokens, of which it takes the first 16,384; and the first 128 places
    that have the commonest alphabet.

    References
    ----------
    The test is fastrng's own.
    """

    title = "token_pairs"

    def accepts(self, form: Form) -> bool:
        return isinstance(form, TokenForm) and len(_alike(form)[0]) > 1

    def count_rows(self, rows: NDArray[Any], segment: Segment) -> Counts | None:
        if segment.start:
            return None
        places = np.ascontiguousarray(rows["symbols"][:_PAIRED, _alike(self.form)[0]].T)
        same = [(places[:n] == place).sum(axis=1) for n, place in enumerate(places)]
        return {"tokens": places.shape[1], "same": np.concatenate(same)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        (columns, radix), tokens, same = _alike(self.form), counts["tokens"], counts["same"]
        worst, log_p = extreme_cell(same, tokens, 1 / radix)
        later, earlier = (columns[each[worst]] + 1 for each in np.tril_indices(len(columns), -1))
        finding = (
            f"{self.form.character.capitalize()}s {earlier} and {later} are related: in "
            f"{tokens:,} tokens, the same symbol at both {came(same[worst], tokens / radix)}."
        )
        shown = {"tokens": tokens, "places": (earlier, later), "same": same[worst]}
        return [self.result(same[worst], log_p, shown, finding)]


def _alike(form: TokenForm) -> tuple[list[int], int]:
    """The columns that have the commonest alphabet, and its size."""
    return [place.column for place in form.main_places[:_PAIRED_PLACES]], len(
        form.main_places[0].alphabet
    )
