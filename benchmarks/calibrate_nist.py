"""Checks by simulation what the verdict of the NIST suite assumes of each test.

    python benchmarks/calibrate_nist.py bulk [TITLE ...]
    python benchmarks/calibrate_nist.py tails [TITLE ...]

`bulk` counts sound p-values below 0.01 and on each side of each tenth, beside the most that the
verdict allows. `tails` follows each bound down to a chance of 1e-13, by subset simulation. Both
stress the shortest lengths that count in a verdict, and exit with 1 if an assumption fails.
"""

import argparse
import math
import sys
from functools import partial

import numpy as np
from scipy import special

from fastrng.stats._nist import second_level
from fastrng.stats._nist.entropy import ApproximateEntropy, Serial, Universal
from fastrng.stats._nist.frequency import BlockFrequency, Frequency, LongestRun, Runs
from fastrng.stats._nist.linear import LinearComplexity, Rank
from fastrng.stats._nist.sequences import Sequences
from fastrng.stats._nist.spectral import Spectral
from fastrng.stats._nist.templates import NonOverlappingTemplate, OverlappingTemplate
from fastrng.stats._nist.walks import CumulativeSums, RandomExcursions, RandomExcursionsVariant

METHODS = [
    Frequency(),
    *map(BlockFrequency, (2, 3, 20, 128, 1000)),
    CumulativeSums(),
    Runs(),
    *map(LongestRun, (8, 128, 10_000)),
    *(Rank(*shape) for shape in [(2, 2), (6, 8), (32, 32)]),
    Spectral(),
    *(NonOverlappingTemplate(*pair) for pair in [(2, 8), (2, 100), (5, 1), (6, 100), (9, 8)]),
    *(OverlappingTemplate(*pair) for pair in [(2, 10), (5, 64), (9, 1032)]),
    *map(Universal, (3, 5, 7)),
    *map(ApproximateEntropy, (1, 3, 6, 10)),
    RandomExcursions(),
    RandomExcursionsVariant(),
    *map(Serial, (2, 4, 8, 12, 16)),
    *map(LinearComplexity, (8, 33, 500)),
]
MOST_SEQUENCES = 400_000
WALKERS, MOVES, MOST_LEVELS, DEEPEST = 400, 30, 80, 1e-13
LONGEST_FOR_TAILS = 2**17


def read(method, stream, length, count):
    return method.read(method.count(Sequences(stream, 0, length, count)), length, False)


def bulk(method, length, bits, rng):
    count, tally = max(1, min(2000, 2**23 // length)), 0
    for _ in range(math.ceil(min(MOST_SEQUENCES, bits / length) / count)):
        stream = rng.bit_generator.random_raw(count * length // 64 + 3)
        tally += second_level.tally(read(method, stream, length, count).pvalue, second_level.LEVEL)
    total = tally[:, : second_level.BINS].sum(1, keepdims=True)
    events, allowed = second_level.events(tally), second_level.allowed_chances(method.error(length))
    ideal = second_level.IDEAL_CHANCES
    noise = 3 * np.sqrt(ideal * (1 - ideal) / total)
    used = max(0, ((events / total - ideal - noise) / (allowed - ideal)).max())
    holds = special.bdtrc(events - 1, total, allowed).min() * events.size > 1e-4
    return f"{total.max():>7,} sequences; beyond noise, {used:.0%} of the allowance is used", holds


def log_bounds(method, words):
    """Each row's smallest bound, corrected for the number of the test's p-values."""
    stream = np.append(words, np.zeros(2, np.uint64))
    reading = read(method, stream, 64 * words.shape[1], len(words))
    # Where a bound is flat, a trace of the p-value shows the way.
    bounds = reading.log_bound + 1e-6 * np.nan_to_num(reading.pvalue, nan=1)
    return bounds.min(1) + math.log(bounds.shape[1])


def redrawn(words, rng):
    """A copy with one stretch of bits drawn afresh. Its length is uniform on a log scale."""
    length = 64 * words.shape[1]
    size = int(length ** rng.uniform(0.2, 0.9))
    places = (rng.integers(length) + np.arange(size)) % length
    mask = np.zeros(length, bool)
    mask[places] = True
    mask = np.packbits(mask).view(np.uint64).byteswap()
    touched, words = np.flatnonzero(mask), words.copy()
    words[:, touched] ^= rng.bit_generator.random_raw((len(words), len(touched))) & mask[touched]
    return words


def tails(method, length, rng):
    """Keeps the most extreme quarter of the walkers, lets them wander, and does so again."""
    words = rng.bit_generator.random_raw((WALKERS, -(-length // 64)))
    bounds, log_chance, worst = log_bounds(method, words), 0.0, -math.inf
    for _ in range(MOST_LEVELS):
        # Counts tie, so the level is the next value down if all walkers would stay.
        level = np.sort(bounds)[WALKERS // 4]
        if level == bounds.max() > bounds.min():
            level = bounds[bounds < level].max()
        kept = np.flatnonzero(bounds <= level)
        log_chance += math.log(len(kept) / WALKERS)
        if log_chance < math.log(1e-3):
            worst = max(worst, log_chance - level)
        if log_chance < math.log(DEEPEST):
            break
        words, bounds = (each[np.resize(kept, WALKERS)] for each in (words, bounds))
        for _ in range(MOVES):
            moved = redrawn(words, rng)
            after = log_bounds(method, moved)
            taken = after <= level
            words[taken], bounds[taken] = moved[taken], after[taken]
    reached, ratio = math.exp(log_chance), math.exp(worst)
    return f"down to {reached:.0e}, the chance is at most {ratio:.2g} of the bound", ratio < 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=["bulk", "tails"])
    parser.add_argument("titles", nargs="*", metavar="TITLE")
    parser.add_argument("--bits", type=float, default=1e9, help="for each case of bulk")
    options = parser.parse_args()
    rng, failures = np.random.default_rng(0), 0
    for method in METHODS:
        if options.titles and method.title not in options.titles:
            continue
        shortest = method.trusted_bits
        if options.check == "bulk":
            cases = {
                n: partial(bulk, method, n, options.bits)
                for n in (shortest, 3 * shortest, 10 * shortest)
            }
        else:
            cases = {n: partial(tails, method, n) for n in [shortest] if n <= LONGEST_FOR_TAILS}
        for length, check in cases.items():
            outcome, holds = check(rng)
            print(f"{method!r}, {length:,} bits: {outcome}{'' if holds else '. FAILS'}", flush=True)
            failures += not holds
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
