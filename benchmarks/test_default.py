"""The least data on which the default suite fails each flawed generator."""

import pytest

from fastrng import battery, generators

SOUND = {"pcg32", "splitmix64", "xoshiro256starstar"}
SEEDS = range(1001, 1006)


def least_failing_bits(name, seed):
    lengths = (1 << power for power in range(9, 28))
    return next(n for n in lengths if not battery(generators.get(name, seed), n).passed)


@pytest.mark.parametrize("name", sorted(set(generators.names()) - SOUND))
def test_smallest_n_that_fails(race, name):
    """The first power of two at which every one of the seeds has failed."""
    lengths = []
    race.time(lambda: lengths.extend(least_failing_bits(name, seed) for seed in SEEDS), rounds=1)
    race.note(f"{max(lengths):,} bits ({max(lengths) // 8:,} bytes)")
