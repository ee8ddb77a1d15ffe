"""What `fastrng test` is asked to test."""

import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fastrng._errors import InputError

_STANDARD_INPUT = "-"


@dataclass(frozen=True)
class Input:
    name: str
    source: Any


def gather(
    files: Sequence[str], generator_names: Sequence[str], seed: int | None, reading: dict[str, Any]
) -> list[Input]:
    """With nothing named, the input is the pipe. `reading` holds keywords of `fastrng.read`."""
    if seed is not None and not generator_names:
        raise InputError("--seed belongs to a built-in generator; add --generator NAME")
    if not files and not generator_names:
        files = [_STANDARD_INPUT]
    if files.count(_STANDARD_INPUT) > 1:
        raise InputError("standard input can be read only once; give - once")
    if _STANDARD_INPUT in files and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError(
            "there is nothing to test; name a file, pipe data in, or try --generator randu"
        )
    from fastrng import generators, read

    named: list[tuple[str, Any]] = [
        ("standard input", sys.stdin.buffer) if path == _STANDARD_INPUT else (path, path)
        for path in files
    ]
    seeded = "" if seed is None else f" (seed {seed})"
    named += [(name + seeded, generators.get(name, seed)) for name in generator_names]
    return [Input(name, read(source, **reading)) for name, source in named]


def parse_column(text: str) -> str | int:
    """Columns count from 1, so 0 can only be a name, as pandas gives."""
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,8}", text) else text


def parse_range(text: str) -> range:
    """Such as 1..6, or 0..90:10 with a step."""
    end = r"\s*([-+]?[0-9]{1,30})\s*"
    if ends := re.fullmatch(rf"{end}\.\.{end}(?::\s*([1-9][0-9]{{0,29}})\s*)?", text):
        return range(int(ends[1]), int(ends[2]) + 1, int(ends[3] or 1))
    raise InputError(f"--range is {text!r}; give the lowest and highest value, as in 1..6")


def parse_positions(text: str) -> list[int]:
    """Positions of bits, such as 0-7,31."""
    positions: list[int] = []
    for part in text.split(","):
        ends = re.fullmatch(r"\s*([0-9]{1,2})(?:(?:-|\.\.)([0-9]{1,2}))?\s*", part)
        if not ends:
            raise InputError(f"--use-bits is {text!r}; list positions from 0, as in 0-7,31")
        low, high = sorted((int(ends[1]), int(ends[2] or ends[1])))
        positions += range(low, high + 1)
    return positions
