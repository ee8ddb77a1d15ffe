"""Short integer relations between successive outputs, found by lattice reduction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, Test, in_battery
from fastrng._results import Result
from fastrng._sources.layout import Layout, Words
from fastrng.stats import _phrases as phrases
from fastrng.stats._reduction import reduced
from fastrng.stats._structure.search import PREDICTABLE, Search, Verdict, fractions

Part = Literal["", "high half", "low half"]

_TERMS = 16
_WINDOWS_SEARCHED = 16
# A window of narrow outputs tells little, so more are needed to rule out relations of chance.
_BITS_SEARCHED = 384
_WINDOWS_TO_CHOOSE = 32
_MOST_WINDOWS_CHECKED = 2000
_CANDIDATES = 6
_SHORTER_TERMS = (2, 3, 4, 5, 6, 8, 11)
# In choosing the relation to show, a further term must save this many bits.
_BITS_PER_TERM = 1.5


def _short_relations(words: Words, m: int, terms: int, windows: int) -> list[list[int]]:
    """Small c that bring c·d close to a multiple of m, on each window d of the differences.

    Differences remove a generator's additive constant. In the lattice, a row holds c and then the
    sums; reduction makes both small at once.
    """
    x = (
        words[: windows * (terms + 1)]
        .reshape(windows, -1)
        .astype(np.int64 if m < 2**63 else object)
    )
    basis = np.diag(np.array([1] * terms + [m] * windows, x.dtype))
    basis[:terms, terms:] = ((x[:, 1:] - x[:, :-1]) % m).T
    rows = reduced(basis, windows + _CANDIDATES)
    relations = ([(c + m // 2) % m - m // 2 for c in row[:terms]] for row in rows)
    return [relation for relation in relations if any(relation)][:_CANDIDATES]


def _sums(words: Words, m: int, relation: list[int], step: int) -> NDArray[Any]:
    """c·x modulo m, exactly, on windows `step` apart."""
    if step == len(relation):
        windows = words[: len(words) // step * step].reshape(-1, step)
    else:
        windows = np.lib.stride_tricks.sliding_window_view(words, len(relation))[::step]
    if m & (m - 1):
        return windows.astype(object) @ np.array(relation, object) % m
    factors = np.array([c % m for c in relation], np.uint64)
    return windows @ factors & np.uint64(m - 1)


def _agreement(words: Words, m: int, relation: list[int]) -> tuple[float, int]:
    """The sum of cos(2π c·d / m) over disjoint windows, and their number."""
    on_words = [
        before - after for before, after in zip([0, *relation], [*relation, 0], strict=True)
    ]
    turns = fractions(_sums(words, m, on_words, len(on_words)), m) * 2.0**-64
    return float(np.cos(2 * np.pi * turns).sum()), len(turns)


def _best(words: Words, m: int, terms: int, windows: int) -> tuple[list[int], float]:
    """The shortest relation that holds well on the next windows, and how well, up to 1."""
    later = words[windows * (terms + 1) :][: _WINDOWS_TO_CHOOSE * (terms + 1)]
    scored = [
        (relation, _agreement(later, m, relation)[0] / _WINDOWS_TO_CHOOSE)
        for relation in _short_relations(words, m, terms, windows)
    ]
    return max(scored, key=lambda candidate: min(candidate[1], 0.9))


def _simplest(words: Words, m: int, relation: list[int]) -> list[int]:
    """The relation that is the most use to a reader: few terms, and small ones."""
    found = [_best(words, m, terms, terms + 4) for terms in _SHORTER_TERMS]
    relations = [relation, *(shorter for shorter, agreement in found if agreement > 0.7)]
    best = min(
        (np.trim_zeros(each) for each in relations),
        key=lambda c: len(c) * (math.log2(math.hypot(*c)) + _BITS_PER_TERM),
    )
    return [c if best[-1] > 0 else -c for c in best]


def _describe(words: Words, m: int, relation: list[int]) -> Counts:
    """The constant that c·x stays near, how near, and an LCG that gives these very words."""
    sums = [int(total) for total in _sums(words, m, relation, 1)]
    offsets = sorted((total - sums[0] + m // 2) % m - m // 2 for total in sums)
    middle = offsets[len(offsets) // 2]
    spread = max(middle - offsets[len(offsets) // 20], offsets[-1 - len(offsets) // 20] - middle)
    described = {"constant": (sums[0] + middle) % m, "spread": spread}
    x = words.tolist()
    steps = [(after - before) % m for before, after in pairwise(x)]
    for first, second in pairwise(steps):
        # An LCG modulo 2ᵏ may only ever step by even amounts.
        common = math.gcd(first, m)
        if common <= 8 and second % common == 0:
            a = second // common * pow(first // common, -1, m // common) % (m // common)
            c = (x[1] - a * x[0]) % m
            if all((a * before + c) % m == after for before, after in pairwise(x)):
                return described | {"multiplier": a, "increment": c}
            break
    return described


def glance(words: Words, m: int, terms: int) -> float:
    """The log p-value of one small reduction, which finds states of up to 128 bits."""
    windows = terms + 2
    relation, _ = _best(words, m, terms, windows)
    fresh = words[(terms + 1) * (windows + _WINDOWS_TO_CHOOSE) :]
    total, checked = _agreement(fresh, m, relation)
    return -(max(0.0, total) ** 2) / (2 * checked)


@dataclass(frozen=True)
class Lattice(Search):
    """For any relation, c·d / m on a fresh window is uniform on a subgroup of the circle.

    The cosines then have mean 0 and lie in [−1, 1], so Hoeffding's inequality bounds their sum.
    """

    title = "lattice"
    version = 2
    part: Part = ""

    @property
    def labels(self) -> Sequence[str]:
        return (self.part, *super().labels)

    @property
    def _windows(self) -> int:
        return max(_WINDOWS_SEARCHED, _BITS_SEARCHED // self.view.width)

    @property
    def words_needed(self) -> int:
        return (_TERMS + 1) * (self._windows + _WINDOWS_TO_CHOOSE + 16)

    def for_layout(self, layout: Layout) -> Sequence[Test]:
        return [
            replace(self, view=view, part=part)
            for view in self.views(layout)
            for part in get_args(Part)
            if not part or (view.has_fair_bits and view.width >= 24)
        ]

    @property
    def _modulus(self) -> int:
        return 1 << self.view.width // 2 if self.part else self.view.range

    def search(self, words: Words) -> Counts:
        m, used = self._modulus, (_TERMS + 1) * (self._windows + _WINDOWS_TO_CHOOSE)
        words = words[: used + (_TERMS + 1) * _MOST_WINDOWS_CHECKED]
        if self.part:
            shift = self.view.width - self.view.width // 2 if self.part == "high half" else 0
            words = np.bitwise_and(words >> shift, m - 1)
        relation, _ = _best(words, m, _TERMS, self._windows)
        total, windows = _agreement(words[used:], m, relation)
        found: Counts = {"windows": windows, "cosine_sum": round(total)}
        if total > 0 and total**2 > 8 * windows:
            relation = _simplest(words, m, relation)
            found |= _describe(words[-400:], m, relation)
        return found | {"relation": np.array(relation, np.int64)}

    def check(self, found: Counts) -> Verdict:
        z = max(0.0, found["cosine_sum"] - 0.5) / math.sqrt(found["windows"])
        if "constant" not in found:
            return Verdict(z, -z * z / 2)
        m, relation, spread = self._modulus, found["relation"].tolist(), found["spread"]
        names = ["x[i]", *(f"x[i+{place}]" for place in range(1, len(relation)))]
        total = phrases.linear_sum(list(zip(relation, names, strict=True)))
        mod = f"(mod {phrases.modulus(m)})"
        rule = f"{total} ≡ {found['constant']} {mod}"
        if spread:
            centre = (
                0 if min(found["constant"], m - found["constant"]) <= spread else found["constant"]
            )
            rule = f"{total} ≈ {centre} {mod}, give or take {spread}"
        whose = phrases.words(self.view)
        if self.part:
            whose = f"{self.part.split()[0]} {self.view.width // 2} bits of the {whose}"
        kind = "This is the mark of a congruential or multiply-with-carry generator."
        if "multiplier" in found:
            added = f" + {found['increment']}" if found["increment"] else ""
            kind = f"They are those of the LCG x → {found['multiplier']}·x{added} {mod}."
        finding = f"The {whose} obey a linear relation:\n{rule}"
        meaning = (
            f"{finding}\n{kind} Points made of {len(relation)} successive values lie on parallel "
            f"planes, which can bias a simulation. {PREDICTABLE}"
        )
        reach = 1 if "multiplier" in found else len(relation)
        return Verdict(z, -z * z / 2, finding, meaning, not (spread or self.part), reach)


@in_battery(Lattice)
def lattice(x: Any, width: int | None = None) -> Result:
    """Looks for a linear relation between successive words, or their high or low halves.

    It finds congruential, multiply-with-carry and multiple recursive generators, even when only the
    top of the state is shown.

    Parameters
    ----------
    x : source
        At least 1,088 words, of 8 bits or more; up to 1,632 if they are narrow.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is a z-score; for sound data it is below 3. `counts["relation"]` holds the
        coefficients.

    Notes
    -----
    Hypothesis: the words are uniform and independent. On windows that the search never saw, the
    cosines of the relation's sum then have mean 0, and Hoeffding's inequality bounds their total.

    Validity: any length that is accepted. Relations have up to 16 terms, which reaches a state of
    128 bits with 16 shown, or of 64 with 8 shown.

    References
    ----------
    Stern, "Secret linear congruential generators are not cryptographically secure" (1987).
    Hoeffding, "Probability inequalities for sums of bounded random variables" (1963).

    Examples
    --------
    >>> from fastrng import generators, stats
    >>> stats.lattice(generators.RANDU(1).raw(5000), width=31).counts["relation"]
    (9, -6, 1)
    """
    return run_strongest(Lattice(), x, width)
