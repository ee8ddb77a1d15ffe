"""Whatever a user gives as a source of randomness, as a numpy Generator."""

import numbers

import numpy as np

from fastrng._checks import whole
from fastrng._errors import InputTypeError

Source = (
    int
    | np.random.Generator
    | np.random.BitGenerator
    | np.random.RandomState
    | np.random.SeedSequence
    | None
)


def as_numpy(source: Source) -> np.random.Generator:
    """A Generator that draws from `source` and advances it. A seed, or None, starts a PCG64."""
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
