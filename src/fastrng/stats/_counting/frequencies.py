"""The frequencies of bytes, of 16-bit pieces, and of a narrow source's own values."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, Outcome, WordTest, in_battery
from fastrng._native import lib
from fastrng._results import Result, Skipped
from fastrng._sources.layout import Layout, View
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails
from fastrng.stats._cells import fit
from fastrng.stats._counting.parts import PartTest
from fastrng.stats._multinomial import evenness
from fastrng.stats._shares import LONG_SEGMENTS
from fastrng.stats._small import came

_LEAST_EXPECTED = 10
# With fewer in each of a few cells, the multinomial law itself is used.
_MANY_EACH = 100
_VALUE_CELLS = 1 << 12
# Fewer pieces than this wait as they are: a table for them would cost more than their counting.
_FEW_PIECES = 1 << 18


def _judge_cells(
    cells: NDArray[Any], chances: NDArray[Any] | float, what: str, label: Callable[[int], str]
) -> tuple[float, float, Counts, str]:
    """Pearson's test for a diffuse flaw, and the exact binomial law for a flaw in one cell."""
    total = int(cells.sum())
    expected = total * np.broadcast_to(chances, cells.shape)
    deviations = (cells - expected) / np.sqrt(expected)
    extremes = (int(deviations.argmax()), int(deviations.argmin()))
    log_ps = [tails.binomial_two_sided(int(cells[c]), total, expected[c] / total) for c in extremes]
    worst = extremes[int(np.argmin(log_ps))]
    outcome = fit(cells, expected, both_tails=True)
    trusted = outcome.log_p if expected.min() >= _LEAST_EXPECTED else 0.0
    which, log_p = tails.best_of([trusted, min(log_ps) + math.log(len(cells))])
    finding = (
        f"The {what} are not equally frequent: {label(worst)} came {cells[worst]:,} times, where "
        f"{expected[worst]:,.0f} were expected."
    )
    if which == 0 and outcome.too_even:
        finding = f"The {what} are spread more evenly than chance allows."
    shown = {"total": total, "cells": len(cells), "fewest": cells.min(), "most": cells.max()}
    return outcome.statistic, log_p, shown, finding


