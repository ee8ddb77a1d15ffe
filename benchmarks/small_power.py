"""How many values a plain fault needs to fail, beside the textbook test at the same level.

python -m benchmarks.small_power [--runs 21]

Each figure is the median length, in steps of 5%, at which a growing sample first fails.
"""

import argparse
import bisect
from functools import partial

import numpy as np
from scipy import stats

import fastrng

ALPHA = 1e-9
LENGTHS = sorted({round(20 * 1.05**step) for step in range(140)})


def die(*weights):
    def chi_square(rolls):
        return stats.chisquare(np.bincount(rolls, minlength=len(weights) + 1)[1:]).pvalue

    chances = np.divide(weights, sum(weights))
    return lambda draw, n: draw.choice(len(weights), n, p=chances) + 1, chi_square


def floats(sample):
    return sample, lambda values: stats.kstest(values, "uniform").pvalue


FAULTS = {
    "coin, 70% heads": die(3, 7),
    "d6, one face twice as likely": die(1, 1, 1, 1, 1, 2),
    "d6, ends half as likely": die(1, 2, 2, 2, 2, 1),
    "d20, one face 4 times as likely": die(*[1] * 19, 4),
    "d20, odd faces twice as likely": die(*[2, 1] * 10),
    "d100, a byte modulo 100": die(*[3] * 56, *[2] * 44),
    "floats, a bell": floats(lambda draw, n: draw.beta(12, 12, n)),
    "floats, squared": floats(lambda draw, n: draw.random(n) ** 2),
    "floats, below 0.9": floats(lambda draw, n: 0.9 * draw.random(n)),
    "floats, mean of two": floats(lambda draw, n: draw.random((n, 2)).mean(axis=1)),
}


def least_failing(fails, samples):
    def mostly_fails(length):
        return np.mean([fails(sample[:length]) for sample in samples]) > 0.5

    return LENGTHS[bisect.bisect(LENGTHS[:-1], False, key=mostly_fails)]


def battery_fails(suite, sample):
    return not fastrng.battery(sample, suite=suite, alpha=ALPHA, workers=1).passed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=21)
    runs = parser.parse_args().runs
    print(f"{'':34}{'textbook':>10}{'default':>10}{'classic':>10}")
    for name, (sample, textbook) in FAULTS.items():
        samples = [sample(np.random.default_rng(seed), LENGTHS[-1]) for seed in range(runs)]
        judges = [lambda values, test=textbook: test(values) < ALPHA]
        judges += [partial(battery_fails, suite) for suite in ("default", "classic")]
        lengths = "".join(f"{least_failing(fails, samples):10,}" for fails in judges)
        print(f"{name:34}{lengths}", flush=True)


if __name__ == "__main__":
    main()
