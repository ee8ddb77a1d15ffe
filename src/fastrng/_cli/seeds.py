"""The inputs of `--seeds` and `--independence`: several streams, tested against one another."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from fastrng._cli.inputs import Input
from fastrng._errors import InputError

_NUMBER = r"\s*(0[xX][0-9a-fA-F]{1,64}|[0-9]{1,80})\s*"


@dataclass(frozen=True)
class Streams:
    factory: Callable[[Any], Any]
    seeds: Sequence[Any]


def _parse_seeds(text: str) -> Iterator[int]:
    for part in text.split(","):
        if not (match := re.fullmatch(rf"{_NUMBER}(?:\.\.{_NUMBER}(?::{_NUMBER})?)?", part)):
            raise InputError(
                f"--seeds has {part!r}; write seeds as in 1..1024, 0..900:100 or 3,5,8"
            )
        numbers = match[1], match[2] or match[1], match[3] or "1"
        low, high, step = (int(each, 16 if "x" in each.lower() else 10) for each in numbers)
        if low > high or not step:
            raise InputError(f"--seeds has {part!r}; give the lowest first, and a step above 0")
        yield from range(low, high + 1, step)


def seeded(
    files: Sequence[str], generator_names: Sequence[str], text: str, reading: dict[str, Any]
) -> list[Input]:
    """An input for each generator, made of the streams of all the seeds."""
    if files or not generator_names:
        raise InputError(
            "--seeds belongs to a built-in generator, named by --generator; to test files against "
            "one another, give --independence in its place"
        )
    from fastrng import generators, read
    from fastrng._battery.independence import MOST_SEEDS

    seeds = list(islice(_parse_seeds(text), MOST_SEEDS + 1))
    if not 2 <= len(seeds) <= MOST_SEEDS:
        raise InputError(f"--seeds needs from 2 to {MOST_SEEDS:,} seeds, as in 1..1024")

    def source(name: str, seed: int | None) -> Any:
        return read(generators.get(name, seed), **reading)

    for name in generator_names:
        source(name, None)  # a wrong name or option is no fault of the first seed
    return [
        Input(f"{name} (seeds {text})", Streams(partial(source, name), seeds))
        for name in generator_names
    ]


def together(inputs: Sequence[Input]) -> Input:
    """One input made of several."""
    if len(inputs) < 2:
        raise InputError("--independence needs two files or more; or give a generator --seeds")
    names, sources = [each.name for each in inputs], (each.source for each in inputs)
    # The factory is called in order, and a name may come twice.
    return Input(f"{names[0]} and {len(names) - 1:,} more", Streams(lambda _: next(sources), names))
