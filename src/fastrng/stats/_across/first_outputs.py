"""First outputs that follow the seed.

For each of the first few outputs, a gambler goes through the streams in turn, and learns to guess
some bits of it from the same output of earlier streams. The odds are fair for an output drawn from
the stream's own opening, so the mean of all such winnings reaches 1/p with a chance of at most p.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng._sources.layout import View, Words
from fastrng.stats import _special as special
from fastrng.stats._across.evidence import NAMED_BELOW, Evidence, Names, listed
from fastrng.stats._structure.search import fractions

OPENING = 256
LEAST_OPENING = _COLUMNS = 16
_BACK = (1, 2, 4, 8, 16)
# What each guess leaves of an output: itself, its change, and the change in its change.
_WAYS = (
    "{} is {}",
    *(
        f"{{}} is {{}} more than {back} streams before".replace("1 streams", "one stream")
        for back in _BACK
    ),
    "the second difference of {} from stream to stream is {}",
)


@dataclass(frozen=True)
class _Part:
    """Some bits of each output, as a cell below `kinds`."""

    name: str
    kinds: int
    cells: NDArray[Any]

    @property
    def guesses(self) -> NDArray[np.uint8]:
        first = self.cells[:, :_COLUMNS]
        guesses = np.zeros((len(first), len(_WAYS), _COLUMNS), np.uint8)
        for way, back in enumerate(_BACK, 1):
            guesses[back:, way] = first[:-back]
        guesses[2:, -1] = (2 * first[1:-1].astype(np.int16) - first[:-2]) % self.kinds
        return guesses

    def log_winnings(self) -> NDArray[np.float64]:
        won, doublings = (
            np.empty((len(_WAYS), _COLUMNS)),
            np.empty((len(_WAYS), _COLUMNS), np.int64),
        )
        scratch = np.empty(2 * self.kinds * won.size, np.uint32)
        # Many cells are for sharp patterns, which are soon learnt; few for slight ones.
        boost = max(2, self.kinds // 4)
        cells, guesses = self.cells, self.guesses
        lib.fr_bet_on_columns(
            cells, *cells.shape, guesses, *won.shape, self.kinds, boost, scratch, won, doublings
        )
        return np.log(won) + doublings * math.log(2)


def _parts(openings: Words, view: View) -> Iterator[_Part]:
    if view.range <= 256:
        yield _Part("the value", view.range, openings.astype(np.uint8))
    top = (fractions(openings, view.range) >> np.uint64(56)).astype(np.uint8)
    for bits in (8, 4):
        if view.width > bits:
            low = openings.astype(np.uint8) & (1 << bits) - 1
            yield _Part(f"the number in the top {bits} bits", 1 << bits, top >> 8 - bits)
            yield _Part(f"the number in the low {bits} bits", 1 << bits, low)
    for first in range(0, view.width if view.range > 2 else 0, 8):
        byte = (openings >> first).astype(np.uint8)
        for bit in range(first, min(first + 8, view.width)):
            yield _Part(f"bit {bit}", 2, byte >> bit - first & 1)


def _observed(part: _Part, way: int, column: int) -> str:
    left = (part.cells[:, :_COLUMNS].astype(np.int16) - part.guesses[:, way]) % part.kinds
    counts = np.bincount(left[:, column], minlength=part.kinds)
    commonest = int(counts.argmax())
    # What the guesses would leave of each stream's other outputs.
    fitting = (part.guesses[:, way, column].astype(np.int16) + commonest) % part.kinds
    usual = (part.cells == fitting[:, None]).mean(1).sum()
    return (
        f"{_WAYS[way].format(part.name, commonest)}{f' (mod {part.kinds})' * bool(way)} in "
        f"{counts[commonest]:,} of {len(left):,} streams, where their other outputs would give "
        f"{usual:,.1f}"
    )


def first_outputs(openings: Words, view: View, streams: Sequence[int], names: Names) -> Evidence:
    """Tests whether the first outputs of a stream can be guessed from the streams before.

    It catches generators that put the seed into their state with too little mixing.

    `openings` has a row of outputs for each of `streams`.

    Returns
    -------
    Evidence
        The statistic is log₁₀ of what betting on those guesses won; for sound data it is near 0.

    Notes
    -----
    Hypothesis: the streams are independent, and each holds independent values of any one law. Then
    the bets win 1/p with a chance of at most p.

    Validity: a bound at every length; it needs 16 outputs of each stream, and looks at the first
    16.

    References
    ----------
    The test is fastrng's own. Its bound is from Ville, *Étude critique de la notion de collectif*
    (1939).
    """
    seeds = [names.seeds[stream] for stream in streams]
    is_numbered = all(isinstance(seed, int) for seed in seeds)
    order = sorted(range(len(seeds)), key=lambda row: seeds[row] if is_numbered else row)
    openings = openings[order, :OPENING]
    logs = np.array([part.log_winnings() for part in _parts(openings, view)])
    # The earlier an output, the more of the stake it gets.
    logs -= np.log(np.arange(1, _COLUMNS + 1) * np.arange(2, _COLUMNS + 2) * logs[..., 0].size)
    by_column = special.logsumexp(logs, axis=(0, 1))
    total = float(special.logsumexp(by_column))
    counts = {"streams": len(seeds), "log10_winnings": by_column / math.log(10)}
    if total <= 0:
        return Evidence(counts=counts)

    columns = np.flatnonzero(by_column >= min(by_column.max(), -NAMED_BELOW))
    column = int(columns[0])
    index, way = np.unravel_index(logs[..., column].argmax(), logs.shape[:2])
    low, high = (int(end(openings[:, column])) / view.range for end in (np.min, np.max))
    if high - low < 0.25 < np.median(np.ptp(openings, axis=1)) / view.range:
        ends = f"{low:.3g}", f"{high:.3g}"
        where = f"at {ends[0]}" if ends[0] == ends[1] else f"between {listed(ends)}"
        seen = f"Output {column + 1} always lies {where} of the range"
    else:
        part = next(part for i, part in enumerate(_parts(openings, view)) if i == index)
        seen = f"In output {column + 1}, {_observed(part, int(way), column)}"
    which = f"output{'s' * (len(columns) > 1)} {listed(columns + 1)}"
    which = f"each of the first {_COLUMNS} outputs" if len(columns) == _COLUMNS else which
    finding = (
        f"The first outputs {'follow the seed' if names.are_seeds else 'are related'}: across "
        f"{names(*streams)}, {which} can be guessed from the streams before. {seen}."
    )
    return Evidence(total / math.log(10), -total, counts, finding, streams)
