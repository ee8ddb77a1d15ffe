"""The four generators, and what can be seen of them by eye."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from fastrng import generators, plot, theory
from fastrng._lab import listings, sketches
from fastrng._lab.document import Answer, Block, Panel, Panels, Table, listed
from fastrng._report.charts.points import count_planes, planes_normal
from fastrng._report.pictures import Picture
from fastrng._wording import counted

GENERATORS: dict[str, Callable[[int], generators.Generator]] = {
    "Von Neumann": generators.MiddleSquare,
    "RANDU": generators.RANDU,
    "Standard Minimal": generators.MinStd,
    "Mersenne Twister": generators.MT19937.from_r_seed,
}
VALUES = 100
LEVEL = 0.01

_BINS = 10
_TRIPLES = 5000


def outputs(name: str, seed: int, count: int = VALUES) -> NDArray[Any]:
    """The Mersenne Twister's are those of R's sample.int, by which the practical draws them."""
    generator = GENERATORS[name](seed)
    if isinstance(generator, generators.MT19937):
        return generator.r_sample(2**32 - 1, count).astype(np.uint32)
    return generator.raw(count)


def _fractions(name: str, seed: int, count: int = VALUES) -> NDArray[np.float64]:
    return outputs(name, seed, count) / float(GENERATORS[name](seed).range)


def the_generators(seed: int) -> Answer:
    rows = []
    for name, make in GENERATORS.items():
        lowest = int(isinstance(generator := make(seed), generators.MT19937))
        first = ", ".join(map(str, outputs(name, seed, 3)))
        rows.append((name, f"{lowest} to {generator.range - 1}", first))
    rules = (
        "Von Neumann's method squares a number and trims both ends until four digits at most are "
        "left. RANDU multiplies by 65539 modulo 2³¹, and Standard Minimal by 16807 modulo "
        "2³¹ − 1. The Mersenne Twister's values are those of set.seed and sample.int(2^32 - 1, k) "
        f"in R, from version 3.6. Each starts here from the seed {seed}."
    )
    table = Table(("generator", "range", "first outputs"), rows, "<<<")
    return Answer("Question 1. The four generators", [rules, table, listings.generators(seed)])


def histograms(seed: int) -> Answer:
    panels, rows, uneven = [], [], []
    for name in GENERATORS:
        values = _fractions(name, seed)
        counts, _ = np.histogram(values, _BINS, (0, 1))
        expected = VALUES / _BINS
        pvalue = chdtrc(_BINS - 1, np.square(counts - expected).sum() / expected)
        picture = Picture("", partial(plot.histogram, values, bins=_BINS))
        panels.append(
            Panel(name, picture, partial(sketches.bars, counts), f"tallest: {counts.max()}")
        )
        spread = f"{counts.min()} to {counts.max()}"
        rows.append((name, spread, str(len(np.unique(values))), f"{pvalue:.2g}"))
        uneven += [name] * bool(pvalue < LEVEL)
    even = [name for name in GENERATORS if name not in uneven]
    remarks = []
    if even:
        remarks.append(f"For {listed(even)}, the bars differ by no more than chance allows.")
    if uneven:
        remarks.append(f"For {listed(uneven)}, they are too uneven for a uniform law, at 1%.")
    return Answer(
        "Question 2.1. Histograms",
        [
            f"{VALUES} values of each, as fractions of its range, in {_BINS} bins. A uniform law "
            f"puts about {VALUES // _BINS} in each bin.",
            Panels(panels),
            Table(("generator", "in a bin", "distinct values", "chi-square p"), rows),
            " ".join(remarks),
            _von_neumanns_fate(seed),
            listings.HISTOGRAMS,
        ],
    )


def _von_neumanns_fate(seed: int) -> str:
    cycle = theory.find_cycle(generators.MiddleSquare(seed))
    end = generators.MiddleSquare(seed).jump(cycle.transient).raw(1)[0]
    fate = f"sticks at {end}" if cycle.period == 1 else f"goes round {cycle.period} values for ever"
    return (
        "Von Neumann's method has only 10,000 states, and many of them share a successor, so it "
        f"soon meets one again. From {seed}, after {counted(cycle.transient, 'step')}, it {fate}."
    )


def lag_plots(seed: int) -> Answer:
    panels, rows, remarks, plain = [], [], [], []
    for name in GENERATORS:
        values = _fractions(name, seed)
        x, y = values[:-1], values[1:]
        distinct = len(set(zip(x, y, strict=True)))
        correlation = np.corrcoef(x, y)[0, 1] if np.ptp(x) and np.ptp(y) else None
        picture = Picture("", partial(plot.lag, values))
        panels.append(Panel(name, picture, partial(sketches.scatter, x, y)))
        rows.append((name, str(distinct), "none" if correlation is None else f"{correlation:+.2f}"))
        if distinct < len(x):
            remarks.append(
                f"{name} puts its {len(x)} pairs on only {counted(distinct, 'point')}: once in "
                "its cycle, it draws the same ones again."
            )
        elif correlation is not None and abs(correlation) * np.sqrt(len(x)) > 2.576:
            remarks.append(f"{name} shows a correlation that chance gives less than 1 time in 100.")
        else:
            plain.append(name)
    if plain:
        remarks.append(
            f"For {listed(plain)}, no pair repeats and the correlation is within chance."
        )
    return Answer(
        "Question 2.2. Each value against the one before",
        [
            Panels(panels, square=True),
            Table(("generator", "distinct pairs", "correlation"), rows),
            " ".join(remarks),
            *_in_three_dimensions(seed),
            listings.LAGS,
        ],
    )


def _in_three_dimensions(seed: int) -> Iterator[Block]:
    for name in GENERATORS:
        values = _fractions(name, seed, _TRIPLES + 2)
        triples = np.lib.stride_tricks.sliding_window_view(values, 3)
        if normal := planes_normal(triples):
            yield (
                f"Pairs can hide what triples show. {_TRIPLES:,} triples of {name} lie on only "
                f"{count_planes(triples, normal)} parallel planes, seen here edge on."
            )
            # Across the planes, against the last value: the same view, without the cube.
            heights = triples @ normal
            across = (heights - heights.min()) / np.ptp(heights)
            picture = Picture("", partial(plot.lag3d, values, n=len(values)), "3d")
            sketch = partial(sketches.scatter, triples[:, 2], across)
            yield Panels([Panel(name, picture, sketch)], square=True)
