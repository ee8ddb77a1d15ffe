"""From a seed to the state of a generator that holds several words."""

from collections.abc import Iterable

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng.generators._scrambled import SplitMix64

Seed = int | Iterable[int]


def numbers(name: str, values: object, low: int | None = 0, high: int | None = None) -> list[int]:
    """`values` as a list of whole numbers from `low` to `high`."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputTypeError(f"{name} must be a list of whole numbers, not {type(values).__name__}")
    return [whole(f"each item of {name}", value, low, high) for value in values]


def is_state(seed: Seed) -> bool:
    return isinstance(seed, Iterable) and not isinstance(seed, str | bytes)


def initial_state(
    seed: Seed, count: int, m: int, *, low: int = 0, zeros_work: bool = False
) -> list[int]:
    """`count` words from `low` to m − 1, not all 0 unless `zeros_work`.

    A list is the state itself. A number is spread over the state by SplitMix64.
    """
    if is_state(seed):
        words = numbers("seed", seed, low, m - 1)
        if len(words) != count:
            raise InputError(f"seed must be one number, or a list of {count}, not of {len(words)}")
        if not (any(words) or zeros_work):
            raise InputError("a state of zeros gives zeros for ever; choose another seed")
        return words
    spreader = SplitMix64(whole("seed", seed))
    while True:
        words = [low + (word * (m - low) >> 64) for word in spreader.raw(count).tolist()]
        if any(words):
            return words
