"""What `fastrng test` is asked to test."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from fastrng._errors import InputError

_STANDARD_INPUT = "-"


@dataclass(frozen=True)
class Input:
    name: str
    open: Callable[[], Any]


def gather(files: Sequence[str], generator_names: Sequence[str], seed: int | None) -> list[Input]:
    """With nothing named, the input is the pipe."""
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
    return [*map(_file, files), *(_generator(name, seed) for name in generator_names)]


def _file(path: str) -> Input:
    if path == _STANDARD_INPUT:
        return Input("standard input", lambda: sys.stdin.buffer)
    return Input(path, lambda: path)


def _generator(name: str, seed: int | None) -> Input:
    from fastrng import generators

    label = name if seed is None else f"{name} (seed {seed})"
    return Input(label, partial(generators.get, name, seed))
