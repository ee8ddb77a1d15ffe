"""Every count against its slow reference, on each back end."""

from functools import cache

import numpy as np
import pytest

from fastrng._engine.alone import read_whole
from fastrng.stats._nist import entropy, fourier, frequency, linear, sequences, templates, walks
from fastrng.stats._nist.sequences import Sequences
from tests.nist import references as slow


@cache
def samples(length):
    """Sound, biased, sticky, restless, periodic and constant sequences."""
    draws = np.random.default_rng(length).random((4, length))
    changes = np.bitwise_xor.accumulate(draws[2:] < [[0.1], [0.9]], axis=1)
    periodic = np.resize([1, 1, 0, 1, 0, 0, 0], length)
    rows = [draws[0] < 0.5, draws[1] < 0.8, *changes, periodic, np.ones(length), np.zeros(length)]
    return np.array(rows, np.uint8)


def packed(rows, start=5):
    stream = read_whole(np.append(np.ones(start, bool), rows).astype(bool), None).stream
    return Sequences(stream, start, rows.shape[1], len(rows))


def matches(bits, m, blocks):
    return slow.matches(bits, templates.NonOverlappingTemplate(m).labels, blocks)


CASES = [
    *((frequency.Runs(), n, slow.ones_and_changes) for n in (2, 63, 64, 65, 1500)),
    *((frequency.BlockFrequency(b), 1501, slow.imbalance, b) for b in (2, 64, 128, 129, 1501)),
    (frequency.LongestRun(), 131, slow.longest_runs, 8, 1, 4),
    (frequency.LongestRun(), 6401, slow.longest_runs, 128, 4, 9),
    (frequency.LongestRun(10_000), 30_001, slow.longest_runs, 10_000, 10, 16),
    *(
        (linear.Rank(*shape), 12_345, slow.ranks, *shape)
        for shape in [(32, 32), (2, 3), (7, 5), (31, 33), (64, 64)]
    ),
    *((linear.LinearComplexity(b), 6401, slow.complexities, b) for b in (8, 9, 64, 500, 1001)),
    *(
        (templates.NonOverlappingTemplate(m, blocks), n, matches, m, blocks)
        for m, blocks, n in [(2, 1, 131), (5, 8, 6401), (9, 3, 30_001), (12, 2, 12_345)]
    ),
    *(
        (templates.OverlappingTemplate(m, size), 12_345, slow.overlaps, m, size)
        for m, size in [(2, 6), (5, 64), (9, 1032), (21, 200)]
    ),
    *((entropy.Universal(b), 12_345, slow.log_distances, b, 10 << b) for b in (3, 6, 7)),
    *(
        (entropy.ApproximateEntropy(m), n, slow.patterns, m + 1)
        for m, n in [(1, 2), (3, 10), (4, 1501), (10, 33_001), (11, 33_001), (13, 1501)]
    ),
    *(
        (entropy.Serial(m), n, slow.squared_patterns, m)
        for m, n in [(2, 131), (3, 10), (9, 12_345), (16, 12_345), (18, 1501)]
    ),
    *((walks.CumulativeSums(), n, slow.farthest) for n in (2, 63, 64, 131, 30_001)),
    *((walks.RandomExcursions(), n, slow.excursions) for n in (10, 1500, 1501)),
    *((walks.RandomExcursionsVariant(), n, slow.visits) for n in (10, 1500, 12_345)),
]
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case[0]}-{case[1]}")


@cache
def expected(case):
    _, length, reference, *arguments = case
    return np.array([reference(bits, *arguments) for bits in samples(length)])


@each_case
def test_counts(backend, case):
    method, length = case[:2]
    np.testing.assert_allclose(method.count(packed(samples(length))), expected(case), rtol=1e-12)


@pytest.mark.kernel
@each_case
def test_counts_in_many_short_calls(case, monkeypatch):
    monkeypatch.setattr(sequences, "_CALL_BITS", 1000)
    method, length = case[:2]
    counts = method.count(packed(samples(length), start=64))
    np.testing.assert_allclose(counts, expected(case), rtol=1e-12)


@pytest.mark.parametrize(
    "length", [2, 3, 100, 512, 597, 625, 1031, 4096, 10_000, 10_935, 28_800, 39_402]
)
def test_bins_below_a_limit(backend, length):
    for limit in np.array([0.3, np.log(20)]) * length:
        below = [[(slow.powers(bits) < limit).sum()] * 2 for bits in samples(length)]
        assert fourier.count_below(packed(samples(length)), np.full(2, limit)).tolist() == below


@pytest.mark.parametrize("length", [10_000, 10_935, 199 * 77, 32_768, 521, 10_007, 2 * 9901])
def test_bins_closer_to_the_limit_than_single_precision_can_tell(backend, length):
    for bits in samples(length)[:5]:
        powers, sequence = slow.powers(bits), packed(bits[None])
        chosen = np.append(powers[[0, 1, 100, -1]], np.sort(powers)[-600::60])
        # Where the period divides the length, most bins are 0, and hold only the reference's noise.
        for power in chosen[chosen > 1e-9]:
            limits = power * np.array([1 - 1e-9, 1 + 1e-9])
            found = fourier.count_below(sequence, limits)
            assert found[0].tolist() == (powers < limits[:, None]).sum(1).tolist()


def test_a_flat_spectrum_at_the_limit(backend):
    """A lone one gives every bin but the first a power of 4: too many to check one by one."""
    bits = np.eye(1, 4096, 77, np.uint8)
    assert fourier.count_below(packed(bits), np.array([4 - 1e-7, 4 + 1e-7])).tolist() == [[0, 2047]]
