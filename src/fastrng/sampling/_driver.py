"""Whatever a user gives as a source of randomness, as a numpy Generator."""

import numbers
from typing import Any

import numpy as np

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng.generators import Generator

Source = (
    int
    | np.random.Generator
    | np.random.BitGenerator
    | np.random.RandomState
    | np.random.SeedSequence
    | None
)


class Unpacked(np.random.Generator):
    """Its `random` is that of the fastrng generator inside it: one output for each uniform."""

    bit_generator: Generator

    def random(self, size: Any = None) -> Any:  # type: ignore[override]
        if size is None:
            return float(self.bit_generator.random(1)[0])
        return self.bit_generator.random(int(np.prod(size))).reshape(size)


def never_ends() -> InputError:
    """For a loop on `Unpacked`, which lacks the watch for cycles that packing has."""
    return InputError(
        "the generator is stuck, or in a short cycle, so the method would never end; "
        "use another seed or another generator"
    )


def as_numpy(source: Source, packed: bool = True) -> np.random.Generator:
    """A Generator that draws from `source` and advances it. A seed, or None, starts a PCG64."""
    if not isinstance(packed, bool | np.bool_):
        raise InputTypeError(f"packed must be True or False, not {packed!r}")
    if not packed:
        rng = as_numpy(source)
        return Unpacked(rng.bit_generator) if isinstance(rng.bit_generator, Generator) else rng
    if isinstance(source, np.random.Generator):
        return source
    if isinstance(source, np.random.RandomState):
        return np.random.Generator(source._bit_generator)
    if source is None or isinstance(source, np.random.BitGenerator | np.random.SeedSequence):
        return np.random.default_rng(source)
    if isinstance(source, numbers.Real):
        return np.random.default_rng(whole("seed", source))
    raise InputTypeError(
        "the source of randomness must be a seed, a fastrng generator, or a numpy Generator, "
        f"BitGenerator or RandomState, not {type(source).__name__}"
    )
