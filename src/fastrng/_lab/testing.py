"""Three tests on 100 values from each of 100 seeds; then the whole battery."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from fastrng import battery, monobit, order, plot, runs
from fastrng._lab import listings, sketches
from fastrng._lab.document import Answer, Block, Findings, Formulas, Panel, Panels, Table, listed
from fastrng._lab.looking import GENERATORS, LEVEL, VALUES, outputs
from fastrng._report.pictures import Picture
from fastrng._report.terminal import flagged_tests
from fastrng._results import Result

SEEDS = 100
# Von Neumann's method takes no larger seed, and all four generators get the same ones.
LARGEST_SEED = 9999

# A generator is condemned if a sound one would be rejected so often with no more than this chance.
_CONDEMNED = 1e-3
_BATTERY_BITS = 10**7

Pvalues = Mapping[str, NDArray[np.float64]]


class Trials:
    """The values that each generator gives from each seed."""

    def __init__(self, seed: int) -> None:
        seeds = 1 + np.random.default_rng(seed).choice(LARGEST_SEED, SEEDS, replace=False)
        self.seeds: list[int] = seeds.tolist()
        self.widths = {name: make(1).width for name, make in GENERATORS.items()}
        self.values = {
            name: np.array([outputs(name, each) for each in self.seeds]) for name in GENERATORS
        }

    def results(self, test: Callable[[Any, int], Result]) -> dict[str, list[Result]]:
        return {
            name: [test(row, self.widths[name]) for row in rows]
            for name, rows in self.values.items()
        }


def _pvalues(results: Mapping[str, list[Result]]) -> Pvalues:
    return {name: np.array([result.pvalue for result in found]) for name, found in results.items()}


def _rejected(pvalues: NDArray[np.float64]) -> int:
    return int((pvalues < LEVEL).sum())


def _chance_of_so_many(pvalues: NDArray[np.float64]) -> float:
    return float(bdtrc(_rejected(pvalues) - 1, len(pvalues), LEVEL))


def _condemned(pvalues: Pvalues) -> list[str]:
    return [name for name, found in pvalues.items() if _chance_of_so_many(found) < _CONDEMNED]


def _outcome(pvalues: Pvalues) -> list[Block]:
    panels, rows = [], []
    for name, found in pvalues.items():
        sketch = partial(sketches.bars, np.histogram(found, 10, (0, 1))[0])
        picture = Picture("", partial(plot.pvalues, found))
        panels.append(Panel(name, picture, sketch, "p from 0 to 1"))
        chance = f"{_chance_of_so_many(found):.2g}"
        rows.append((name, f"{found.mean():.3f}", f"{_rejected(found)} of {len(found)}", chance))
    condemned = _condemned(pvalues)
    spared = [name for name in pvalues if name not in condemned]
    remarks = [f"A sound generator is rejected for about {LEVEL * SEEDS:g} seed in {SEEDS}."]
    if condemned:
        remarks.append(f"This test rejects {listed(condemned)} far more often than that.")
    if spared:
        remarks.append(f"It has no firm case against {listed(spared)}.")
    header = ("generator", "mean p", "rejected at 1%", "chance of so many")
    return [Panels(panels), Table(header, rows), " ".join(remarks)]


def frequency(trials: Trials) -> Answer:
    pvalues = _pvalues(trials.results(monobit))
    widths = listed([f"{width} for {name}" for name, width in trials.widths.items()])
    return Answer(
        "Question 3. The monobit test",
        [
            f"Are ones as common as zeros? Each test takes {VALUES} values, and is run from "
            f"{SEEDS} seeds drawn between 1 and {LARGEST_SEED:,}. The bits in each value are "
            f"{widths}. On the bits 1011010101, p = {monobit([0b1011010101], 10).pvalue:.4f}.",
            Formulas(
                [
                    "S = (2ε₁ − 1) + … + (2εₙ − 1), over the n bits ε",
                    "p = 2 (1 − Φ(|S| / √n)), where Φ is the normal distribution function",
                ]
            ),
            f"The seeds of questions 3 to 5 are {', '.join(map(str, trials.seeds))}.",
            *_outcome(pvalues),
            *(_why_biased(trials, name, pvalues[name] < LEVEL) for name in _condemned(pvalues)),
            listings.monobit(trials.seeds),
        ],
    )


def _why_biased(trials: Trials, name: str, rejected: NDArray[np.bool_]) -> str:
    values, width, size = trials.values[name], trials.widths[name], GENERATORS[name](1).range
    if size < 0.99 * 2**width:
        share = np.bitwise_count(values).mean() / width
        fair = np.bitwise_count(np.arange(size)).mean() / width
        return (
            f"{share:.1%} of {name}'s bits are ones. The test itself is to blame for part of that: "
            f"numbers below {size:,} do not fill {width} bits, and perfect ones would give "
            f"{fair:.1%}."
        )
    ones, zeros = (
        np.bitwise_count(always).astype(int)
        for always in (
            np.bitwise_and.reduce(values, 1),
            ~np.bitwise_or.reduce(values, 1) & 2**width - 1,
        )
    )
    lopsided = np.abs(ones - zeros)
    others = "" if rejected.all() else f", against {lopsided[~rejected].mean():.1f} for the others"
    return (
        f"On average, {(ones + zeros).mean():.1f} of {name}'s {width} bits never change, and the "
        "seed decides which are stuck at 1 and which at 0. For the rejected seeds, one kind "
        f"outnumbers the other by {lopsided[rejected].mean():.1f} bits{others}."
    )


def changes(trials: Trials) -> Answer:
    results = trials.results(runs)
    stopped = {
        name: sum(not result.counts["pretest_passed"] for result in found)
        for name, found in results.items()
    }
    some = [f"{count} of {name}'s" for name, count in stopped.items() if count]
    return Answer(
        "Question 4. The runs test",
        [
            "Do the bits change as often as they should? On the bits 1001101011, "
            f"p = {runs([0b1001101011], 10).pvalue:.4f}.",
            Formulas(
                [
                    "π = the share of ones among the n bits. If |π − ½| ≥ 2 / √n, then p = 0",
                    "V = 1 + the number of bits that differ from the next",
                    "p = 2 (1 − Φ(|V − 2nπ(1 − π)| / (2 √n π(1 − π))))",
                ]
            ),
            *_outcome(_pvalues(results)),
            "A sequence whose share of ones is too far from a half fails the pre-test, and gets "
            f"p = 0. That happened to {listed(some) if some else 'none of the'} sequences.",
            listings.RUNS,
        ],
    )


def orderings(trials: Trials) -> Answer:
    results = trials.results(lambda values, _: order(values, 4, randtoolbox=True))
    as_in_r = _pvalues(results)
    successive = _pvalues(trials.results(lambda values, _: order(values, 4)))
    tuples = VALUES // 4
    rows = []
    for name, found in results.items():
        tied = sum(result.counts["tied"] for result in found) / (tuples * len(found))
        rejections = (str(_rejected(pvalues[name])) for pvalues in (as_in_r, successive))
        rows.append((name, f"{tied:.0%}", *rejections))
    gained = [name for name in _condemned(successive) if name not in _condemned(as_in_r)]
    caught = f" That also catches {listed(gained)}." if gained else ""
    return Answer(
        "Question 5. The order test, with d = 4",
        [
            "Are the 24 orderings of four values equally common? These p-values are those of "
            f"order.test in R's randtoolbox. With {tuples} tuples for 24 cells, the chi-square law "
            "behind them is only a rough guide.",
            Formulas(
                [
                    f"Nⱼ = the tuples in ordering j, where E = {tuples} / 24 are expected",
                    "χ² = (N₁ − E)² / E + … + (N₂₄ − E)² / E",
                    "p = the chance of a larger χ², with 23 degrees of freedom",
                ]
            ),
            *_outcome(as_in_r),
            "R takes one value from each quarter of the sequence, and drops a tuple that holds a "
            f"tie. fastrng's own test takes successive values, and counts ties.{caught}",
            Table(("generator", "tuples dropped", "rejected by R", "by fastrng"), rows),
            listings.ORDER,
        ],
    )


def whole_battery(seed: int) -> Answer:
    reports = {name: battery(make(seed), _BATTERY_BITS) for name, make in GENERATORS.items()}
    rows = [(name, r.verdict, flagged_tests(r, 44)) for name, r in reports.items()]
    return Answer(
        "Beyond the questions. What a full battery finds",
        [
            f"Three tests on {VALUES} values are a low bar. Here is fastrng's default suite on "
            f"{_BATTERY_BITS:,} bits of each generator.",
            Table(("generator", "verdict", "flagged by"), rows, "<<<"),
            Findings([f"{name}. {r.findings[0]}" for name, r in reports.items() if r.findings]),
            listings.battery(_BATTERY_BITS),
        ],
    )
