"""Each kernel against the slow reading of the standard."""

import itertools
import math
import zlib
from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from fastrng import entropy
from fastrng._native import lib
from fastrng.entropy import _frequencies, _predictors
from fastrng.entropy._estimate import upper_bound
from fastrng.entropy._permutations import Shuffles
from fastrng.entropy._repeat import shared_prefixes
from fastrng.entropy._sequence import Sequence, with_margins
from fastrng.entropy._tuples import tuple_estimates
from tests.entropy import references
from tests.entropy.noise import KINDS, samples_of, uniform

pytestmark = pytest.mark.kernel
each_kind = pytest.mark.parametrize("kind", KINDS)


@st.composite
def repetitive(draw):
    """Short texts made of a few motifs, in which ties and long repeats abound."""
    symbol = st.integers(0, draw(st.sampled_from([1, 2, 5, 255])))
    motifs = draw(st.lists(st.lists(symbol, min_size=1, max_size=9), min_size=1, max_size=4))
    parts = draw(st.lists(st.sampled_from(motifs), min_size=20, max_size=70))
    text = [*itertools.chain(*parts)]
    return text if len(set(text)) > 1 else [*text, text[0] ^ 1]


def sequence_of(samples):
    return Sequence.of(np.array(samples, np.uint8))


def tally_of(estimates):
    (details,) = (estimate.details for estimate in estimates)
    return details["predictions"], details["correct"], details["longest_run"]


@cache
def slowly(reference, kind, n, *limit):
    return reference(samples_of(kind, n).tolist(), *limit)


def check_tuples(samples):
    common, repeated, t, v = references.tuple_probabilities(samples)
    repeat, *estimates = tuple_estimates(sequence_of(samples))
    expected = {
        name: -math.log2(upper_bound(p, len(samples)))
        for name, p in (("t_tuple", common), ("lrs", repeated))
        if p
    }
    assert {e.name: e.min_entropy for e in estimates} == pytest.approx(expected, abs=1e-12)
    assert (estimates[0].details.get("t", 0), repeat.length) == (t, v)
    assert repeat.first < repeat.second
    assert samples[repeat.first :][:v] == samples[repeat.second :][:v]


@each_kind
def test_tuple_estimates(kind):
    check_tuples(samples_of(kind, 700).tolist())


@given(repetitive())
def test_tuple_estimates_on_repeats(samples):
    check_tuples(samples)


def check_suffixes(samples):
    text = bytes(samples)
    suffixes = sorted(text[i:] for i in range(len(text)))
    expected = [
        next(i for i in itertools.count() if a[i : i + 1] != b[i : i + 1])
        for a, b in itertools.pairwise(suffixes)
    ]
    assert shared_prefixes(sequence_of(samples))[0][: len(text)].tolist() == [0, *expected]


def test_suffixes_of_every_short_text():
    for k, length in ((2, 9), (3, 5)):
        for samples in itertools.product(range(k), repeat=length):
            check_suffixes(samples)


def test_suffixes_of_a_fibonacci_word():
    """Its names are again a Fibonacci word, so the sorting recurses as deeply as it can."""
    shorter, word = [0], [0, 1]
    while len(word) < 900:
        shorter, word = word, word + shorter
    check_suffixes(word)


