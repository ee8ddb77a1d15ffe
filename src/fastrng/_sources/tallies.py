"""Tallies: how often each face came, and nothing of the order."""

import math
import re
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from fastrng._errors import InputError, InputTypeError, NotEnoughDataError
from fastrng._sources.forms import TallyForm, as_rows
from fastrng._sources.layout import Layout
from fastrng._sources.origin import Origin
from fastrng._sources.pieces import Pieces
from fastrng._sources.reader import Declared, Reader
from fastrng._sources.rows import RowReader

MOST_FACES = 1 << 16
# A double holds every count up to this.
_MOST_COUNTED = 1 << 53


def mapping_reader(counts: Mapping[Any, Any], declared: Declared) -> Reader:
    """A dict or a Counter."""
    declared.forbid("a tally", "column", "byteorder")
    if not all(isinstance(count, Integral) for count in counts.values()):
        raise InputTypeError("a mapping is read as a tally; give it faces and whole counts")
    named = {str(face): int(count) for face, count in counts.items()}
    if len(named) < len(counts):
        raise InputError("two faces of the tally are spelled alike; join them, or rename one")
    return tally_reader(named, declared)


def tally_reader(counts: dict[str, int], declared: Declared) -> Reader:
    declared.forbid("a tally", "alphabet")
    total = sum(counts.values())
    if min(counts.values(), default=0) < 0 or total > _MOST_COUNTED:
        raise InputError("a tally's counts must be 0 or more, and add up to at most 2^53")
    if not total:
        raise NotEnoughDataError("the tally holds no counts")
    every = _with_unlisted_faces(counts, declared)
    if not 2 <= len(every) <= MOST_FACES:
        raise InputError(
            f"a tally must have from 2 to {MOST_FACES:,} faces, not {len(every):,}; list those "
            "that never came too"
        )
    note = f"Read as a tally of {total:,} outcomes among {len(every):,} equally likely faces."
    if unlisted := len(every) - len(counts):
        note += f" Faces that it does not list, {unlisted:,} in all, were given a count of 0."
    layout = Layout(len(every), faces=tuple(every), form=TallyForm(len(every), total))
    row = as_rows(np.array([list(every.values())], np.int64), np.ones(1))
    bounds = Origin("row", "declared" if declared.bounds_values else "inferred")
    reader = RowReader(layout, Pieces.of(row), note, bounds)
    reader.default_bits = math.inf
    return reader


def _with_unlisted_faces(counts: dict[str, int], declared: Declared) -> dict[str, int]:
    """Counter and uniq -c leave out a face that never came, which may be the very flaw."""
    length = len(next(iter(counts)))
    if length > 1 and all(re.fullmatch(f"[01]{{{length}}}", face) for face in counts):
        if length > 16:
            raise InputError(f"a tally may have {MOST_FACES:,} faces; give the outcomes in order")
        return {
            face: counts.get(face, 0) for face in map(f"{{:0{length}b}}".format, range(2**length))
        }
    are_whole = all(re.fullmatch(r"[-+]?[0-9]{1,20}", face) for face in counts)
    numbered = {int(face): count for face, count in counts.items()} if are_whole else {}
    if len(numbered) < len(counts):
        declared.forbid("a tally whose faces are not whole numbers", "range", "width")
        return counts
    low, high = min(numbered), max(numbered)
    step = math.gcd(*(face - low for face in numbered)) or 1
    faces = declared.range or (range(1 << declared.width) if declared.width else None)
    if faces is None:
        # Faces far apart, with many counts each, are all the faces that there are.
        is_dense = (high - low) // step < 2 * len(counts) or min(counts.values()) <= 1
        is_dense &= (high - low) // step < MOST_FACES
        every = range(low, high + 1, step) if is_dense else sorted(numbered)
        return {str(face): numbered.get(face, 0) for face in every}
    if stray := [face for face in numbered if face not in faces]:
        raise InputError(f"the tally has the face {stray[0]}; widen the stated range or width")
    return {str(face): numbered.get(face, 0) for face in faces[: MOST_FACES + 1]}
