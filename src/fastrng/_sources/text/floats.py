"""Printed floats give only what their digits hold.

A float rounded to d decimals is one of 10^d + 1 values, of which 0 and 1 come half as often as
the rest. Taking 1 as 0 leaves 10^d values that are exactly as likely as each other.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._native import lib
from fastrng._sources.layout import Layout, Words, container

# Fractions come from the parser as multiples of 10⁻¹⁹.
Fractions = NDArray[np.uint64]
_PLACES = 19
_DOUBLE_PLACES = 16
# How far the shortest decimal may lie from its double, 2⁻⁵⁴, in units of 2⁻⁶⁴.
_DOUBLE_ERROR = 1 << 10

# One grid cannot be shared evenly among the cells of another. With this many points to a cell,
# no test can see it in 10¹⁰ values.
_POINTS_PER_CELL = 200
_COINCIDENCE = 1e-9


@dataclass(frozen=True)
class Decimals:
    """Each float as an integer below 10^places."""

    places: int
    note: str

    @property
    def layout(self) -> Layout:
        return Layout(10**self.places, is_fraction=True)

    def __call__(self, fractions: Fractions, position: int) -> Words:
        # Small values are printed with more decimals, and are rounded again here. Sending every
        # tie up would favour the cells at 0.1, 0.01, ...; so ties go up and down by turns.
        unit = 10 ** (_PLACES - self.places)
        shifted = fractions + np.uint64(unit // 2)
        shifted[position % 2 :: 2] -= np.uint64(1)
        shifted //= np.uint64(unit)
        shifted[shifted == self.layout.range] = 0
        return shifted.astype(container(self.layout.range.bit_length()))


@dataclass(frozen=True)
class TopBits:
    """The top bits of each float. `nudge` lifts a value that printing put just below its cell."""

    width: int
    nudge: int
    note: str

    @property
    def layout(self) -> Layout:
        return Layout(1 << self.width, is_fraction=True)

    def __call__(self, fractions: Fractions, position: int) -> Words:
        words = _binary(fractions, self.nudge) >> np.uint64(64 - self.width)
        return words.astype(container(self.width))


def choose_rounding(sample: Fractions, width: int | None) -> Decimals | TopBits:
    own_places = _own_places(sample)
    # Only the values from 0.1 up show the places of a format with significant digits.
    large = own_places[sample >= 10 ** (_PLACES - 1)]
    places = max(1, int(np.quantile(large if len(large) else own_places, 0.9, method="higher")))
    held = (
        "the digits of a double"
        if places >= _DOUBLE_PLACES
        else f"{places} decimal" + "s" * (places > 1)
    )
    grids = (24, 32) if width is None else (width,)
    grid = next((bits for bits in grids if _is_on_grid(sample, own_places, bits)), None)
    if grid is not None and 10**places > 1 << grid:
        note = f"The floats have {held} and are multiples of 2^-{grid}; each gave its {grid} bits."
        return TopBits(grid, 1 << 63 - grid, note)

    even_bits = max(places, (10**places // _POINTS_PER_CELL).bit_length() - 1)
    most_bits = 53 if places >= _DOUBLE_PLACES else even_bits
    if width is not None and width > most_bits:
        raise InputError(
            f"floats with {held} give at most {most_bits} unbiased top bits; lower the width of "
            f"{width}, or leave it out"
        )
    if width is not None or most_bits >= 32:
        nudge = max(_DOUBLE_ERROR, (1 << 63) // 10**places)
        note = f"The floats have {held}; each gave its top {width or 32} bits."
        return TopBits(width or 32, nudge, note)

    # The generator behind the digits may have only 32 bits, or shows itself to have 24.
    kept = min(places, int(math.log10((1 << (grid or 32)) / _POINTS_PER_CELL)))
    note = f"The floats have {held}; each was "
    note += f"rounded to {kept}, which a {grid or 32}-bit generator fills evenly, " * (
        kept < places
    )
    return Decimals(
        kept, f"{note}read as an integer below {10**kept:,}, and turned into unbiased bits."
    )


def _binary(fractions: Fractions, nudge: int) -> NDArray[np.uint64]:
    out = np.empty_like(fractions)
    lib.fr_binary_fractions(fractions, len(fractions), nudge, out)
    return out


def _own_places(sample: Fractions) -> NDArray[np.int64]:
    """The decimals that each value needs, so that zeros at the end make no difference."""
    places = np.full(len(sample), _DOUBLE_PLACES + 1)
    for count in range(_DOUBLE_PLACES, -1, -1):
        unit = 10 ** (_PLACES - count)
        # A short decimal that went through a double, such as 0.30000000000000004, is still short.
        slack = np.minimum(sample >> np.uint64(52), np.uint64(unit // 100))
        shifted = sample + slack
        places[shifted - shifted // np.uint64(unit) * np.uint64(unit) <= 2 * slack] = count
    return places


def _is_on_grid(sample: Fractions, own_places: NDArray[np.int64], bits: int) -> bool:
    """Whether the values are multiples of 2^-bits, as printed, and not by coincidence."""
    if bits > 53:
        return False
    distances = np.abs((_binary(sample, 0) << np.uint64(bits)).view(np.int64) / 2.0**64)
    allowed = (0.5 * 10.0**-own_places + 2.0**-52) * 2.0**bits
    chance = np.log(np.minimum(1, 2 * allowed)).sum()
    return bool((distances <= allowed).all() and chance < math.log(_COINCIDENCE))
