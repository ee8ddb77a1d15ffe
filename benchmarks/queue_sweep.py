"""`simulate` against `solve`: how often a 95% interval holds the exact value, or has a note.

    python benchmarks/queue_sweep.py [--models 150] [--runs 200] [--seed 0]
    python benchmarks/queue_sweep.py --listed [--runs 1000]

The first draws models at random, and exits with 1 if one misses in silence clearly more often than
8% of the time. The second prints the table of docs/queues.md.
"""

import argparse
import math
import sys
from functools import partial

import numpy as np
from scipy import stats

from fastrng.queues import Constant, Erlang, jackson, simulate

NETWORK = jackson(
    [1, 0.5, 0], [2, 1.5, 0.6], [[0, 0.5, 0.3], [0.1, 0, 0.4], [0.2, 0, 0]], [1, 1, 2]
)
LAWS = {  # each of mean 1
    "M": 1,
    "D": Constant(1),
    "E3": Erlang(3, 1),
    "uniform": stats.uniform(0, 2),
    "gamma(0.25)": stats.gamma(0.25, scale=4),
    "lognorm(0.5)": stats.lognorm(0.5, scale=math.exp(-0.125)),
    "lognorm(1)": stats.lognorm(1, scale=math.exp(-0.5)),
    "lognorm(1.5)": stats.lognorm(1.5, scale=math.exp(-1.125)),
    "lognorm(2)": stats.lognorm(2, scale=math.exp(-2)),
    "pareto(2.5)": stats.pareto(2.5, scale=0.6),
    "pareto(3.5)": stats.pareto(3.5, scale=5 / 7),
    "weibull(0.5)": stats.weibull_min(0.5, scale=0.5),
}
LISTED = {
    "M/M/2, load 0.25, 120 customers": partial(simulate, 10, 20, 2, duration=12),
    "M/M/1, load 0.5, 10⁴ customers": partial(simulate, 0.5, 1, customers=10**4),
    "M/M/1, load 0.9, 10⁴ customers": partial(simulate, 0.9, 1, customers=10**4),
    "M/M/1, load 0.9, 10⁵ customers": partial(simulate, 0.9, 1, customers=10**5),
    "M/M/10/15, load 0.9, 10⁴ customers": partial(simulate, 9, 1, 10, capacity=15, customers=10**4),
    "M/M/500, load 0.95, 5 replications of 10⁵": partial(
        simulate, 475, 1, 500, customers=10**5, warmup=20, replications=5
    ),
    "M/G/1, Pareto 2.5, load 0.5, 10⁵ customers": partial(
        simulate, 0.5, LAWS["pareto(2.5)"], customers=10**5
    ),
    "M/G/1, lognormal 2, load 0.5, 10⁵ customers": partial(
        simulate, 0.5, LAWS["lognorm(2)"], customers=10**5
    ),
    "M/G/1, gamma 0.25, load 0.5, 10⁵ customers": partial(
        simulate, 0.5, LAWS["gamma(0.25)"], customers=10**5
    ),
    "M/M/1, load 0.8, 10 replications of 100, no warm-up": partial(
        simulate, 0.8, 1, duration=125, replications=10
    ),
    "Jackson, 3 stations, 3 × 10⁴ customers": partial(NETWORK.simulate, customers=30_000),
}
SHOWN = ("L", "W", "Wq", "throughput")
PROMISED = 0.92


