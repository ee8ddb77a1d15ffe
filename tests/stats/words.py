"""Inputs for comparing the kernels with slow references."""

import numpy as np
from hypothesis import strategies as st

from fastrng._sources.layout import container

seeds = st.integers(0, 2**32)
# The kernels' vectors and blocks all hold a power of two of words.
lengths_near_vectors = st.builds(
    lambda power, times, beyond: max(1, (times << power) + beyond),
    st.integers(0, 11),
    st.integers(1, 2),
    st.integers(-2, 2),
)


def random_words(seed, length, width, density=0.5):
    generator = np.random.default_rng(seed)
    if density == 0.5:
        return generator.integers(0, 1 << width, length, container(width))
    bits = (generator.random((length, width)) < density).astype(np.uint64)
    return (bits << np.arange(width, dtype=np.uint64)).sum(axis=1).astype(container(width))


def bit_matrix(words, width):
    """A row for each word, the lowest bit first."""
    as_bytes = words.astype("<u8").view(np.uint8).reshape(-1, 8)[:, : -(-width // 8)]
    return np.unpackbits(as_bytes, axis=1, bitorder="little")[:, :width].view(np.int8)


def bits_of(words, width):
    return bit_matrix(words, width)[:, ::-1].ravel()
