"""Sets the far tails of tests whose laws are limits against exact laws, at the shortest lengths.

    python -m benchmarks.exact_tails

Each line gives the worst ratio of the true chance of a p-value so small to that p-value, at levels
from 10⁻⁴ to 10⁻¹⁵. It exits with 1 if one is above 1.05.
"""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from fastrng._sources.layout import Layout
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails
from fastrng.stats._cells import fit
from fastrng.stats._counting.gaps import ValueGaps
from fastrng.stats._hardware import ent, fips
from fastrng.stats._nist import frequency, linear, templates
from fastrng.stats._nist.method import chi_square_bound

Floats = NDArray[np.float64]
Line = tuple[str, float]

_LEVELS = math.log(1e-15), math.log(1e-4)


def worst(log_ps: Any, chances: Any) -> float:
    """From outcomes' log p-values and their chances."""
    order = np.argsort(log_ps := np.ravel(log_ps))
    log_ps, true = log_ps[order], np.ravel(chances)[order].cumsum()
    kept = (log_ps > _LEVELS[0]) & (log_ps < _LEVELS[1])
    return float((true[kept] / np.exp(log_ps[kept])).max())


def multinomial_law(
    means: Sequence[float], term: Callable[..., Any], step: float, tilt: float, size: int = 4096
) -> tuple[Floats, Floats]:
    """The values and chances of a sum of term(count, mean) over the cells of a multinomial.

    The counts are Poisson ones given their total. The convolution is by FFT, of a law tilted so
    that the tail lies above the rounding errors; each term is rounded to `step`.
    """
    total = round(sum(means))
    rows = 1 << (2 * total if total < 256 else 16 * math.isqrt(total)).bit_length()
    transform, log_scale = np.ones((rows, size // 2 + 1), complex), 0.0
    for mean, cells in Counter(means).items():
        counts = np.arange(total + 1)
        places = np.rint(term(counts, mean) / step).astype(int)
        counts, places = counts[places < size], places[places < size]
        weights = np.exp(stats.poisson.logpmf(counts, mean) + tilt * step * places)
        grid = np.zeros((rows, size))
        np.add.at(grid, (counts % rows, places), weights / weights.sum())
        transform *= np.fft.rfft2(grid) ** cells
        log_scale += cells * math.log(weights.sum())
    values, tilted = step * np.arange(size), np.fft.irfft2(transform)[total % rows]
    scale = np.exp(log_scale - tilt * values - stats.poisson.logpmf(total, total))
    return values, np.where(tilted > 1e-16, tilted, 0) * scale


def _deviance(counts: Any, mean: float) -> Any:
    return 2 * special.kl_div(counts, mean)


def _pearson(counts: Any, mean: float) -> Any:
    return (counts - mean) ** 2 / mean


def pearson_far_out(cells: int, mean: int) -> float:
    """For `fit` on equal cells: counts are drawn far from their means, with exact weights."""
    rng, counts = np.random.default_rng(0), np.arange(5 * mean + 20)
    # Such a tilt centres the statistic where its p-value is 10⁻⁹.
    tilt = (1 - (cells - 1) / stats.chi2.isf(1e-9, cells - 1)) / 2
    logs = stats.poisson.logpmf(counts, mean) + tilt * _deviance(counts, mean)
    scale = special.logsumexp(logs)
    drawn = rng.multinomial(cells, np.exp(logs - scale), size=(8, 100_000))
    kept = drawn[drawn @ counts == cells * mean]
    log_weights = cells * scale - tilt * kept @ _deviance(counts, mean)
    log_weights -= stats.poisson.logpmf(cells * mean, cells * mean) + math.log(drawn[..., 0].size)
    log_ps = np.array([fit(np.repeat(counts, each), mean).log_p for each in kept])
    return max(np.exp(log_weights[log_ps < math.log(p)]).sum() / p for p in (1e-7, 1e-9, 1e-11))


def gaps() -> Iterator[Line]:
    """The far tail given that the gaps' lengths are multinomial; and that, by plain simulation."""
    for cells in (6, 60):
        yield f"value_gaps, {cells} cells of 20 (weighted draws)", pearson_far_out(cells, 20)
    rng, layout = np.random.default_rng(0), Layout.of_width(32)
    test = ValueGaps().for_layout(layout)[0]
    for length, runs in ((test.words_needed, 10_000), (1 << 16, 3000)):
        low = 0
        for _ in range(runs):
            words = rng.integers(0, 2**32, length, np.uint32)
            counts = test.count(Segment(layout, 0, 0, 32 * length, words, 0, words))
            low += test.judge(counts, layout)[0].pvalue < 0.01
        yield f"value_gaps, {length:,} words (simulated, at 10⁻²)", low / runs / 0.01


def nist() -> Iterator[Line]:
    ones = np.arange(101)
    bound = frequency.Frequency().read(ones[:, None], 100, False).log_bound
    yield "NIST Frequency, 100 bits", worst(bound, stats.binom.pmf(ones, 100, 0.5))
    counts = np.column_stack([np.full(100, 50), ones[:100]]).astype(float)
    bound = frequency.Runs().read(counts, 100, False).log_bound
    yield "NIST Runs, 100 bits", worst(bound, stats.binom.pmf(ones[:100], 99, 0.5))

    escapes = (1 / 2, 1 / 8)
    in_classes = {
        "LongestRun, 128 bits": (16, frequency.longest_run_chances(8)),
        "LongestRun, 6,272 bits": (49, frequency.longest_run_chances(128)),
        "LongestRun, 750,000 bits": (75, frequency.longest_run_chances(10_000)),
        **{
            test.title: (test.trusted_bits // test.block_bits, test.chances)
            for test in (linear.Rank(), templates.OverlappingTemplate(), linear.LinearComplexity())
        },
        **{
            f"RandomExcursions, state {1 / e / 2:.0f}": (
                500,
                -np.diff(e * (1 - e) ** np.arange(5), prepend=1, append=0),
            )
            for e in escapes
        },
    }
    for name, (blocks, chances) in in_classes.items():
        values, law = multinomial_law((blocks * chances).tolist(), _deviance, 0.1, 0.35)
        yield f"NIST {name}", worst(chi_square_bound(values + 1e-9, len(chances) - 1), law)

    # Matches of a template that cannot overlap itself, by inclusion and exclusion.
    test = templates.NonOverlappingTemplate()
    size, m = test.trusted_bits // test.blocks, test.m
    ways = [math.comb(size - (m - 1) * k, k) << size - m * k for k in range(size // m + 1)]
    matches = np.arange(60)
    block = [
        sum((-1) ** (k - r) * math.comb(k, r) * ways[k] for k in range(r, len(ways))) / 2**size
        for r in matches.tolist()
    ]
    one = np.bincount(np.rint(_deviance(matches, (size - m + 1) / 2**m) * 20).astype(int), block)
    law = np.ones(1)
    for _ in range(test.blocks):
        law = np.convolve(law, one)
    bound = chi_square_bound(np.arange(len(law)) / 20, test.blocks)
    yield "NIST NonOverlappingTemplate", worst(bound, law)


def _runs_of_one_length(length: int, most: int) -> Floats:
    """The law of the number of runs of ones of this length (6 or more, for 6) in a block."""
    # Rows are the run of ones so far, up to 6.
    state = np.zeros((7, most + 2))
    state[0, 0] = 1
    for _ in range(fips.BLOCK_BITS):
        ended = state.sum(0) - state[length] + np.roll(state[length], 1)
        state = np.vstack([ended, state[:5], state[5] + state[6]]) / 2
    return state.sum(0) - state[length] + np.roll(state[length], 1)


def fips_blocks() -> Iterator[Line]:
    """The p-values are exact binomial tails, if each check's chance is not understated."""
    values, law = multinomial_law([312.5] * 16, _pearson, 0.0064, 0.0, 1 << 14)
    # Each term is a whole number of steps and an eighth of one, which was rounded away.
    values += 16 * 0.0008
    runs = 0.0
    for length, (low, high) in enumerate(zip(fips._FEWEST_RUNS, fips._MOST_RUNS, strict=True), 1):
        counts = _runs_of_one_length(length, high + 250)
        runs += 2 * (1 - counts[low : high + 1].sum())
    step = np.eye(25, k=1) / 2
    step[:, 0] = 0.5
    exact = {
        "monobit": 2 * stats.binom.cdf(9725, 20_000, 0.5),
        "poker": law[(values <= 2.16 + 1e-9) | (values >= 46.17)].sum(),
        "runs": runs,
        "long run": 1 - np.linalg.matrix_power(step, 19_999)[0].sum(),
        "continuous run": -math.expm1(625 * math.log1p(-(2.0**-32))),
    }
    for check, (chance, _) in fips.CHECKS.items():
        yield f"FIPS {check}", float(exact[check] / chance)


def _saddle(cumulant: Callable[[float], float], tilt: float, h: float) -> tuple[float, float]:
    """The value that a tilt centres on, and the upper tail there (Barndorff-Nielsen's r*)."""
    below, at, above = (cumulant(tilt + each) for each in (-h, 0, h))
    value, variance = (above - below) / (2 * h), (above - 2 * at + below) / h**2
    r = math.sqrt(2 * (tilt * value - at))
    return value, float(special.ndtr(-r - math.log(tilt * math.sqrt(variance) / r) / r))


def ent_figures() -> Iterator[Line]:
    size = ent._BYTES_FOR_LAWS
    yield "ent chi-square, 2,560 bytes (weighted draws)", pearson_far_out(256, size // 256)
    values, law = multinomial_law([size / 256] * 256, _pearson, 0.1, -0.4)
    log_ps = [tails.chi_square_lower(value + 256 / 120, 255) for value in values]
    yield "ent entropy, too even", worst(log_ps, law)

    law = np.ones(1)
    for count in range(1, 201):
        law = np.convolve(law, np.full(256, 1 / 256))
        if count in (12, 200):
            z = (np.arange(len(law)) - 127.5 * count) / math.sqrt(count * ent._VARIANCE)
            yield (
                f"ent mean, {count} bytes",
                worst([tails.normal_two_sided(each) for each in z], law),
            )

    centred = (np.arange(256) - 127.5) / math.sqrt(ent._VARIANCE)

    def cumulant(tilt: float) -> float:
        roots = np.linalg.eigvalsh(np.exp(tilt * np.outer(centred, centred)) / 256)
        return size * math.log(roots[-1])

    ratios = []
    for tilt in np.arange(4, 9) / math.sqrt(size):
        total, true = _saddle(cumulant, tilt, 1e-3)
        z = total / math.sqrt(size)
        ratios.append(2 * true / math.exp(tails.normal_two_sided(z / math.sqrt(1 + z * z / size))))
    yield "ent serial correlation (saddle point)", max(ratios)


def repeated_spacings(points: int, cells: float, most: int) -> Floats:
    """The chances of 0 to `most` repeats, by a saddle point in three dimensions.

    The spacings of each length are Poisson counts, given their number and their sum.
    """
    lengths, weights = np.polynomial.legendre.leggauss(200)
    lengths, weights = (lengths + 1) * 20, weights * 20 * cells / points
    k = np.arange(1, 9)[:, None]
    base = k * (math.log(points**2 / cells) - lengths) - special.gammaln(k + 1)
    features = np.array(np.broadcast_arrays(k, k * lengths, k - 1))

    def cumulants(tilts: Floats, most_alike: int) -> tuple[float, Floats, Floats]:
        used = features[: len(tilts), :most_alike]
        terms = np.exp(base[:most_alike] + np.tensordot(tilts, used, 1))
        chances = terms / (1 + terms.sum(0))
        means = (used * chances).sum(1)
        second = np.einsum("ikl,jkl,kl,l->ij", used, used, chances, weights)
        value = np.log1p(terms.sum(0)) @ weights
        return value, means @ weights, second - (means * weights) @ means.T

    def log_density(*repeats: int, most_alike: int = len(k)) -> float:
        goal = np.array([points - 1, points - 1, *repeats])
        tilts = np.log([1, 1, *(r * 4 * cells / points**3 for r in repeats)])
        for _ in range(30):
            value, means, spread = cumulants(tilts, most_alike)
            tilts += np.linalg.solve(spread, goal - means)
        return value - tilts @ goal - math.log(np.linalg.det(2 * np.pi * spread)) / 2

    # Stirling's correction makes this exact for a Poisson count.
    some = [log_density(r) - 1 / (12 * r) for r in range(1, most + 1)]
    return np.exp(np.array([log_density(most_alike=1), *some]) - log_density())


def birthday() -> Iterator[Line]:
    for points, cells in ((1024, 2.0**30), (3251, 2.0**30), (52_016, 2.0**42)):
        mean = points**3 / (4 * cells)
        error = 2 * (mean + 3) / points
        one = repeated_spacings(points, cells, 20 if mean < 1 else 60)
        for rounds in (1, 16):
            law = one
            for _ in range(rounds - 1):
                law = np.convolve(law, one)
            low, high = rounds * mean * (1 - error), rounds * mean * (1 + error)
            log_ps = [
                tails.two_sided(tails.poisson_lower(r, low), tails.poisson_upper(r, high))
                for r in range(len(law))
            ]
            name = f"birthday_spacings, {rounds} × {points:,} points (saddle point)"
            yield name, worst(log_ps, law)


def main() -> None:
    ratios = []
    for check in (nist, fips_blocks, ent_figures, gaps, birthday):
        for name, ratio in check():
            print(f"{name:<56}{ratio:7.3f}", flush=True)
            ratios.append(ratio)
    sys.exit(max(ratios) > 1.05)


if __name__ == "__main__":
    main()
