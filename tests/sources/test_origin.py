"""A number's index, in the user's own units."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastrng
from fastrng._sources.opening import open_source
from fastrng._sources.origin import Lines
from tests.sources.reading import file_of

WORDS = np.random.default_rng(1).integers(0, 1 << 32, 300, np.uint32)


def opened(source, **options):
    with open_source(fastrng.read(source, **options)) as reader:
        return reader, reader.read(1000).tolist()


@given(st.lists(st.sampled_from([0, 0, 0, 1, 1, 2]), max_size=80), st.integers(1, 30))
def test_lines_are_kept_however_they_come(steps, batch):
    expected, lines = np.cumsum([1, *steps]).astype(np.uint64), Lines()
    for start in range(0, len(expected), batch):
        lines.extend(expected[start : start + batch])
    assert [lines.of(n) for n in range(len(expected) + 1)] == [*expected.tolist(), None]


def test_ragged_lines_are_given_up_and_never_guessed():
    expected, lines = np.cumsum(np.random.default_rng(2).integers(0, 3, 50_000, np.uint64)), Lines()
    lines.extend(expected)
    assert lines.of(1000) == expected[1000]
    assert lines.of(49_000) is None


def test_the_byte_of_a_word():
    saved = io.BytesIO()
    np.save(saved, WORDS)
    for data in (saved.getvalue(), WORDS.tobytes()):
        origin = opened(file_of(data), width=32)[0].origin
        assert data[origin.byte_of(7) : origin.byte_of(8)] == WORDS[7].tobytes()


def test_the_line_of_a_word():
    origin = opened(file_of("word\n" + "".join(f"{w:08x}\n" for w in WORDS)))[0].origin
    assert (origin.line_of(7), origin.byte_of(7), origin.is_hex) == (9, None, True)


@pytest.mark.parametrize(
    ("source", "options", "expected"),
    [
        (WORDS, {}, ("word", "dtype")),
        (WORDS, {"width": 32}, ("word", "declared")),
        (WORDS.tolist(), {}, ("word", "inferred")),
        ((WORDS % 6 + 1).tolist(), {}, ("value", "inferred")),
        (WORDS.tobytes(), {}, ("byte", "source")),
    ],
)
def test_the_noun_and_who_set_the_bounds(source, options, expected):
    origin = opened(source, **options)[0].origin
    assert (origin.noun, origin.bounds) == expected


@pytest.mark.parametrize(
    "values", [WORDS % 6 + 1, WORDS.view(np.int32), WORDS / 2**32, (WORDS % 2).astype(int) * 2 - 1]
)
def test_numbers_map_back_to_values(values):
    reader, numbers = opened(values.tolist())
    assert list(map(reader.layout.value_of, numbers)) == values.tolist()
