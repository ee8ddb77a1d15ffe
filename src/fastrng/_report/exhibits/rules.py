"""A linear or lagged rule, as one side against the other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fastrng._report.charts.points import two_sides
from fastrng._report.charts.values import Values, against_uniform, of_integers
from fastrng._report.pictures import Picture
from fastrng._sources.layout import View, Words
from fastrng.stats._phrases import linear_sum, modulus

_POINTS = 600
_LONGEST_SUM = 24


def sides_of_rule(words: Words, m: int, details: Mapping[str, Any]) -> Iterator[Picture]:
    """A picture for each way to read the details; the right one stands out."""
    if "relation" in details:
        *factors, last = details["relation"]
        half = (m - 1).bit_length() // 2
        x = words[: _POINTS + len(factors)].astype(object)
        terms = [(-c, f"x[i+{i}]" if i else "x[i]") for i, c in enumerate(factors)]
        left, right = linear_sum(terms), linear_sum([(last, f"x[i+{len(factors)}]")])
        names = left if len(left) <= _LONGEST_SUM else "the other terms", right
        for part, size in ((x, m), (x * 2**half // m, 2**half), (x % 2**half, 2**half)):
            others = sum(-c * part[i : len(x) - len(factors) + i] for i, c in enumerate(factors))
            yield from _picture(others, last * part[len(factors) :], size, names)
    elif {"lags", "factors", "modulus"} <= details.keys():
        yield from _residues(words, details["lags"], details["factors"], details["modulus"])
    elif len(lags := details.get("lags", ())) == 2 and min(lags):
        (j, k), reach = lags, max(lags)
        x = words[: _POINTS + reach].astype(object)
        a, b = x[reach - j : -j], x[reach - k : -k]
        ways = {"{} + {}": a + b, "{} − {}": a - b, "−{} − {}": -a - b, "{} xor {}": a ^ b}
        for way, predicted in ways.items():
            names = (way.format(f"x[i−{j}]", f"x[i−{k}]"), "x[i]")
            yield from _picture(predicted, x[reach:], m, names)


def _residues(
    words: Words, lags: Sequence[int], factors: Sequence[int], m: int
) -> Iterator[Picture]:
    x, terms = (
        words[: 10 * _POINTS + max(lags)].astype(object),
        list(zip(factors, lags, strict=True)),
    )
    if len(x) > max(lags):
        sums = sum(factor * x[max(lags) - lag : len(x) - lag] for factor, lag in terms)
        name = linear_sum([(factor, f"x[i−{lag}]" if lag else "x[i]") for factor, lag in terms])
        bars = against_uniform(_side(sums, name, m))
        yield replace(bars, title="The values of the rule's sum", subject="at {}").picture("rule")


def _picture(left: Any, right: Any, m: int, names: tuple[str, str]) -> Iterator[Picture]:
    if np.shape(left) == np.shape(right) and len(right) >= _POINTS // 10:
        yield two_sides(*map(_side, (left, right), names, (m, m)))


def _side(numbers: Any, name: str, m: int) -> Values:
    shown = of_integers((numbers % m).astype(float), View(m), name)
    return replace(shown, label=f"{name} (mod {modulus(m)})" + ", scaled" * (not shown.discrete))
