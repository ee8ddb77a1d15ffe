"""The arguments that `survey` and `independence` share."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from typing import Any

from fastrng import generators
from fastrng._errors import InputError, InputTypeError

Factory = Callable[[Any], Any]


def checked_seeds(seeds: Any, fewest: int, most: int) -> tuple[Any, ...]:
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        raise InputTypeError("seeds must be a collection, such as range(1, 101)")
    seeds = tuple(islice(seeds, most + 1))
    if not fewest <= len(seeds) <= most:
        raise InputError(f"give from {fewest} to {most:,} seeds")
    return seeds


def checked_factory(factory: Any) -> Factory:
    make = partial(generators.get, factory) if isinstance(factory, str) else factory
    if not callable(make):
        raise InputTypeError(
            "factory must make a source from a seed, as np.random.default_rng does"
        )
    return make
