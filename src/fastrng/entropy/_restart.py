"""The restart tests: SP 800-90B, 3.1.4."""

import bisect
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import positive, whole
from fastrng._engine.counter import worker_count
from fastrng._errors import InputError, NotEnoughDataError
from fastrng.entropy import _explaining as words
from fastrng.entropy._estimate import Estimate
from fastrng.entropy._estimators import Progress, estimate_all
from fastrng.entropy._iid import assess_as_iid
from fastrng.entropy._presenting import Answer, Presented
from fastrng.entropy._reading import Samples, read_samples
from fastrng.entropy._sequence import Bytes, Sequence

_SIDE = 1000
# For each row and column, so that all pass 99 times in 100.
_LEVEL = 1 - 0.99 ** (1 / (2 * _SIDE))


@dataclass(frozen=True)
class RestartResult(Presented):
    """The outcome of `restart`. Print it for an answer in words.

    Attributes
    ----------
    passed : bool
    min_entropy : float or None
        The least of `h_initial`, `h_rows` and `h_columns`. None unless `passed`.
    h_initial : float
    sanity_passed : bool
        Whether `greatest_count` is at most `cutoff`.
    greatest_count, cutoff : int
        How often one value occurs in one row or column, at most; and how often it may.
    greatest_at : tuple
        Where: ``"row"`` or ``"column"``, its number from 0, and the value.
    h_rows, h_columns : float or None
        The least estimate on the joined rows, and on the joined columns. None if the sanity check
        failed, or if they are not IID when they should be.
    rows, columns : tuple of Estimate
        The estimates behind those.
    width, notes
        As in `Assessment`.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import entropy
    >>> always_the_same = np.tile(np.arange(1000) % 16, (1000, 1))
    >>> result = entropy.restart(always_the_same, 3.5)
    >>> result.passed, result.greatest_count, result.cutoff
    (False, 1000, 135)
    """

    passed: bool
    min_entropy: float | None
    h_initial: float
    sanity_passed: bool
    greatest_count: int
    cutoff: int
    greatest_at: tuple[str, int, int]
    h_rows: float | None
    h_columns: float | None
    rows: tuple[Estimate, ...]
    columns: tuple[Estimate, ...]
    width: int
    notes: tuple[str, ...]

    def _answer(self) -> Answer:
        kind, number, value = self.greatest_at
        where = f"restart {number}" if kind == "row" else f"sample {number} of the restarts"
        findings = [
            f"The sanity check {'passes' if self.sanity_passed else 'fails'}: the value {value} "
            f"occurs {self.greatest_count:,} times in {where} (counting from 0), and "
            f"{self.h_initial:g} bits a sample allow {self.cutoff:,}."
        ]
        series = {"rows": self.rows, "columns": self.columns}
        for name, estimates in series.items() if self.sanity_passed else ():
            findings.append(self._validation(name, estimates))
        headline = "the restart tests fail, so the source is awarded no entropy"
        if self.min_entropy is not None:
            headline = words.headline(self.min_entropy, self.width, _SIDE**2, "restart tests")
            findings.append(words.how_to_condition(self.min_entropy))
        answer = Answer(self.passed, headline, findings, notes=self.notes)
        if not (self.rows and self.columns):
            return answer
        table, chart = words.side_by_side(series, self.width)
        return replace(answer, tables=[table], chart=chart)

    def _validation(self, name: str, estimates: tuple[Estimate, ...]) -> str:
        order = "restart after restart" if name == "rows" else "across the restarts"
        if not estimates:
            return f"Read {order}, the samples fail the IID tests. Use the non-IID track."
        lowest = min(estimates, key=lambda estimate: estimate.min_entropy)
        side = "less than" if lowest.min_entropy < self.h_initial / 2 else "at least"
        return (
            f"Read {order} ({name}), a sample has {words.entropy_text(lowest.min_entropy)} bits, "
            f"{side} half of the initial {self.h_initial:g}. {words.what_set_it(lowest)}"
        )


