"""Runs a suite on sound generators, and checks that its p-values can be trusted.

python -m benchmarks.calibrate [--suite default] [--runs 2000] [--longest 1e9] [--seed 0]

It runs on words, and then on small samples, tokens and the like: --small-runs of each shape.
"""

import argparse
import math
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.shapes import SHAPES
from fastrng import NotEnoughDataError, battery

WIDTHS = (1, 8, 31, 32, 64)
GENERATORS = (np.random.PCG64, np.random.PCG64DXSM, np.random.Philox, np.random.SFC64)
SHORTEST = 10**3
FEWEST_ITEMS, MOST_ITEMS = 20, 3000
LEVELS = (0.001, 0.01, 0.05, 0.2, 0.5)
MOST_SUSPECT = 0.003
# The chance that this check itself raises a false alarm about some test.
FALSE_ALARM = 0.001


def sound_words(generator, width, bits):
    """Blocks of `width`-bit words, cut from the top of the generator's."""
    for _ in range(0, bits, width << 18):
        count = min(1 << 18, bits // width + 1)
        if width <= 8:
            yield generator.random_raw(-(-count // 8)).view(np.uint8) >> 8 - width
        else:
            words = generator.random_raw(count) >> np.uint64(64 - width)
            yield words.astype(np.uint32 if width <= 32 else np.uint64)


def one_run(number, *, suite, longest, seed):
    """Lengths are spread over every power of ten, more thinly among the costly long ones."""
    choice = np.random.default_rng([seed, number])
    bits = round(SHORTEST * (longest / SHORTEST) ** (choice.random() ** 1.5))
    bits = longest if number < len(WIDTHS) else bits
    width = WIDTHS[number % len(WIDTHS)]
    generator = GENERATORS[number % len(GENERATORS)](choice.integers(2**63))
    try:
        report = battery(
            sound_words(generator, width, bits), bits, suite=suite, width=width, workers=1
        )
    except NotEnoughDataError:
        return None
    pvalues = [((result.test, result.view), result.pvalue) for result in report.results]
    return f"run {number}: {bits:,} bits, width {width}", bits, report.verdict, pvalues


def one_small_run(number, *, suite, shape, seed):
    draw = np.random.default_rng([seed, number, *shape.encode()])
    items = round(FEWEST_ITEMS * (MOST_ITEMS / FEWEST_ITEMS) ** (draw.random() ** 2))
    report = battery(SHAPES[shape](draw, items), suite=suite, workers=1)
    pvalues = [((result.test, result.view), result.pvalue) for result in report.results]
    return f"{shape}, run {number}: {items:,} items", report.bits, report.verdict, pvalues


@dataclass
class Calibration:
    verdicts: Counter = field(default_factory=Counter)
    decades: Counter = field(default_factory=Counter)
    alarms: list = field(default_factory=list)
    # For each shape, how many of how many runs were suspect.
    suspects: dict = field(default_factory=dict)
    pvalues: dict = field(default_factory=lambda: defaultdict(list))

    def add(self, label, bits, verdict, pvalues):
        self.verdicts[verdict] += 1
        self.decades[int(math.log10(bits))] += 1
        if verdict != "pass":
            name, pvalue = min(pvalues, key=lambda each: each[1])
            self.alarms.append(f"{label}: {verdict}, {name}, p = {pvalue:.2g}")
        for name, pvalue in pvalues:
            self.pvalues[name].append(pvalue)

    def too_often_small(self):
        """Each result comes once in a run, so its counts below a level are binomial."""
        bound = FALSE_ALARM / (len(self.pvalues) * len(LEVELS))
        return [
            f"{name}: {below} of {len(values)} p-values are below {level}"
            for name, values in self.pvalues.items()
            for level in LEVELS
            if stats.binom.sf((below := sum(p < level for p in values)) - 1, len(values), level)
            < bound
        ]

    def problems(self):
        runs = self.verdicts.total()
        problems = self.too_often_small()
        if self.verdicts["fail"]:
            problems.append(f"{self.verdicts['fail']} runs failed")
        if self.verdicts["suspect"] > math.ceil(MOST_SUSPECT * runs):
            problems.append(f"{self.verdicts['suspect']} of {runs} runs are suspect")
        return problems + [
            f"{shape}: {count} of {runs} runs are suspect"
            for shape, (count, runs) in self.suspects.items()
            if stats.binom.sf(count - 1, runs, MOST_SUSPECT) < FALSE_ALARM / len(self.suspects)
        ]

    def table(self):
        by_test = defaultdict(list)
        for (test, _), values in self.pvalues.items():
            by_test[test] += values
        rows = [f"{'share of p-values below':24}{'count':>8}" + "".join(f"{x:8}" for x in LEVELS)]
        for name, values in by_test.items():
            shares = "".join(f"{np.mean(np.less(values, level)):8.4f}" for level in LEVELS)
            rows.append(f"{name:24}{len(values):8}{shares}")
        decades = ", ".join(f"1e{power}: {runs}" for power, runs in sorted(self.decades.items()))
        return "\n".join([*rows, f"runs from {decades}", str(dict(self.verdicts)), *self.alarms])


def calibrate(runs, *, suite="default", longest=10**9, seed=0, mapping=map):
    calibration = Calibration()
    for outcome in mapping(partial(one_run, suite=suite, longest=longest, seed=seed), range(runs)):
        if outcome:
            calibration.add(*outcome)
    return calibration


def calibrate_shapes(runs, *, suite="default", seed=0, mapping=map, shapes=SHAPES):
    calibration = Calibration()
    for shape in shapes:
        before = calibration.verdicts["suspect"]
        run = partial(one_small_run, suite=suite, shape=shape, seed=seed)
        for outcome in mapping(run, range(runs)):
            calibration.add(*outcome)
        calibration.suspects[shape] = calibration.verdicts["suspect"] - before, runs
    return calibration


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", default="default")
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--longest", type=lambda text: int(float(text)), default=10**9)
    parser.add_argument("--small-runs", type=int, default=1000)
    parser.add_argument("--shape", action="append", choices=SHAPES, help="all by default")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--processes", type=int, help="one a core by default")
    options = parser.parse_args()
    problems = []
    with ProcessPoolExecutor(options.processes) as pool:
        common = {"suite": options.suite, "seed": options.seed, "mapping": pool.map}
        for runs, run in (
            (options.runs, partial(calibrate, longest=options.longest)),
            (options.small_runs, partial(calibrate_shapes, shapes=options.shape or SHAPES)),
        ):
            if runs:
                calibration = run(runs, **common)
                print(calibration.table(), flush=True)
                problems += calibration.problems()
    print(*(problems or ["The p-values can be trusted."]), sep="\n")
    return bool(problems)


if __name__ == "__main__":
    sys.exit(main())