@pytest.mark.parametrize("n", [601, 602, 603])
@pytest.mark.parametrize("kind", ["fair bits", "sticky bits"])
def test_spacings(kind, n):
    bits = samples_of(kind, n)
    times = references.collision_times(bits.tolist())
    (estimate,) = _frequencies.collision(Sequence.of(bits))
    assert estimate.details == {"collisions": len(times), "total_time": sum(times)}
    distances = np.empty(n // 6, np.uint32)
    lib.fr_block_distances(bits, len(distances), distances)
    assert distances.tolist() == references.block_distances(bits.tolist())


@pytest.mark.parametrize("z", [1e-5, 1 / 64, 0.9])
def test_the_compression_series_is_the_double_sum(z):
    g = _frequencies._expected_log_distance(1040)
    assert g(z) == pytest.approx(references.compression_g(z, 1040), rel=1e-12)


@pytest.mark.parametrize("kind", ["fair bits", "three values", "bell", "wave", "stall"])
def test_multi_mcw(backend, kind):
    found = tally_of(_predictors.multi_mcw(Sequence.of(samples_of(kind, 4500))))
    assert found == slowly(references.multi_mcw, kind, 4500)


@each_kind
def test_lag(backend, kind):
    found = tally_of(_predictors.lag(Sequence.of(samples_of(kind, 900))))
    assert found == slowly(references.lag, kind, 900)


@each_kind
def test_multi_mmc(backend, kind):
    sequence = Sequence.of(samples_of(kind, 700))
    limit = 100_000 if sequence.k == 2 else 150
    found = tally_of(_predictors.multi_mmc(sequence, limit))
    assert found == slowly(references.multi_mmc, kind, 700, limit)


@each_kind
@pytest.mark.parametrize("limit", [500, 65_536])
def test_lz78y(kind, limit):
    found = tally_of(_predictors.lz78y(Sequence.of(samples_of(kind, 600)), limit))
    assert found == slowly(references.lz78y, kind, 600, limit)


@settings(max_examples=60)
@given(repetitive(), st.integers(1, 200))
def test_predictors_on_ties_and_full_dictionaries(samples, limit):
    sequence = sequence_of(samples)
    assert tally_of(_predictors.lag(sequence)) == references.lag(samples)
    assert tally_of(_predictors.lz78y(sequence, limit)) == references.lz78y(samples, limit)
    limit = 100_000 if sequence.k == 2 else limit // 8 + 1
    assert tally_of(_predictors.multi_mmc(sequence, limit)) == references.multi_mmc(samples, limit)


def test_lz78y_when_it_fills_while_a_new_value_enters():
    samples = ([0, 1, 2] * 7 + [3, 1]) * 6
    for limit in range(48, 90):
        found = tally_of(_predictors.lz78y(sequence_of(samples), limit))
        assert found == references.lz78y(samples, limit)


@each_kind
@pytest.mark.parametrize("n", [61, 1024, 1501])
def test_permutation_statistics(backend, kind, n):
    shuffles = Shuffles(Sequence.of(samples_of(kind, n)), 0)
    shuffles.measure_the_samples()
    expected = [
        *slowly(references.order_statistics, kind, n),
        slowly(references.bzip2_size, kind, n),
    ]
    assert [ranking.statistic for ranking in shuffles.rankings()] == pytest.approx(expected, 1e-15)


def bzip2_size(samples):
    return lib.fr_bzip2_size(samples, len(samples), np.empty(lib.fr_bzip2_work_size(), np.uint64))


@pytest.mark.parametrize("kind", ["fair bits", "rare ones", "bytes", "bell", "mostly zero"])
def test_bzip2_size_needs_no_help_on_independent_samples(backend, kind):
    for n in (150, 400, 700, 1300, 9000):  # each number of Huffman tables
        assert bzip2_size(samples_of(kind, n)) == slowly(references.bzip2_size, kind, n)


@pytest.mark.parametrize("shift", range(4))
def test_bzip2_size_wherever_a_block_cuts_a_sample(shift):
    samples = np.array([111, 122, 223, 100], np.uint8)[uniform("cut", 4, 126_000)]
    samples[:shift] = 11
    assert bzip2_size(samples) == references.bzip2_size(samples.tolist())


@settings(max_examples=100)
@given(repetitive())
def test_bzip2_size_is_right_or_withheld(samples):
    assert bzip2_size(np.array(samples, np.uint8)) in (0, references.bzip2_size(samples))


def shuffles_of(counts, how_many):
    n, counts = sum(counts), np.pad(counts, (0, 256 - len(counts)))
    shuffled, work = with_margins(n), np.empty(lib.fr_shuffle_work_size(n), np.uint64)
    for seed in np.random.SeedSequence(0).generate_state(how_many, np.uint64).tolist():
        lib.fr_shuffle_samples(counts, n, seed, work, shuffled)
        assert np.array_equal(np.bincount(shuffled, minlength=256), counts)
        yield shuffled.copy()


@pytest.mark.parametrize("n", [4, 5])
def test_every_permutation_is_equally_likely(backend, n):
    seen = Counter(shuffled.tobytes() for shuffled in shuffles_of([1] * n, 2000))
    assert len(seen) == math.factorial(n)
    assert stats.chisquare(list(seen.values())).pvalue > 1e-4


def test_a_shuffle_favours_no_place_and_no_neighbour(backend):
    """Here some samples are drawn independently, and some fill the holes."""
    counts = np.array([3, 60, 138])
    rows, n = np.array([*shuffles_of(counts, 2000)]), 201
    by_place = np.array([(rows == value).sum(axis=0) for value in range(3)])
    assert stats.chi2_contingency(by_place).pvalue > 1e-4
    for lag in (1, 4, 16, 64):
        alike = (rows[:, lag:] == rows[:, :-lag]).mean(axis=1)
        assert stats.ttest_1samp(alike, counts @ (counts - 1) / n / (n - 1)).pvalue > 1e-4


def test_every_back_end_shuffles_alike(backend):
    (shuffled,) = shuffles_of([5000, 1, 0, 70_000, 333], 1)
    assert zlib.crc32(shuffled) == 2685512731


@pytest.mark.parametrize("dtype", ["u1", "u2", "u4", "u8"])
@pytest.mark.parametrize(("kind", "claim"), [("sticky bits", 0.95), ("mostly zero", 0.27)])
def test_health_tests_across_pieces(monkeypatch, dtype, kind, claim):
    monkeypatch.setattr("fastrng.entropy._reading._PIECE", 333)
    samples = samples_of(kind, 9000).astype(dtype) << 8 * np.dtype(dtype).itemsize - 8
    samples[2048:3000:2] = samples[2048]
    result = entropy.health(samples, claim, alpha=2**-10)
    expected = references.health_alarms(samples.tolist(), result.cutoffs)
    for alarms, places in zip((result.repetition, result.proportion), expected, strict=True):
        assert places
        assert (alarms.count, alarms.places) == (len(places), tuple(places[:100]))
