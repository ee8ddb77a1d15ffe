"""Packing, choosing bits and removing bias, against the obvious."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastrng._native import lib
from tests.sources.reading import as_text, bits, numbers, spelled


def random_words(count, width, dtype=np.uint64):
    words = np.random.default_rng(count).integers(0, 1 << width, count, np.uint64)
    return words.astype(dtype)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.uint32, np.uint64])
def test_pack(backend, dtype):
    size = np.dtype(dtype).itemsize
    for width in range(1, 8 * size + 1):
        for count in (0, 1, 7, 8, 9, 63, 64, 65, 129):
            words = random_words(count, width, dtype)
            stream = np.full(count * width // 64 + 2, 2**64 - 1, np.uint64)
            lib.fr_pack(words, size, width, count, stream, len(stream))
            assert as_text(stream, count * width) == spelled(words, width)


@given(skip=st.integers(0, 63), count=st.integers(0, 1500))
def test_keep_bits(backend, skip, count):
    stream = random_words(count // 64 + 3, 64)
    expected = spelled(stream, 64)[skip : skip + count]
    lib.fr_keep_bits(stream, len(stream), skip, count)
    assert as_text(stream, count) == expected


@given(
    width=st.integers(2, 64),
    count=st.sampled_from([1, 7, 8, 9, 511, 512, 513]),
    reverse=st.booleans(),
    data=st.data(),
)
def test_chosen_and_reversed_bits(backend, width, count, reverse, data):
    chosen = data.draw(st.none() | st.sets(st.integers(0, width - 1), min_size=1))
    words = random_words(count, width)
    highest_first = sorted(chosen or range(width), reverse=not reverse)
    expected = [int("".join(str(w >> b & 1) for b in highest_first), 2) for w in words.tolist()]
    got = numbers(words, width=width, bits=chosen, reverse_bits=reverse)
    assert got == (expected, 1 << len(highest_first))


def elias(value, count):
    """The value's place in its block, where the blocks are the binary digits of `count`."""
    for length in reversed(range(count.bit_length())):
        if count >> length & 1:
            if value < 1 << length:
                return f"{value:0{length}b}" if length else ""
            value -= 1 << length
    raise AssertionError


@pytest.mark.kernel
@given(count=st.integers(3, 300) | st.integers(3, 3 << 62), data=st.data())
def test_unbiased_bits(count, data):
    count += count.bit_count() == 1
    values = data.draw(st.lists(st.integers(0, count - 1), max_size=40))
    out = np.empty(64 * len(values) + 8, np.uint8)
    words, debt = np.array(values, np.uint64), np.zeros(1, np.uint64)
    written = lib.fr_unbiased_bits(words, 8, len(words), count, debt, out)
    assert "".join(map(str, out[:written])) == "".join(elias(value, count) for value in values)


@pytest.mark.parametrize("count", [3, 5, 6, 7, 10, 37, 100, 1000])
def test_every_string_of_a_length_is_as_likely_as_the_others(count):
    given = Counter(bits([value], range=(0, count - 1)) for value in range(count))
    assert set(given.values()) == {1}
    for length, strings in Counter(map(len, given)).items():
        assert strings == 1 << length


@given(
    count=st.sampled_from([2, 6, 7, 8, 256, 1000, 1 << 13, 1 << 31, 1 << 64]),
    segment_bits=st.integers(1, 300),
)
def test_the_stream_does_not_depend_on_the_cuts(backend, count, segment_bits):
    values = np.random.default_rng(1).integers(0, count, 30, np.uint64)
    expected = "".join(elias(value, count) for value in values.tolist())
    assert bits(values, range=range(count), segment_bits=segment_bits) == expected
