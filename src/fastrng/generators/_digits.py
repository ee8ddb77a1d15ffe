"""A printed table of random digits, as a generator."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng.generators._base import Generator, Words
from fastrng.generators._seeding import numbers


def _parse(text: str) -> NDArray[np.uint8]:
    if stray := re.search(r"[^0-9\s]", text):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(
            f"a table holds only digits and spaces, and line {line} has {stray[0]!r}; "
            "remove it (to read a file, use DigitTable.from_file)"
        )
    return np.frombuffer("".join(text.split()).encode(), np.uint8) - np.uint8(ord("0"))


class DigitTable(Generator):
    """Reads decimal digits, from text or a list, `group` at a time as one number.

    A table ends: `remaining` says how many outputs are left, and none is ever used twice.

    Parameters
    ----------
    digits : str or list of int
    group : int
        The digits in each output, up to 19.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.DigitTable("10097 32533", group=3).raw(3).tolist()
    [100, 973, 253]
    """

    _jumps_fast = True

    def __init__(self, digits: str | Iterable[int], group: int = 1) -> None:
        super().__init__(10 ** (group := whole("group", group, 1, 19)))
        table = (
            _parse(digits)
            if isinstance(digits, str)
            else np.array(numbers("digits", digits, 0, 9), np.uint8)
        )
        if len(table) < group:
            raise InputError(f"the table has {len(table)} digits, and one output needs {group}")
        # As bytes, the table is shared by copies of this generator.
        self._digits, self._group, self._place = table.tobytes(), group, 0

    @classmethod
    def from_file(
        cls, path: str | os.PathLike[str], group: int = 1, *, skip_columns: int = 0
    ) -> Self:
        """Reads a text file. `skip_columns=1` leaves out the number that starts each line."""
        skipped = whole("skip_columns", skip_columns)
        if not isinstance(path, str | os.PathLike):
            raise InputTypeError(f"path must be the name of a file, not {type(path).__name__}")
        try:
            lines = Path(path).read_text(encoding="utf-8-sig", errors="replace").splitlines()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        return cls("\n".join("".join(line.split()[skipped:]) for line in lines), group)

    def _unmade(self) -> int:
        return len(self._digits) // self._group - self._place

    def _jump(self, steps: int) -> None:
        self._place += steps

    def _fill(self, out: Words) -> None:
        group = self._group
        digits = np.frombuffer(self._digits, np.uint8, len(out) * group, self._place * group)
        out[:] = digits[::group]
        for column in range(1, group):
            out *= 10
            out += digits[column::group]
        self._place += len(out)
