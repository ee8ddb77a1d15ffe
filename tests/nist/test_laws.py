"""The exact constants, and what the verdict assumes of each test."""

import numpy as np
import pytest
from scipy import stats

from benchmarks import calibrate_nist
from fastrng import nist
from fastrng.stats._nist import second_level
from fastrng.stats._nist.entropy import Serial, Universal
from fastrng.stats._nist.frequency import Frequency, LongestRun, Runs, longest_run_chances
from fastrng.stats._nist.linear import LinearComplexity, Rank
from fastrng.stats._nist.spectral import Spectral
from fastrng.stats._nist.templates import NonOverlappingTemplate, OverlappingTemplate
from fastrng.stats._nist.walks import CumulativeSums
from tests.nist import references as slow


def test_chances_against_known_values():
    longest = [0.0866323, 0.2082006, 0.2484186, 0.1939128, 0.1214585, 0.0680111, 0.0733661]
    overlaps = [0.364091, 0.185659, 0.139381, 0.100571, 0.0704323, 0.139865]
    assert longest_run_chances(10_000) == pytest.approx(longest, abs=1e-7)
    assert OverlappingTemplate().chances == pytest.approx(overlaps, abs=1e-6)
    assert 96 * LinearComplexity().chances == pytest.approx([1, 3, 12, 48, 24, 6, 2])


@pytest.mark.parametrize(
    ("chances", "size", "tally"),
    [
        (longest_run_chances(8), 8, lambda bits: slow.longest_runs(bits, 8, 1, 4)),
        (Rank(3, 4).chances, 12, lambda bits: slow.ranks(bits, 3, 4)),
        (OverlappingTemplate(3, 11).chances, 11, lambda bits: slow.overlaps(bits, 3, 11)),
        (LinearComplexity(10).chances, 10, lambda bits: slow.complexities(bits, 10)),
        (LinearComplexity(11).chances, 11, lambda bits: slow.complexities(bits, 11)),
    ],
)
def test_chances_against_every_block(chances, size, tally):
    every = (np.arange(1 << size)[:, None] >> np.arange(size) & 1).ravel()
    assert chances * (1 << size) == pytest.approx(tally(every))


@pytest.mark.parametrize(
    ("method", "length", "count"),
    [(Spectral(), 4096, 20_000), (Universal(3), 3000, 20_000), (Universal(6), 45_000, 3000)],
)
def test_the_exact_variances(method, length, count):
    stream = np.random.PCG64(1).random_raw(length * count // 64 + 3)
    z = calibrate_nist.read(method, stream, length, count).statistic
    assert abs(z.mean()) < 0.03 + 4 / np.sqrt(count)
    assert z.var() == pytest.approx(1, abs=4 * np.sqrt(2 / count))


@pytest.mark.parametrize("blocks", [38, 100, 976])
def test_every_outcome_of_the_rank_test(blocks):
    method, length = Rank(), 1024 * blocks
    full, lacking = np.nonzero(np.add.outer(*[np.arange(blocks + 1)] * 2) <= blocks)
    tally = np.column_stack([full, lacking, blocks - full - lacking])
    chances = stats.multinomial.pmf(tally, blocks, method.chances)
    reading = method.read(tally, length, False)
    pvalues, bounds = reading.pvalue[:, 0], np.exp(reading.log_bound[:, 0])

    for level in 10.0 ** -np.arange(3, 16):
        assert chances[bounds < level].sum() < level
    assert chances[pvalues < 1e-12].sum() > 2e-12, "the standard's p-value needs no bound"
    edges = np.arange(1, 10) / 10
    events = [pvalues < 0.01, *(pvalues < x for x in edges), *(pvalues >= x for x in edges)]
    assert (events @ chances < second_level.allowed_chances(method.error(length))).all()


@pytest.mark.parametrize(("m", "length"), [(2, 100), (4, 128), (8, 2048), (12, 32_768)])
def test_a_long_run_is_not_held_more_against_a_sequence_than_its_chance(m, length):
    stream = np.random.PCG64(1).random_raw(length // 64 + 3)
    stream[0] = 0
    bound = calibrate_nist.read(Serial(m), stream, length, 1).log_bound.min()
    assert bound > np.log(length * 2.0**-64)


@pytest.mark.parametrize(
    "method",
    [Frequency(), Runs(), CumulativeSums(), LongestRun(), Spectral(), NonOverlappingTemplate(4)],
    ids=repr,
)
def test_the_shortest_sequences_keep_within_their_allowance(method):
    outcome, holds = calibrate_nist.bulk(method, method.trusted_bits, 5e6, np.random.default_rng(1))
    assert holds, outcome


def test_a_far_tail_by_simulation():
    outcome, holds = calibrate_nist.tails(Serial(4), 128, np.random.default_rng(1))
    assert holds, outcome


def test_failing_the_pretest_of_runs_is_no_certain_failure():
    """It happens to one sound sequence in 16,000, and the standard's p-value is then 0."""
    bits = np.random.default_rng(1).permutation(np.arange(10_000) < 5201)
    assessment = nist.assess(bits, 10_000)
    assert assessment.pvalues[0, assessment.names.index("Runs")] == 0
    assert assessment.passed
