"""How often the 95% intervals of simulated queues hold the exact value.

python benchmarks/queue_coverage.py [runs]
"""

import sys
from functools import partial

import numpy as np
from scipy import stats

from fastrng.queues import jackson, simulate

NETWORK = jackson(
    [1, 0.5, 0], [2, 1.5, 0.6], [[0, 0.5, 0.3], [0.1, 0, 0.4], [0.2, 0, 0]], [1, 1, 2]
)
CASES = {
    "M/M/2, load 0.25, 120 customers": partial(simulate, 10, 20, 2, duration=12),
    "M/M/1, load 0.5, 10^4 customers": partial(simulate, 0.5, 1, customers=10**4),
    "M/M/1, load 0.9, 10^3 customers": partial(simulate, 0.9, 1, customers=10**3),
    "M/M/1, load 0.9, 10^4 customers": partial(simulate, 0.9, 1, customers=10**4),
    "M/M/1, load 0.9, 10^5 customers": partial(simulate, 0.9, 1, customers=10**5),
    "M/M/10/15, load 0.9, 10^4 customers": partial(
        simulate, 9, 1, 10, capacity=15, customers=10**4
    ),
    "M/G/1, lognormal, load 0.66, 3 x 10^4 customers": partial(
        simulate, 0.4, stats.lognorm(1), customers=30_000
    ),
    "M/M/1, load 0.8, 5 replications of 2,000 with warm-up": partial(
        simulate, 0.8, 1, duration=2800, warmup=300, replications=5
    ),
    "M/M/1, load 0.8, 10 replications of 100, no warm-up": partial(
        simulate, 0.8, 1, duration=125, replications=10
    ),
    "Jackson, 3 stations, 10^4 customers": partial(NETWORK.simulate, customers=10**4),
}
FIGURES = ("L", "W", "Wq", "throughput")


def main(runs):
    print(f"| Run | {' | '.join(FIGURES)} | Warned | W, if not warned |")
    for seed, (name, run) in enumerate(CASES.items()):
        rng = np.random.default_rng(seed)
        covered, warned = [], []
        for _ in range(runs):
            summary = run(seed=rng, record=False).summary()
            covered.append([getattr(summary.theory, f) in summary.intervals[f] for f in FIGURES])
            warned.append(bool(summary.notes))
        covered, warned = np.array(covered), np.array(warned)
        calm = covered[~warned, FIGURES.index("W")]
        shares = [f"{share:.1%}" for share in (*covered.mean(axis=0), warned.mean())]
        print(f"| {name} | {' | '.join(shares)} | {f'{calm.mean():.1%}' if len(calm) else ''} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
