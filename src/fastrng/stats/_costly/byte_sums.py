"""Linear relations among successive words, modulo the factors of 255.

After the mod n cryptanalysis of Kelsey, Schneier and Wagner (1999).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, Outcome, Test, in_battery
from fastrng._native import lib
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats import _phrases as phrases
from fastrng.stats._readings import Reading, readings
from fastrng.stats._shares import TurnTest

# The words in a window, for each prime factor of 255.
_LENGTHS = {3: 10, 5: 6, 17: 4}
# The length of a sum is bounded through its components in so many directions.
_DIRECTIONS = 16


def _readings(layout: Layout) -> list[Reading]:
    return [reading for reading in readings(layout) if reading.width > 8 and not reading.width % 8]


def spectrum(cells: NDArray[Any], modulus: int, length: int) -> NDArray[np.float64]:
    """|Σ exp(2πi c·x / modulus)| for each c whose last factor is from 1 to half the modulus."""
    half = np.fft.rfft(cells.reshape([modulus] * length))[..., 1:]
    return np.abs(np.fft.fftn(half, axes=range(length - 1)))


def log_chance(total: float, windows: int, width: int) -> float:
    """Freedman's inequality (1975) on a sum of so many roots of unity being this long.

    Given the past, a term's mean is 2⁻ʷ, since 2ʷ words have the residue 0 once too often.
    """
    drift = 2.0**-width
    excess = max(0.0, total - windows * drift) * math.cos(math.pi / _DIRECTIONS)
    variance = (windows + windows * drift) / 2
    return math.log(_DIRECTIONS) - excess**2 / (2 * variance + 2 * excess * (1 + drift) / 3)


@dataclass(frozen=True)
class ByteSums(TurnTest):
    """Modulo a factor of 2ʷ − 1, a rotation is a product, and a sum is off by its carry at most.

    So a generator that adds and rotates is nearly linear there, however many terms its rule has.
    """

    title = "byte_sums"
    least_bits = 1 << 17

    def for_layout(self, layout: Layout) -> Sequence[Test]:
        return [self] if _readings(layout) else []

    def count(self, segment: Segment) -> Counts | None:
        """A turn counts one reading of one slice."""
        ways = _readings(segment.layout)
        counts: Counts = {}
        tasks = {(k, turn % len(ways)) for k, turn in self.turns(segment)}
        for k, number in sorted(tasks):
            reading, bits = ways[number], segment.layout.segment_bits
            words = reading.words(segment, bits // reading.width, k * bits // reading.view.width)
            for modulus, length in _LENGTHS.items():
                cells = np.zeros(modulus**length, np.uint32)
                lib.fr_count_residues(words, words.itemsize, len(words), modulus, length, cells)
                counts = self.merge(counts, {f"cells {number} {modulus}": cells.astype(np.int64)})
        return counts or None

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        found, relations = [], 0
        for number, reading in enumerate(_readings(layout)):
            for modulus, length in _LENGTHS.items():
                if (cells := counts.get(f"cells {number} {modulus}")) is None:
                    continue
                totals, windows = spectrum(cells, modulus, length), int(cells.sum())
                relations += totals.size
                *earlier, last = map(int, np.unravel_index(totals.argmax(), totals.shape))
                factors = [(c + modulus // 2) % modulus - modulus // 2 for c in earlier] + [
                    last + 1
                ]
                shown: Counts = {"modulus": modulus, "factors": factors[::-1], "windows": windows}
                total = float(totals.max())
                found.append((log_chance(total, windows, reading.width), total, shown, reading))
        log_p, total, shown, reading = min(found, key=lambda each: each[0])
        terms = [(c, f"x[i−{lag}]" if lag else "x[i]") for lag, c in enumerate(shown["factors"])]
        z = total / math.sqrt(shown["windows"])
        finding = (
            f"In the {reading.name}, {phrases.linear_sum(terms)} is unevenly spread modulo "
            f"{shown['modulus']}, by {z:.1f} times as much as chance would give."
        )
        return [self.result(z, log_p + math.log(relations), shown, finding)]


@in_battery(ByteSums)
def byte_sums(x: Any, width: int | None = None, *, deep: bool = False) -> Result:
    """Tests for linear relations among successive words, modulo 3, 5 and 17.

    Those residues depend only on the sum of a word's bytes, and a rotation just multiplies them. So
    they give away generators that add and rotate.

    Parameters
    ----------
    x : source
        At least 2¹⁷ bits, as bytes or as words of 16, 24, ... 64 bits.
    width : int, optional
        The bits in each word.
    deep : bool, optional
        Whether to search as `suite="deep"` does.

    Returns
    -------
    Result
        The statistic is the largest Fourier coefficient, in units of its usual size; for sound data
        it is below 4.5. `counts` holds the `modulus`, and the `factors` of that sum, the newest
        word's first.

    Notes
    -----
    Hypothesis: the words are uniform and independent. Each coefficient is then a martingale but for
    a known drift, and the p-value is Freedman's bound on it.

    Validity: any length. A relation must fit in 10, 6 or 4 words, for the moduli 3, 5 and 17.

    References
    ----------
    Kelsey, Schneier and Wagner, "Mod n cryptanalysis" (1999). Freedman, "On tail probabilities for
    martingales" (1975).

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> x = np.random.PCG64(1).random_raw(3000).reshape(-1, 3)
    >>> x[:, 2] = (x[:, 0] << 8 | x[:, 0] >> 56) + x[:, 1]
    >>> stats.byte_sums(x.ravel()).counts["modulus"]
    17
    """
    return run_strongest(ByteSums(deep), x, width)
