"""Pictures of the bit stream."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from fastrng._checks import whole
from fastrng.plot._canvas import DATA, THEORY, axes, legend
from fastrng.plot._sample import first_bits
from fastrng.stats._runs import RunLengths

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def bitmap(
    x: Any,
    *,
    columns: int | None = None,
    n: float = 16_384,
    width: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The first `n` bits of a source, row by row, with ones in black.

    Unless `columns` says otherwise a row holds whole words, so that a stuck bit is a stripe.
    """
    columns = None if columns is None else whole("columns", columns, 1)
    segment = first_bits(x, n, width)
    count = min(segment.bits, int(n))
    words = segment.stream[: -(-count // 64)]
    bits = np.unpackbits(words.astype(">u8").view(np.uint8), count=count)
    if columns is None:
        word = segment.layout.width
        columns = word * max(1, round(math.sqrt(count) / word))
    columns = min(columns, count)
    image = np.full(-(-count // columns) * columns, np.nan)
    image[:count] = bits
    ax = axes(ax)
    ax.set_facecolor("lightsteelblue")  # what the last row lacks is neither 0 nor 1
    ax.imshow(image.reshape(-1, columns), cmap="binary", vmin=0, vmax=1, interpolation="nearest")
    ax.set(xlabel="bit in the row", ylabel="row", title=f"The first {count:,} bits")
    ax.locator_params(integer=True)
    return ax


def run_lengths(
    x: Any, *, n: float = 1_000_000, width: int | None = None, ax: "Axes | None" = None
) -> "Axes":
    """How many runs of equal bits have each length, against a law that halves at each step."""
    segment = first_bits(x, n, width)
    found = RunLengths().count(segment)["lengths"]
    last = max(int(np.flatnonzero(found)[-1]) + 1, segment.bits.bit_length() - 1)
    lengths = np.arange(1, last + 1)
    ax = axes(ax)
    ax.bar(lengths, found[:last], color=DATA, alpha=0.75, label="observed")
    expected = (segment.bits - lengths + 3) / 2.0 ** (lengths + 1)
    ax.plot(lengths, expected, ".-", color=THEORY, label="expected")
    ax.locator_params(axis="x", integer=True)
    ax.set(
        yscale="log",
        ylim=(0.3, 3 * max(found.max(), expected[0])),
        xlabel="length" + f" ({last} stands for all longer)" * (last == len(found)),
        ylabel="runs",
        title=f"Runs in {segment.bits:,} bits",
    )
    legend(ax)
    return ax
