"""Every kernel against its reference, on every back end."""

from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fastrng._native import lib
from fastrng._sources.layout import Layout, View, container
from fastrng._sources.segment import Segment
from fastrng.stats._classic._numbers import Numbers
from tests.stats.classic import references

RANGES = [2, 3, 6, 10, 256, 1000, 4096, 1 << 16, 10**6, 2**31 - 1, 2**32, 10**12, 2**53, 2**64]
# Around the ends of vectors, of items of marks, and of the kernels' blocks.
LENGTHS = st.one_of(
    st.integers(1, 200),
    st.builds(int.__add__, st.sampled_from([1024, 3072, 3136, 6144]), st.integers(-8, 8)),
)


@st.composite
def streams(draw):
    """Numbers that are sound, or sticky, or sorted, or on the edges of cells."""
    range_, count = draw(st.sampled_from(RANGES)), draw(LENGTHS)
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    values = rng.integers(range_, size=count, dtype=np.uint64)
    kind = draw(st.sampled_from(["sound", "sound", "sticky", "sorted", "edges"]))
    if kind == "sticky":
        values = values[np.cumsum(rng.random(count) < 0.02) % count]
    elif kind == "sorted":
        values.sort()
    elif kind == "edges":
        edges = [(range_ * k // 80 + step) % range_ for k in range(80) for step in (-1, 0, 1)]
        values = rng.choice(np.array(edges, np.uint64), count)
    words = values.astype(container(View(range_).width))
    return Numbers(Segment(Layout(range_), 0, 0, 0, words, 0, words), View(range_))


def cells_of(numbers, cells):
    return references.cells_of(numbers.words.tolist(), numbers.range, cells)


def nonzero(counts):
    return {code: count for code, count in enumerate(counts.tolist()) if count}


def unpacked(marks, count):
    flags = np.unpackbits(marks.view(np.uint8), bitorder="little")
    assert not flags[count:].any()
    return flags[:count].astype(bool).tolist()


GRIDS = [(4096, 1), (65536, 1), (10, 1), (16, 1), (64, 2), (10, 2), (16, 3), (5, 4), (2, 12)]


@given(streams(), st.sampled_from(GRIDS), st.booleans())
def test_boxes(backend, numbers, grid, overlap):
    cells, length = min(grid[0], numbers.range), grid[1]
    stride = 1 if overlap else length
    expected = references.boxes(cells_of(numbers, cells), cells, length, stride)
    assert nonzero(numbers.count_boxes(cells, length, stride)) == expected


@given(streams(), st.integers(1, 11))
def test_patterns_of_halves(backend, numbers, length):
    expected = references.boxes(cells_of(numbers, 2), 2, length, 1)
    assert nonzero(numbers.count_overlapping(2, length)) == expected


@given(streams(), st.sampled_from([2, 10, 16, 256]), st.sampled_from([5, 5, 2, 3, 7, 8]))
def test_hands(backend, numbers, cells, cards):
    cells = min(cells, numbers.range)
    hands = references.tuples_of(cells_of(numbers, cells), cards, cards)
    expected = Counter(map(references.hand_code, hands))
    assert nonzero(numbers.count_hands(cells, cards, by_maximum=False)) == expected


@given(streams(), st.sampled_from([5, 5, 2, 9, 64]))
def test_maxima(backend, numbers, length):
    cells = min(256, numbers.range)
    expected = Counter(map(max, references.tuples_of(cells_of(numbers, cells), length, length)))
    assert nonzero(numbers.count_hands(cells, length, by_maximum=True)) == expected


@given(streams(), st.sampled_from([2, 10, 16, 16, 17, 64]), st.sampled_from([5, 57, 58, 400]))
def test_coupons(backend, numbers, cells, limit):
    cells, finished = min(cells, numbers.range), np.zeros(limit + 1, np.int64)
    left = lib.fr_classic_coupons(*numbers.in_cells(cells), limit, finished)
    expected = references.waits(cells_of(numbers, cells), lambda w: len(set(w)) == cells, limit)
    assert (nonzero(finished), left) == expected


INTERVALS = st.sampled_from([(0, 40), (40, 80), (8, 16), (0, 79), (3, 5), (20, 60)])


def marked(numbers, interval):
    first, stop = (numbers.range * eightieths // 80 for eightieths in interval)
    stop = max(stop, first + 1)
    return numbers.marks(first, stop), [first <= x < stop for x in numbers.words.tolist()]


@given(streams(), INTERVALS)
def test_marks_and_stays(backend, numbers, interval):
    marks, flags = marked(numbers, interval)
    assert unpacked(marks, numbers.count) == flags
    lengths = np.empty(3, np.int64)
    lib.fr_classic_stays(marks, numbers.count, lengths)
    assert lengths.tolist() == references.stays(flags)


def test_a_longest_stay_of_any_length_is_found_within_one_item(backend):
    for length in range(1, 63):
        flags = [True] * (length - 1) + [False] * (66 - length) + [True] * length
        flags += [False] * (128 - len(flags))
        lengths = np.empty(3, np.int64)
        lib.fr_classic_stays(np.packbits(flags, bitorder="little").view(np.uint64), 128, lengths)
        assert lengths.tolist() == [length - 1, 0, length]


@given(streams(), INTERVALS, st.sampled_from([3, 8, 9, 60, 1000]))
def test_waits(backend, numbers, interval, limit):
    marks, flags = marked(numbers, interval)
    finished = np.zeros(limit + 1, np.int64)
    left = lib.fr_classic_waits(marks, numbers.count, limit, finished)
    assert (nonzero(finished), left) == references.waits(flags, lambda wait: wait[-1], limit)


@given(streams())
def test_run_ends(backend, numbers):
    expected = references.run_ends(numbers.words.tolist())
    assert unpacked(numbers.run_ends(), numbers.count) == expected


@given(streams(), st.sampled_from([1, 2, 17, 300]))
def test_products(backend, numbers, lag):
    halves = np.empty(5, np.uint64)
    lib.fr_classic_products(*numbers.plain, numbers.shift, lag, halves)
    pairs = list(
        zip(tops := [x >> numbers.shift for x in numbers.words.tolist()], tops[lag:], strict=False)
    )
    assert halves.tolist() == [
        sum(x for x, _ in pairs),
        sum(x * x % 2**32 for x, _ in pairs),
        sum(x * x >> 32 for x, _ in pairs),
        sum(x * y % 2**32 for x, y in pairs),
        sum(x * y >> 32 for x, y in pairs),
    ]
