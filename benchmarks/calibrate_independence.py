"""Runs `independence` on sound streams, and times it.

    python -m benchmarks.calibrate_independence --runs 200

It exits with 1 if a run fails, or if more than 0.3% are suspect.
"""

import argparse
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from fastrng import Report, independence, read

_GENERATORS = (np.random.PCG64, np.random.PCG64DXSM, np.random.Philox, np.random.SFC64)
_STREAMS = (2, 3, 8, 30, 100, 300, 1024)
_LEVELS = (0.001, 0.01, 0.1)
_OUTPUTS_IN_ALL = 1 << 23

# The last three are flawed each by itself, and independent of one another.
_FORMS: dict[str, Callable[[np.random.Generator, int], Any]] = {
    "64-bit words": lambda rng, n: rng.integers(0, 2**64, n, np.uint64),
    "31-bit words": lambda rng, n: read(rng.integers(0, 2**31, n), width=31),
    "floats": lambda rng, n: rng.random(n),
    "bytes": lambda rng, n: rng.bytes(n),
    "dice": lambda rng, n: read(rng.integers(1, 7, n), range=(1, 6)),
    "bits": lambda rng, n: rng.random(n) < 0.5,
    "biased bits": lambda rng, n: rng.random(n) < 0.8,
    "bell-shaped bytes": lambda rng, n: rng.binomial(255, 0.5, n).astype(np.uint8),
    "sticky bits": lambda rng, n: np.cumsum(rng.random(n + 99) < 0.16)[99:] % 2,
}


def sound_run(number: int) -> Report:
    choose = np.random.default_rng(number)
    generator, streams = _GENERATORS[number % len(_GENERATORS)], int(choose.choice(_STREAMS))
    form = list(_FORMS.values())[number % len(_FORMS)]
    length = int(np.exp(choose.uniform(np.log(300), np.log(_OUTPUTS_IN_ALL / streams))))
    spawned = np.random.SeedSequence(number).spawn(streams)
    seeds = spawned if choose.random() < 0.5 else range(number << 12, (number << 12) + streams)
    return independence(lambda seed: form(np.random.Generator(generator(seed)), length), seeds)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def speed() -> None:
    source = np.random.PCG64(1)
    y = min(seconds(lambda: [len(source.random_raw(1 << 15)) for _ in range(4096)]) for _ in "abc")
    independence("lcg128", range(8), 10**4)
    for name, factory, streams, n in (
        ("PCG64", np.random.default_rng, 1024, None),
        ("lcg128", "lcg128", 1024, None),
        ("mt19937", "mt19937", 1024, None),
        *(("PCG64", np.random.default_rng, streams, 1 << 20) for streams in (256, 1024, 4096)),
    ):
        taken = seconds(lambda: independence(factory, range(streams), n))  # noqa: B023
        print(f"{streams:>5,} streams of {name}, n = {n}: {taken / y:.1f} Y ({taken:.2f} s)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--speed", action="store_true", help="time it, in place of the runs")
    options = parser.parse_args()
    if options.speed:
        speed()
        return
    verdicts, pvalues = Counter[str](), defaultdict(list)
    for number in range(options.runs):
        report = sound_run(number)
        verdicts[report.verdict] += 1
        for result in report.results:
            pvalues[result.test].append(result.pvalue)
        if report.verdict != "pass":
            print(f"run {number}: {report}")
    print(dict(verdicts))
    for test, values in pvalues.items():
        shares = (f"{np.mean(np.array(values) < level):.1%} below {level}" for level in _LEVELS)
        print(f"{test:<14} {len(values):>5} results: {', '.join(shares)}")
    sys.exit(verdicts["fail"] > 0 or verdicts["suspect"] > 0.003 * options.runs)


if __name__ == "__main__":
    main()