def _table(data: NDArray[np.uint8]) -> NDArray[np.uint32]:
    cells = np.zeros(lib.FR_PIECE_VALUES, np.uint32)
    lib.fr_count_pieces(data, len(data) // 2, cells)
    return cells


def _cells(counts: Counts) -> NDArray[Any]:
    return counts["cells"] if "cells" in counts else _table(counts["waiting"])


@dataclass(frozen=True)
class PieceFrequencies(PartTest):
    """Byte frequencies are the margins of the 16-bit ones, so one table serves both."""

    title = "piece_frequencies"

    @property
    def words_needed(self) -> int:
        return self.words_for(8 * 256 * _LEAST_EXPECTED)

    def count(self, segment: Segment) -> Counts | None:
        data = self.part_bytes(segment)
        if len(data) < 2:
            return None
        pieces = len(data) // 2
        if pieces < _FEW_PIECES:
            return {"pieces": pieces, "waiting": data[: 2 * pieces].copy()}
        return {"pieces": pieces, "cells": _table(data)}

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        pieces = earlier["pieces"] + later["pieces"]
        if pieces < _FEW_PIECES:
            return {"pieces": pieces, "waiting": np.append(earlier["waiting"], later["waiting"])}
        # Half the width is half the time, for as long as no cell can overflow.
        dtype = np.uint32 if pieces < 1 << 32 else np.uint64
        return {"pieces": pieces, "cells": np.add(_cells(earlier), _cells(later), dtype=dtype)}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        pairs = _cells(counts).astype(np.int64).reshape(256, 256)
        tables = {8: pairs.sum(axis=0) + pairs.sum(axis=1)}
        if counts["pieces"] >= 1 << 16:
            tables[16] = pairs.ravel()
        return [
            self.result(
                *_judge_cells(
                    cells,
                    0.5**bits,
                    f"{bits}-bit pieces of {self.subject}",
                    f"0x{{:0{bits // 4}X}}".format,
                ),
                label=f"{bits} bits",
            )
            for bits, cells in tables.items()
        ]


@in_battery(PieceFrequencies)
def piece_frequencies(x: Any, width: int | None = None) -> Result:
    """Tests the frequencies of bytes and 16-bit pieces, in the stream and in its low bits.

    It counts each of the 256 or 65,536 values, and catches those that come too often or too seldom,
    and counts that are too even.

    Parameters
    ----------
    x : source
        Anything finite that `battery` takes.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is χ²; for sound data it is near its 255 or 65,535 degrees of freedom.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The counts are then multinomial; the p-value is
    the stronger of the χ² law's and the binomial law's for the most extreme count, doubled.

    Validity: bytes from 2,560 on, and 16-bit pieces from 65,536 on; χ² counts only once each cell
    expects 10. Below 10⁻³, the p-value stands only as far as the likelihood ratio agrees. It is
    blind to the order of the pieces.

    References
    ----------
    D. E. Knuth, The Art of Computer Programming, volume 2, section 3.3.1 A.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> rng = np.random.default_rng(1)
    >>> stats.piece_frequencies(rng.integers(0, 250, 10_000, np.uint8)).rejects()
    True
    """
    return run_strongest(PieceFrequencies(), x, width)


@dataclass(frozen=True)
class ValueFrequencies(WordTest):
    """For sources whose values the bytes do not line up with, such as dice."""

    title = "value_frequencies"
    segment_scale = LONG_SEGMENTS
    is_stopgap = True
    words_needed = 10

    def views(self, layout: Layout) -> Sequence[View]:
        applies = layout.is_converted or (layout.width < 16 and layout.width not in (1, 8))
        return layout.main_views if applies else ()

    @property
    def _shift(self) -> int:
        return max(0, self.view.width - _VALUE_CELLS.bit_length() + 1)

    @property
    def _cells(self) -> int:
        """The last cell also takes the values that do not fill one of their own."""
        return self.view.range >> self._shift

    def bits_needed(self, layout: Layout) -> int:
        return 0  # a few values may give any number of bits

    def count(self, segment: Segment) -> Counts | None:
        places = (segment.words(self.view) >> self._shift).astype(np.intp)
        cells = np.bincount(np.minimum(places, self._cells - 1), minlength=self._cells)
        return {"cells": cells} if len(places) else None

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        cells, size = counts["cells"], 1 << self._shift
        if (total := int(cells.sum())) < self.words_needed:
            return [Skipped(self.name, f"needs {self.words_needed} values")]
        chances = np.full(self._cells, size / self.view.range)
        chances[-1] = (self.view.range - size * (self._cells - 1)) / self.view.range

        def label(cell: int) -> str:
            value = layout.value_of(cell * size)
            return f"those just from {value}" if size > 1 else f"{value!r}"

        if (
            size > 1
            or total >= _MANY_EACH * len(cells)
            or (total >= _LEAST_EXPECTED * len(cells) > 300)
        ):
            return [self.result(*_judge_cells(cells, chances, "values", label))]
        even = evenness(cells)
        finding = (
            f"The values are not equally frequent: {label(even.worst)} "
            f"{came(cells[even.worst], cells.mean())}."
        )
        shown = {"total": total, "cells": len(cells), "fewest": cells.min(), "most": cells.max()}
        return [self.result(even.statistic, even.log_p, shown, finding)]


@in_battery(ValueFrequencies)
def value_frequencies(x: Any, width: int | None = None) -> Result:
    """Tests whether the values of a narrow source, such as a die, are equally frequent.

    It counts each face, or each of up to 4,096 cells of a wider range, and catches a loaded die and
    modulo bias.

    Parameters
    ----------
    x : source
        Anything finite that `battery` takes.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is χ²; for sound data it is near its degrees of freedom, one less than the
        faces.

    Notes
    -----
    Hypothesis: the values are independent and uniform. The counts are then multinomial; the p-value
    is the stronger of that of χ² and the binomial law's for the most extreme count, doubled.

    Validity: from 10 values. Where counts are small, χ² is judged by the multinomial law itself. It
    does not apply to bits, bytes or words of 16 bits or more, and is blind to the order of the
    values.

    References
    ----------
    D. E. Knuth, The Art of Computer Programming, volume 2, section 3.3.1 A.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> rng = np.random.default_rng(1)
    >>> stats.value_frequencies(rng.choice([1, 2, 3, 4, 5, 6, 6], 600)).rejects()
    True
    """
    return run_strongest(ValueFrequencies(), x, width)
