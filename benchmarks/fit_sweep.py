"""Tests every law of scipy's against its own sample: moved, scaled, rounded and stepped.

python benchmarks/fit_sweep.py [values in a sample] [names of laws]
"""

import sys
import time
import warnings

import numpy as np
from scipy import stats
from scipy.stats._distr_params import distcont, distdiscrete

from fastrng import FastrngError
from fastrng.sampling import goodness_of_fit

PILED_UP = [("beta", (0.05, 0.05)), ("gamma", (0.001,)), ("chi2", (0.01,)), ("powerlaw", (0.01,))]
HEAVY = [("zipf", (1.2,)), ("yulesimon", (0.5,)), ("poisson", (1e11,)), ("geom", (1e-9,))]
PLACES = [(0, 1), (-1, 2), (1e6, 0.3), (0, 1e-9), (-7e20, 7e20)]
RECORDS = {
    "float64": lambda x: x,
    "float32": lambda x: x.astype(np.float32),
    "2 places": lambda x: x.round(2),
    "4 digits": lambda x: np.array([float(f"{value:.4g}") for value in x.tolist()]),
}


def continuous(name, shapes, n, rng):
    family = getattr(stats, name)
    for loc, scale in PLACES:
        start = time.process_time()
        family(*shapes).rvs(10, rng)
        size = n if time.process_time() - start < 0.005 else 100
        law = family(*shapes, loc=loc, scale=scale)
        sample = law.rvs(size, rng)
        for record, recorded in RECORDS.items():
            # A sample that rounding has made constant shows nothing of its precision.
            if np.ptp(values := recorded(sample)):
                yield f"loc={loc:g}, scale={scale:g}, {record}", values, law


def discrete(name, shapes, n, rng):
    family = getattr(stats, name) if isinstance(name, str) else name
    whole = family(*shapes).rvs(n, rng)
    for loc in (0, -5, 0.1):
        law = family(*shapes, loc=loc)
        yield f"loc={loc}", whole + loc, law
        if whole.max() < 10**4:
            yield f"loc={loc}, float32", (whole + loc).astype(np.float32), law
            yield f"loc={loc}, its cdf", whole + loc, law.cdf
            yield (
                f"loc={loc}, steps of π",
                np.pi * (whole + loc),
                lambda x, loc=loc: family.cdf(np.floor(x / np.pi - loc), *shapes),
            )


def main(n=10_000, *names):
    warnings.simplefilter("ignore")
    rng, pvalues, slowest = np.random.default_rng(1), [], (0.0, "")
    for cases, laws in ((continuous, distcont + PILED_UP), (discrete, distdiscrete + HEAVY)):
        for name, shapes in laws:
            for label, sample, law in (
                cases(name, shapes, int(n), rng) if name in names or not names else ()
            ):
                start = time.process_time()
                try:
                    result = goodness_of_fit(sample, law)
                except FastrngError as error:
                    print(f"refused  {name}{shapes} {label}: {error}", flush=True)
                    continue
                slowest = max(slowest, (time.process_time() - start, str(name)))
                pvalues.append(result.pvalue)
                if result.pvalue < 1e-4:
                    print(
                        f"{result.pvalue:.1e}  {name}{shapes} {label}: {result.finding}", flush=True
                    )
    print(f"{len(pvalues):,} samples; the slowest took {slowest[0]:.1f} s ({slowest[1]})")
    for level in (0.05, 0.01, 1e-3, 1e-6):
        print(f"p < {level:g}: {np.mean(np.array(pvalues) < level):.2%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