def restart(
    source: Any,
    h_initial: float,
    width: int | None = None,
    *,
    iid: bool = False,
    seed: int = 0,
    packed: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> RestartResult:
    """Checks that a source has its entropy after a restart too: NIST SP 800-90B, section 3.1.4.

    The sanity check fails if a value is too common in one restart, or at one place in all of them;
    a source with exactly `h_initial` bits fails it at most 1 time in 100. The validation fails if
    the samples, joined by rows or by columns, are assessed at less than half of `h_initial`.

    Parameters
    ----------
    source
        1000 restarts of 1000 samples, one restart after another, or an array with a row for each.
    h_initial : float
        The bits a sample from `assess` or `assess_iid` on a long run, or a lower claim.
    width, packed, workers, progress
        As for `assess`.
    iid : bool
        Use the IID track: rows and columns must both pass its tests.
    seed : int
        Of that track's shuffles.

    Returns
    -------
    RestartResult

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import entropy
    >>> restarts = np.random.default_rng(1).integers(0, 2, (1000, 1000))
    >>> entropy.restart(restarts, 0.75).min_entropy
    0.75
    """
    h_initial = positive("the initial entropy", h_initial)
    seed, threads = whole("seed", seed), worker_count(workers)
    samples = read_samples(source, width, None, packed)
    if len(samples) != _SIDE**2:
        raise (NotEnoughDataError if len(samples) < _SIDE**2 else InputError)(
            f"the restart tests take exactly {_SIDE:,} restarts of {_SIDE:,} samples, but the "
            f"source holds {len(samples):,} samples; give {_SIDE**2:,}, one restart after another"
        )
    if h_initial > samples.width:
        raise InputError(
            f"{samples.width}-bit samples cannot hold {h_initial:g} bits; lower the initial entropy"
        )
    matrix = samples.values.reshape(_SIDE, _SIDE)
    count, place = _greatest_count(matrix)
    cutoff = sanity_cutoff(h_initial)
    rows: tuple[Estimate, ...] = ()
    columns: tuple[Estimate, ...] = ()
    if count <= cutoff:
        both = [samples, replace(samples, values=matrix.T.ravel())]
        rows, columns = _estimates(both, seed if iid else None, threads, progress)
    h_rows, h_columns = (min((e.min_entropy for e in s), default=None) for s in (rows, columns))
    lower = min(h_rows or 0, h_columns or 0)
    passed = lower >= h_initial / 2
    return RestartResult(
        passed,
        min(lower, h_initial) if passed else None,
        h_initial,
        count <= cutoff,
        count,
        cutoff,
        place,
        h_rows,
        h_columns,
        rows,
        columns,
        samples.width,
        samples.notes,
    )


def _estimates(
    both: list[Samples], iid_seed: int | None, threads: int, progress: Progress | None
) -> list[tuple[Estimate, ...]]:
    """On the samples alone: there is no bitstring here."""
    if iid_seed is not None:
        return [assess_as_iid(s, iid_seed, False, threads, progress).estimates[:1] for s in both]
    found = estimate_all([Sequence.of(samples.values) for samples in both], threads, progress)
    return [tuple(estimates) for estimates, _ in found]


def _greatest_count(matrix: Bytes) -> tuple[int, tuple[str, int, int]]:
    counts = np.array(
        [[np.bincount(line, minlength=256) for line in m] for m in (matrix, matrix.T)]
    )
    kind, number, value = map(int, np.unravel_index(counts.argmax(), counts.shape))
    return int(counts.max()), (("row", "column")[kind], number, value)


def sanity_cutoff(entropy: float) -> int:
    """The greatest count that may pass, for the worst source of this entropy: as many values of
    chance 2^-entropy as fit, and one for the rest. The standard's own rule minds only one value,
    and fails most ideal 8-bit sources. NIST's program simulates this law; here it is computed, as
    independent Poisson counts given their sum (Levin, "A representation for multinomial cumulative
    distribution functions", 1981)."""
    chance = 2.0**-entropy
    values = math.floor(1 / chance)
    log_factorials = np.append(0, np.cumsum(np.log(np.arange(1, _SIDE + 1))))

    def poisson(share: float, most: int) -> NDArray[np.float64]:
        mean = max(share * _SIDE, 1e-300)
        return np.exp(np.arange(most + 1) * math.log(mean) - mean - log_factorials[: most + 1])

    def is_enough(most: int) -> bool:
        law, power = poisson(1 - values * chance, most), poisson(chance, most)
        for bit in range(values.bit_length()):
            if values >> bit & 1:
                law = np.convolve(law, power)[: _SIDE + 1]
            power = np.convolve(power, power)[: _SIDE + 1]
        return bool(law[_SIDE:].sum() / poisson(1, _SIDE)[-1] >= 1 - _LEVEL)

    return bisect.bisect_left(range(_SIDE), True, key=is_enough)
