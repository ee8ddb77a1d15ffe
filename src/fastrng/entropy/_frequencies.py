"""The estimates from frequencies and spacings: SP 800-90B, 6.3.1 to 6.3.4."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from fastrng._native import lib
from fastrng.entropy._estimate import Estimate, Z, bits_of, last_probability, upper_bound
from fastrng.entropy._sequence import Sequence

_PATH = 128
_BLOCK_BITS = 6
_BLOCK_VALUES = 1 << _BLOCK_BITS
_DICTIONARY_BLOCKS = 1000
# The standard's allowance for the dependence between distances.
_DEVIATION_FACTOR = 0.5907


def most_common_value(sequence: Sequence) -> Iterator[Estimate]:
    count, n = int(sequence.counts.max()), len(sequence)
    details = {"count": count, "value": int(sequence.values[sequence.counts.argmax()]), "n": n}
    yield Estimate("mcv", sequence.data, bits_of(upper_bound(count / n, n)), details)


def collision(bits: Sequence) -> Iterator[Estimate]:
    """A collision takes 2 bits or 3, in a mean time of 2 + 2p(1 - p), which is solved for p."""
    counts = np.zeros(2, np.int64)
    lib.fr_collision_times(bits.symbols, len(bits), counts)
    twos, threes = counts.tolist()
    if (collisions := twos + threes) < 2:
        return
    variance = twos * threes / (collisions * (collisions - 1))
    excess = threes / collisions - Z * math.sqrt(variance / collisions)
    p = 0.5 + math.sqrt(0.25 - min(max(excess, 0), 0.5) / 2)
    details = {"collisions": collisions, "total_time": 2 * twos + 3 * threes}
    yield Estimate("collision", bits.data, bits_of(p), details)


def markov(bits: Sequence) -> Iterator[Estimate]:
    """From the likeliest 128 bits of a first-order chain."""
    symbols, n = bits.symbols, len(bits)
    from_one, to_one = (int(bits.counts[1]) - int(symbols[end]) for end in (-1, 0))
    both = int(np.count_nonzero(symbols[1:] & symbols[:-1]))
    steps = [[n - 1 - from_one - to_one + both, to_one - both], [from_one - both, both]]

    def cost(count: int, total: int) -> float:
        return -math.log2(count / total) if count else math.inf

    starts = [cost(count, n) for count in bits.counts.tolist()]
    costs = [[cost(count, sum(row)) for count in row] for row in steps]
    least = min(
        starts[a] + path
        for a, b in ((0, 1), (1, 0))
        for path in (
            (_PATH - 1) * costs[a][a],
            _PATH // 2 * costs[a][b] + (_PATH // 2 - 1) * costs[b][a],
            costs[a][b] + (_PATH - 2) * costs[b][b],
        )
    )
    details = {"changes": steps[0][1] + steps[1][0], "steps": n - 1}
    yield Estimate("markov", bits.data, min(abs(least) / _PATH, 1.0), details)


def compression(bits: Sequence) -> Iterator[Estimate]:
    """Maurer's statistic, matched to a source with one likely block and 63 alike: Hagerty and
    Draper, "Entropy bounds and statistical tests" (2012)."""
    blocks = len(bits) // _BLOCK_BITS
    if (tested := blocks - _DICTIONARY_BLOCKS) < 2:
        return
    distances = np.empty(blocks, np.uint32)
    lib.fr_block_distances(bits.symbols, blocks, distances)
    logs = np.log2(distances[_DICTIONARY_BLOCKS:], dtype=np.float64)
    mean = float(logs.mean())
    squares = float(np.square(logs, out=logs).sum())
    del distances, logs
    deviation = _DEVIATION_FACTOR * math.sqrt(max(0, squares / (tested - 1) - mean**2))
    bound = mean - Z * deviation / math.sqrt(tested)
    g, others = _expected_log_distance(blocks), _BLOCK_VALUES - 1
    p = last_probability(lambda p: g(p) + others * g((1 - p) / others) > bound, 1 / _BLOCK_VALUES)
    details = {"blocks": tested, "mean": mean, "deviation": deviation}
    yield Estimate("compression", bits.data, bits_of(p) / _BLOCK_BITS, details)


def _expected_log_distance(blocks: int) -> Callable[[float], float]:
    """The standard's G(z). Its double sum is a power series in 1 - z, a term for each distance."""
    columns = 512
    weights = np.empty((2, 0, columns))

    def weights_of(rows: int) -> np.ndarray:
        distance = np.arange(1.0, rows * columns + 1).reshape(rows, columns)
        logs = np.log2(distance) * (distance <= blocks)
        repeats = blocks - np.maximum(distance, _DICTIONARY_BLOCKS)
        return np.stack([logs * repeats, logs * (distance > _DICTIONARY_BLOCKS)])

    def g(z: float) -> float:
        nonlocal weights
        decay = math.log1p(-z)
        rows = math.ceil(min(blocks, 50 / -decay) / columns)  # the rest is below e^-50
        if rows > weights.shape[1]:
            weights = weights_of(rows)
        by_row = np.einsum("wrc,c->wr", weights[:, :rows], np.exp(decay * np.arange(columns)))
        repeated, new = (by_row * np.exp(decay * columns * np.arange(rows))).sum(axis=1)
        return float(z * (z * repeated + new)) / (blocks - _DICTIONARY_BLOCKS)

    return g
