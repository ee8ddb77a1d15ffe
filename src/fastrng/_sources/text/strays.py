"""Finds the value that does not belong: a slip of the finger, or a count above the data.

An inferred range would stretch to hold it, and a fair die would then fail.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._errors import InputError
from fastrng._sources.numbers import choose_decoding
from fastrng._sources.reader import Declared

_MOST_STRAYS = 3
_FEWEST_VALUES = 100
# A gap that this many values should have fallen in is no accident: the chance is below 10⁻⁹.
_MISSED = 30
_CELLS = 16


def refuse_strays(sample: NDArray[Any], place: Callable[[int], str]) -> None:
    """Refuses a few values that stretch a range which the rest fill evenly."""
    if len(sample) < _FEWEST_VALUES:
        return
    ends = [_MOST_STRAYS, len(sample) - 1 - _MOST_STRAYS]
    low, high = np.sort(sample)[ends].tolist()
    span = high - low + 1
    margin = span * _MISSED // len(sample)
    is_stray = (sample < low - margin) | (sample > high + margin)
    if span == 1 or not is_stray.any():
        return
    rest = sample[~is_stray]
    counts, _ = np.histogram(rest.astype(float) - low, min(span, _CELLS), (0, float(span)))
    layouts = {choose_decoding(each, Declared(), typed=False).layout for each in (sample, rest)}
    if 4 * counts.min() >= counts.mean() and len(layouts) > 1:
        index = int(is_stray.argmax())
        raise InputError(
            f"{place(index)} {sample[index]}, but nearly all the values are from "
            f"{rest.min():,} to {rest.max():,}; remove it if it is a header or a slip, or else "
            "state the range"
        )
