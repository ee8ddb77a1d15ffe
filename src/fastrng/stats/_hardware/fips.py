"""The block tests of FIPS 140-2 (change notice of 2001-10-10), as rngtest runs them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.contract import Counts, Outcome, Test
from fastrng._native import lib
from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails

BLOCK_BITS = 20_000
# The first word of the stream only gives the continuous test something to compare with.
_LEAD_BITS = 32
_BLOCK_BYTES, _LEAD_BYTES = BLOCK_BITS // 8, _LEAD_BITS // 8

_SINGLE_FIELDS = ("long_runs", "repeats", "before", "first", "last", "last_run")
_BLOCK = np.dtype(
    [("ones", np.int32), ("nibbles", np.int32, 16), ("runs", np.int32, (2, 6))]
    + [(name, np.int32) for name in _SINGLE_FIELDS]
)
_FEWEST_RUNS = np.array([2315, 1114, 527, 240, 103, 103])
_MOST_RUNS = np.array([2685, 1386, 723, 384, 209, 209])

# For each test: at least the chance that a sound block fails it, and what a failure means.
CHECKS = {
    "monobit": (1.04e-4, "have too many ones or too few"),
    "poker": (1.3e-4, "have their 4-bit values too unevenly or too evenly spread"),
    "runs": (4e-4, "have too many or too few runs of some length"),
    "long run": (2.99e-4, "have 26 or more equal bits in a row"),
    "continuous run": (1.46e-7, "repeat a 32-bit word"),
}


def _failed(blocks: NDArray[np.void], nibbles: NDArray[Any], runs: NDArray[Any]) -> NDArray[Any]:
    """The number of blocks that fail each test, and then the number that fail any."""
    poker = 16 * np.square(nibbles).sum(1) - 5000**2
    failed = np.array(
        [
            np.abs(blocks["ones"] - 10_000) >= 275,
            (poker <= 10_800) | (poker >= 230_850),  # 5000 times 2.16 and 46.17
            ((runs < _FEWEST_RUNS) | (runs > _MOST_RUNS)).any((1, 2)),
            blocks["long_runs"] > 0,
            blocks["repeats"] > 0,
        ]
    )
    return np.append(failed.sum(1), failed.any(0).sum())


def _failures(data: NDArray[np.uint8], *, opens_stream: bool = False) -> NDArray[np.int64]:
    """A row of failures by the letter of the standard, and a row as rngtest counts them."""
    blocks = np.empty(max(0, len(data) - _LEAD_BYTES) // _BLOCK_BYTES, _BLOCK)
    lib.fr_fips_blocks(data, len(blocks), blocks)
    nibbles, runs = blocks["nibbles"].copy(), -np.diff(blocks["runs"], append=0)
    standard = _failed(blocks, nibbles, runs)
    # rngtest credits a block's last run to the other bit. And where a block starts with a change,
    # it counts one more long run of ones (from 0 to 1) or one more nibble 1111 (from 1 to 0).
    if opens_stream:
        blocks["before"][:1] = 0
    each, last, length = np.arange(len(blocks)), blocks["last"], blocks["last_run"] - 1
    runs[each, last, length] -= 1
    runs[each, 1 - last, length] += 1
    runs[:, 1, 5] += blocks["before"] < blocks["first"]
    nibbles[:, 15] += blocks["before"] > blocks["first"]
    return np.array([standard, _failed(blocks, nibbles, runs)])


@dataclass(frozen=True)
class Fips(Test):
    """Runs the tests of FIPS 140-2 on each block of 20,000 bits, as rngtest does.

    A block fails if its ones (monobit), its 4-bit values (poker) or its runs leave fixed limits, if
    it has 26 equal bits in a row (long run), or if a 32-bit word repeats the last (continuous run).

    Returns
    -------
    Result
        The statistic is the number of blocks that fail; for sound data it is below about one in
        2,500 for each test.

    Notes
    -----
    Hypothesis: the bits are independent and fair. The blocks that fail are then binomial, with a
    chance that is bounded for each test.

    Validity: from 20,032 bits. It catches a device that has broken, and few subtler flaws.

    References
    ----------
    FIPS PUB 140-2, "Security requirements for cryptographic modules", with the change notice of
    2001-10-10.
    """

    title = "fips"

    @property
    def block_bits(self) -> int:
        """Two blocks are a whole number of 64-bit words, which other tests in the run may need."""
        return 2 * BLOCK_BITS

    def bits_needed(self, layout: Layout) -> int:
        return _LEAD_BITS + BLOCK_BITS

    def count(self, segment: Segment) -> Counts:
        data = segment.bytes
        return {
            "bits": segment.bits,
            "failures": _failures(data, opens_stream=segment.start == 0),
            "head": data[:_LEAD_BYTES].copy(),
            "tail": data[-_BLOCK_BYTES:].copy(),
        }

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        """Blocks start 32 bits into the stream, so one lies across each cut between segments."""
        across = _failures(np.concatenate([earlier["tail"], later["head"]]))
        return {
            "bits": earlier["bits"] + later["bits"],
            "failures": earlier["failures"] + across + later["failures"],
            "head": earlier["head"],
            "tail": later["tail"],
        }

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        blocks = (counts["bits"] - _LEAD_BITS) // BLOCK_BITS
        standard, as_rngtest = counts["failures"].tolist()
        results = []
        for i, (check, (chance, flaw)) in enumerate(CHECKS.items()):
            shown = {
                "blocks": blocks,
                "failed_blocks": as_rngtest[-1],
                "failures": as_rngtest[i],
                "failures_by_standard": standard[i],
            }
            log_p = tails.binomial_upper(standard[i], blocks, chance)
            finding = (
                f"{standard[i]:,} of {blocks:,} blocks {flaw}; a sound source does that in about "
                f"one block of {float(f'{1 / chance:.1g}'):,.0f}."
            )
            results.append(self.result(as_rngtest[i], log_p, shown, finding, check))
        return results

    def notes(self, counts: Counts, layout: Layout) -> Sequence[str]:
        spare = (counts["bits"] - _LEAD_BITS) % BLOCK_BITS
        rest = f", and the last {spare:,} do not fill a block" if spare else ""
        return [f"The first {_LEAD_BITS} bits only start the continuous test of FIPS 140-2{rest}."]
