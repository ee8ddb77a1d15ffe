"""The highest peak of the periodogram, averaged over blocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastrng._engine.alone import run_alone
from fastrng._engine.contract import Counts, Outcome, in_battery
from fastrng._results import Result
from fastrng._sources.layout import Layout
from fastrng.stats import _tails as tails
from fastrng.stats._classic._base import SIDE_CHECK, ClassicTest
from fastrng.stats._classic._numbers import Numbers

_LONGEST = 1 << 16
_BATCH = 1 << 18
# Power is summed in fixed point, so that the order of the additions does not matter.
_UNIT = 1 << 16


@dataclass(frozen=True)
class Periodogram(ClassicTest):
    """Values scaled by their known mean and variance have mean power exactly 1 at every frequency.

    Uniform values have lighter tails than normal ones, for which the law is chi-square.
    """

    title = "periodogram"
    length: int = _LONGEST
    # One segment in so many is transformed.
    every: int = field(default=256, kw_only=True)

    def __post_init__(self) -> None:
        self._check_whole("length", 64, _LONGEST)

    @property
    def words_needed(self) -> int:
        return 256

    def _count(self, numbers: Numbers) -> Counts | None:
        if numbers.index % self.every:
            return None
        words, length, range = numbers.words, min(self.length, numbers.count), numbers.range
        blocks = words[: len(words) // length * length].reshape(-1, length)
        scale = _UNIT * 12 / (range**2 - 1) / length
        power = np.zeros(length // 2 + 1, np.int64)
        for batch in np.array_split(blocks, -(-blocks.size // _BATCH)):
            spectrum = np.fft.rfft(batch - (range - 1) / 2)
            power += np.rint((spectrum.real**2 + spectrum.imag**2).sum(0) * scale).astype(np.int64)
        flat = int((blocks.min(1) == blocks.max(1)).sum())
        return {"length": length, "blocks": len(blocks), "flat": flat, "power": power}

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        if earlier["length"] != later["length"]:  # a short block counts only where it is alone
            return max(earlier, later, key=lambda counts: counts["length"])
        return super().merge(earlier, later) | {"length": earlier["length"]}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        length, blocks, power = counts["length"], counts["blocks"], counts["power"] / _UNIT
        # At frequencies 0 and 1/2 the transform is real, and has one degree of freedom, not two.
        real = [0] if length % 2 else [0, length // 2]
        log_ps = {k: tails.gamma_upper(blocks / 2, power[k] / 2) for k in real}
        if len(inner := power[1 : (length + 1) // 2]):
            log_ps[1 + int(inner.argmax())] = tails.gamma_upper(blocks, inner.max())
        peak = min(log_ps, key=log_ps.__getitem__)
        log_p, height = log_ps[peak] + math.log(len(power)), power[peak] / blocks
        what = f"rise and fall with a period of {length / peak:,.5g}" if peak else "are off centre"
        finding = (
            f"The values {what}: the power at frequency {peak / length:.5g} is {height:,.2f} times "
            "the average of white noise."
        )
        # A constant in the middle of the range has no power at all.
        if counts["flat"]:
            flat_log_p = math.log(blocks) - (length - 1) * math.log(self.view.range) - SIDE_CHECK
            log_p = min(log_p, flat_log_p)
            finding = f"The values stick: {length:,} in a row are equal."
        shown = {"values": length * blocks, "blocks": blocks, "frequency": peak / length}
        return [self.result(height, log_p, shown, finding)]

    def notes(self, counts: Counts, layout: Layout) -> Sequence[str]:
        return [f"The periodogram used the first few MiB, and 1 part in {self.every} of the rest."]


@in_battery(Periodogram)
def periodogram(x: Any, width: int | None = None, *, length: int = _LONGEST) -> Result:
    """Looks for a hidden period: a peak in the mean periodogram of blocks of values.

    It measures the power at each frequency, and catches a hum or any other regular swing in the
    values.

    Parameters
    ----------
    x : source
        Anything finite that `battery` takes.
    width : int, optional
        The bits in each word.
    length : int
        The values in a block.

    Returns
    -------
    Result
        The statistic is the height of the highest peak, where white noise averages 1; for one block
        of n sound values it is near ln(n/2).

    Notes
    -----
    Hypothesis: the values are independent and uniform. The mean power at each frequency then has at
    most a gamma law's tail, and Bonferroni's correction covers the frequencies.

    Validity: from 256 values. A shorter input than `length` is one block. It cannot see a period
    longer than a block, nor one in the low bits.

    References
    ----------
    R. A. Fisher, "Tests of significance in harmonic analysis", 1929.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import stats
    >>> rng = np.random.default_rng(1)
    >>> stats.periodogram((rng.random(1000) + np.arange(1000) % 2) / 2).rejects()
    True
    """
    return run_alone(Periodogram(length, every=1), x, width)
