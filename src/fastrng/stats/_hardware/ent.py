"""The figures of John Walker's ent, each with a p-value."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastrng._engine.contract import Counts, Outcome, Test
from fastrng._native import lib
from fastrng._results import Skipped
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats import _special as special
from fastrng.stats import _tails as tails
from fastrng.stats._cells import fit

_POINT_BYTES = 6
_MEAN, _VARIANCE = 127.5, (256**2 - 1) / 12
_RADIUS = 2**24 - 1
# A quarter circle holds its area in whole points, and half of those on its two straight edges.
IN_CIRCLE = (math.pi * _RADIUS**2 / 4 + _RADIUS) / 2**48
# Ten bytes expected of each value.
_BYTES_FOR_LAWS = 2560


@dataclass(frozen=True)
class Ent(Test):
    """Gives the five figures of John Walker's ent, each with a p-value.

    They are the entropy of the bytes, Pearson's χ² over their 256 values, their mean, an estimate
    of π from points made of six bytes, and the correlation of each byte with the next.

    Returns
    -------
    Result
        The statistic is the figure itself; for sound data they are near 8, 255, 127.5, 3.1416 and
        0.

    Notes
    -----
    Hypothesis: the bytes are independent and uniform. The entropy is judged by χ² on both sides,
    the points by the binomial law, and the mean and correlation by the normal law.

    Validity: the entropy, χ² and correlation need 2,560 bytes. Most weak generators pass.

    References
    ----------
    J. Walker, "ENT: a pseudorandom number sequence test program".
    """

    title = "ent"

    @property
    def block_bits(self) -> int:
        """Whole points, and whole 64-bit words for other tests in the run."""
        return math.lcm(8 * _POINT_BYTES, 64)

    def bits_needed(self, layout: Layout) -> int:
        return 8 * _POINT_BYTES

    def count(self, segment: Segment) -> Counts:
        data, pairs = segment.bytes, np.zeros((256, 256), np.uint32)
        lib.fr_count_pieces(data, len(data) // 2, pairs)
        values = pairs.sum(0, np.uint32).astype(np.int64) + pairs.sum(1, np.uint32)
        values[data[len(data) // 2 * 2 :]] += 1
        return {
            "bits": segment.bits,
            "values": values,
            "products": lib.fr_neighbour_products(data, len(data)),
            "inside": lib.fr_points_in_circle(data, len(data) // _POINT_BYTES),
            "first": int(data[0]) if len(data) else 0,
            "last": int(data[-1]) if len(data) else 0,
        }

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        merged = super().merge(earlier, later)
        merged["products"] += earlier["last"] * later["first"]
        last = (later if later["bits"] >= 8 else earlier)["last"]
        return merged | {"first": earlier["first"], "last": last}

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        figures = _figures(counts)
        return [
            Skipped(f"ent ({name})", f"needs {8 * _BYTES_FOR_LAWS:,} bits for a p-value")
            if log_p is None
            else self.result(figure, log_p, figures, finding, name)
            for name, figure, log_p, finding in _judged(counts, figures)
        ]

    def notes(self, counts: Counts, layout: Layout) -> Sequence[str]:
        spare = counts["bits"] % 8
        return [f"The last {spare} bits do not fill a byte, and ent left them out."] * bool(spare)


def _moment(counts: Counts, power: int) -> int:
    return sum(value**power * times for value, times in enumerate(counts["values"].tolist()))


def _cyclic_products(counts: Counts) -> int:
    return counts["products"] + counts["last"] * counts["first"]


def _figures(counts: Counts) -> dict[str, Any]:
    size, total, squares = (_moment(counts, power) for power in range(3))
    chi_square = float(np.square(counts["values"] - size / 256).sum() / (size / 256))
    covariance, variance = size * _cyclic_products(counts) - total**2, size * squares - total**2
    return {
        "bytes": size,
        "entropy": float(special.entr(counts["values"] / size).sum()) / tails.LOG_2,
        "chi_square": chi_square,
        "chi_square_pvalue": float(special.chdtrc(255, chi_square)),
        "mean": total / size,
        "monte_carlo_pi": 4 * counts["inside"] / (size // _POINT_BYTES),
        "serial_correlation": covariance / variance if variance else None,
    }


def _judged(
    counts: Counts, figures: dict[str, Any]
) -> Iterator[tuple[str, float, float | None, str]]:
    """Each figure's name and value, the log of its p-value if there are bytes enough, and what a
    small one means."""
    size, entropy, mean, pi = (figures[k] for k in ("bytes", "entropy", "mean", "monte_carlo_pi"))
    enough = size >= _BYTES_FOR_LAWS

    spread = fit(counts["values"], size / 256, both_tails=True)
    how = "more evenly than chance allows" if spread.too_even else "unevenly"
    finding = f"The byte values are spread {how}: the entropy is {entropy:.6f} bits a byte."
    yield "entropy", entropy, spread.log_p if enough else None, finding
    upper = fit(counts["values"], size / 256).log_p
    yield "chi-square", figures["chi_square"], upper if enough else None, finding

    # Sums of uniform numbers have lighter tails than their normal limit.
    z = (mean - _MEAN) * math.sqrt(size / _VARIANCE)
    yield "mean", mean, tails.normal_two_sided(z), f"The mean byte is {mean:.4f}, not 127.5."

    log_p = tails.binomial_two_sided(counts["inside"], size // _POINT_BYTES, IN_CIRCLE)
    yield "Monte Carlo pi", pi, log_p, f"Points made of the bytes give {pi:.6f} for π."

    # Around the true mean, the sum is defined even when all bytes are equal.
    centred = (4 * _cyclic_products(counts) - 4 * 255 * _moment(counts, 1) + 255**2 * size) / 4
    z = centred / (_VARIANCE * math.sqrt(size))
    # Neighbouring products share a factor, which adds 5z⁴/24n to the log of the tail.
    log_p = tails.normal_two_sided(z / math.sqrt(1 + z * z / size))
    correlation = 1.0 if figures["serial_correlation"] is None else figures["serial_correlation"]
    finding = f"Each byte tells something of the next: their correlation is {correlation:.6f}."
    yield "serial correlation", correlation, log_p if enough else None, finding
