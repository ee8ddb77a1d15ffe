"""Uniform and exponential numbers in bulk. Simulations spend much of their time here."""

import numpy as np

from fastrng._arrays import Floats
from fastrng._native import lib

_WORTH_A_KERNEL = 1 << 11


def uniforms(rng: np.random.Generator, count: int) -> Floats:
    """The same as `rng.random(count)`. For PCG64, the default, it saves a call for each number."""
    generator = rng.bit_generator
    if type(generator) is not np.random.PCG64 or count < _WORTH_A_KERNEL:
        return rng.random(count)
    out = np.empty(count)
    with generator.lock:
        whole = generator.state
        state = whole["state"]
        packed = (state["state"] | state["inc"] << 128).to_bytes(32, "little")
        numbers = np.frombuffer(packed, np.uint64).copy()
        lib.fr_pcg64_uniforms(numbers, out, count)
        state["state"] = int.from_bytes(numbers[:2].tobytes(), "little")
        generator.state = whole
    return out


def exponentials(rng: np.random.Generator, count: int, mean: float = 1.0) -> Floats:
    """By inversion, so that a generator's flaws reach the simulation unmixed."""
    times = uniforms(rng, count)
    lib.fr_invert_exponential(times, count, mean)
    return times