def random_model(rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    servers, load = pick(1, 1, 2, 5, 20, 200), pick(0.3, 0.6, 0.8, 0.9, 0.95, 0.98)
    arrival, law, options = load * servers, "M", {}
    kind = pick("plain", "law", "law", "capacity", "population", "patience", "insensitive", "gaps")
    if kind == "law":
        servers, arrival, law = 1, load, pick(*LAWS)
    elif kind == "gaps":
        servers, arrival = 1, Erlang(pick(2, 5), 1 / load)
    elif kind == "capacity":
        arrival *= pick(1, 1.25)
        options["capacity"] = servers + pick(0, 3, 20, 200)
    elif kind == "population":
        options["population"] = servers * pick(2, 10, 50)
        arrival *= pick(1, 1.5) / options["population"]
    elif kind == "patience":
        arrival *= pick(1, 1.25)
        options["patience"] = pick(0.01, 0.3, 3)
    elif kind == "insensitive":
        law = pick(*LAWS)
        options = pick({"discipline": "ps"}, {"capacity": servers}, {})
        servers = servers if options else math.inf
    if kind != "insensitive":
        options["discipline"] = pick("fifo", "fifo", "lifo", "random")
    customers, replications = pick(10**3, 10**4, 3 * 10**4, 10**5), pick(1, 1, 5, 10)
    each, span = customers // replications, customers / replications / load / min(servers, 200)
    options |= (
        pick({"customers": each}, {"duration": span}) if servers < math.inf else {"customers": each}
    )
    options |= {"replications": replications} | pick({}, {"warmup": span / 10})
    rate = arrival if kind == "gaps" else f"{arrival:.3g}"
    name = f"{rate}/{law}/{servers} " + ", ".join(
        f"{key}={value if isinstance(value, str) else format(value, 'g')}"
        for key, value in options.items()
    )
    return name, partial(simulate, arrival, LAWS[law], servers, **options)


def trials(run, runs, rng):
    """For each figure with an exact value: whether each run covered it, or NaN with no interval."""
    covered, warned = {}, []
    for _ in range(runs):
        summary = run(seed=rng, record=False, workers=1).summary()
        if not (summary.theory and getattr(summary.theory, "exact", True)):
            return {}, np.array([])
        for name, interval in summary.intervals.items():
            exact = getattr(summary.theory, name, math.nan)
            low, high = interval
            held = low * (1 - 1e-9) <= exact <= high * (1 + 1e-9)
            covered.setdefault(name, []).append(math.nan if math.isnan(exact + low) else held)
        warned.append(bool(summary.notes))
    return {name: np.array(row, float) for name, row in covered.items()}, np.array(warned)


def listed(runs):
    print(f"| Run | {' | '.join(SHOWN)} | With a note | Missed with none |")
    for seed, (name, run) in enumerate(LISTED.items()):
        covered, warned = trials(run, runs, np.random.default_rng(seed))
        silent = max(np.mean((row == 0) & ~warned) for row in covered.values())
        shares = [*(np.nanmean(covered[figure]) for figure in SHOWN), warned.mean(), silent]
        print(f"| {name} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)


def sweep(models, runs, seed):
    calm, count, faults = {}, 0, 0
    for number in range(models):
        rng = np.random.default_rng([seed, number])
        name, run = random_model(rng)
        covered, warned = trials(run, runs, rng)
        if not covered:
            continue
        count += 1
        misses = {figure: int((row[~warned] == 0).sum()) for figure, row in covered.items()}
        worst = max(misses, key=misses.get)
        fault = stats.binom.sf(misses[worst] - 1, runs, 1 - PROMISED) < 0.01
        faults += fault
        for figure, row in covered.items():
            calm.setdefault(figure, []).extend(row[~warned & ~np.isnan(row)])
        lowest = min(np.nanmean(row) for row in covered.values() if not np.isnan(row).all())
        print(
            f"{'FAULT' if fault else '':5} covered {lowest:4.0%}  noted {warned.mean():4.0%}  "
            f"silent {misses[worst] / runs:5.1%} {worst:16} {name}",
            flush=True,
        )
    print(f"{count} models with exact theory, {faults} at fault. Coverage where there was no note:")
    for figure, row in calm.items():
        if row:
            print(f"  {figure:16} {np.mean(row):.1%} of {len(row):,}")
    return faults


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=150)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--listed", action="store_true")
    given = parser.parse_args()
    sys.exit(
        listed(given.runs) if given.listed else bool(sweep(given.models, given.runs, given.seed))
    )
