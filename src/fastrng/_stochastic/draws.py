"""Uniform and exponential numbers in bulk. Simulations spend much of their time here."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._arrays import Floats
from fastrng._native import lib

_WORTH_A_KERNEL = 1 << 11
_PCG64_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


@contextmanager
def pcg64_state(generator: np.random.BitGenerator) -> Iterator[NDArray[np.uint64]]:
    """Lends the state and increment to C, as fr_pcg64_uniforms takes them."""
    with generator.lock:
        whole = generator.state
        state = whole["state"]
        packed = (state["state"] | state["inc"] << 128).to_bytes(32, "little")
        numbers = np.frombuffer(packed, np.uint64).copy()
        yield numbers
        state["state"] = int.from_bytes(numbers[:2].tobytes(), "little")
        generator.state = whole


def pcg64_ahead(state: Mapping[str, Any], steps: int) -> dict[str, Any]:
    generator = np.random.PCG64(0)
    generator.state = state  # type: ignore[assignment]
    return {**state, "state": generator.advance(steps).state["state"]}


def pcg64_distance(start: Mapping[str, Any], end: Mapping[str, Any]) -> int:
    """The steps from one state to another. 2^k steps flip bit k, and leave the lower bits."""
    state, shift, goal = start["state"]["state"], start["state"]["inc"], end["state"]["state"]
    multiplier, steps, bit = _PCG64_MULTIPLIER, 0, 1
    while state != goal:
        if (state ^ goal) & bit:
            state, steps = (state * multiplier + shift) % 2**128, steps + bit
        multiplier, shift, bit = multiplier**2 % 2**128, (multiplier + 1) * shift % 2**128, 2 * bit
    return steps


def uniforms(rng: np.random.Generator, count: int) -> Floats:
    """The same as `rng.random(count)`. For PCG64, the default, it saves a call for each number."""
    if type(rng.bit_generator) is not np.random.PCG64 or count < _WORTH_A_KERNEL:
        return rng.random(count)
    out = np.empty(count)
    with pcg64_state(rng.bit_generator) as state:
        lib.fr_pcg64_uniforms(state, out, count)
    return out


def exponentials(rng: np.random.Generator, count: int, mean: float = 1.0) -> Floats:
    """By inversion, so that a generator's flaws reach the simulation unmixed."""
    times = uniforms(rng, count)
    lib.fr_invert_exponential(times, count, mean)
    return times
