"""Short linear relations between the outputs that several streams give at the same place.

They are sought in the first outputs, and confirmed on later ones. Long relations are left out: any
linear generator has those, however well its streams are chosen, and the battery reports that.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._sources.layout import View, Words
from fastrng.stats import _phrases as phrases
from fastrng.stats._across.evidence import MOST_PLACES, NAMED_BELOW, Evidence, Names, log_winnings
from fastrng.stats._reduction import steady_combinations
from fastrng.stats._structure.search import fractions

Values = NDArray[np.int64]

# Searches that compare all with all take so many streams at a time, which keeps the cost linear.
_BLOCK = 1024
_NEIGHBOURS = 8
_MOST_REDUCED = 32
_MOST_XORED = 8
# The most that the product of 2·|factor| + 1 may be.
_LARGEST_VOLUME = 1 << 24
_MOST_OF_A_SEARCH = 16
# So many bits beyond the number of streams leave no room for a dependence by chance.
_SPARE_BITS = 16


@dataclass(frozen=True)
class _Relation:
    """`formula` has a {} for each row's output, and `value` says what it comes to."""

    rows: tuple[int, ...]
    formula: str
    value: str
    log_winnings: float


def _dependent_rows(bits: NDArray[Any]) -> Iterator[tuple[int, ...]]:
    """Small sets of rows whose xor is constant, by Gaussian elimination."""
    size = min(_BLOCK, max(bits.shape[1] - _SPARE_BITS, bits.shape[1] // 2))
    changes = np.packbits((bits[:, 1:] ^ bits[:, :1]).astype(np.uint8), axis=1)
    for first in range(0, len(bits), size):
        # Below each row's own bits, a bit for each row that has gone into it.
        basis: dict[int, int] = {}
        found = 0
        for number, row in enumerate(changes[first : first + size]):
            vector = int.from_bytes(row.tobytes()) << size | 1 << number
            while (lead := vector.bit_length()) in basis:
                vector ^= basis[lead]
            if lead > size:
                basis[lead] = vector
            elif 2 <= vector.bit_count() <= _MOST_XORED and found < _MOST_OF_A_SEARCH:
                found += 1
                yield tuple(first + i for i in range(lead) if vector >> i & 1)


def _summing_rows(x: Values, m: int) -> Iterator[tuple[int, ...]]:
    """Triples of rows, one of which is nearly the sum or difference of the others."""

    def folded(steps: Values) -> Values:
        return np.minimum(np.abs(steps), np.abs(m - np.abs(steps)))

    for first in range(0, len(x), _BLOCK):
        steps = folded(x[first : first + _BLOCK, 1:7:2] - x[first : first + _BLOCK, :6:2])
        order = np.argsort(steps[:, 0], kind="stable")
        steps, rows = steps[order].T.copy(), order + first
        # Take c for the largest step: then a + b is c or, round the circle, −c.
        a, b = np.triu_indices(len(rows), 1)
        sums = folded(steps[0, a] + steps[0, b])
        c = np.searchsorted(steps[0, :-1], sums - 3)
        near = np.flatnonzero((np.abs(steps[0, c] - sums) <= 3) & (c > b))
        triples = np.array([a[near], b[near], c[near]])
        a, b, c = (steps[1:, each] for each in triples)
        holds = (np.minimum(np.abs(folded(a + b) - c), np.abs(np.abs(a - b) - c)) <= 3).all(0)
        yield from map(tuple, np.sort(rows[triples.T[holds][:_MOST_OF_A_SEARCH]]).tolist())


def _xor(openings: Words, rows: tuple[int, ...], fresh: int, view: View) -> _Relation:
    chosen = openings[list(rows)]
    others, last = np.bitwise_xor.reduce(chosen[:-1]), chosen[-1]
    total = others ^ last
    mask = ~np.bitwise_or.reduce(total[:fresh] ^ total[0])
    misses = (others[fresh:, None] ^ last[fresh:] ^ total[0]) & mask
    won = log_winnings(misses == 0, misses[1:, 1:] == misses[:-1, :-1])
    steady = int(mask) & (1 << view.width) - 1
    where = "" if steady.bit_count() == view.width else f" in the bits {steady:#x}"
    value = f"= {int(total[0]) & steady:#x}{where}"
    return _Relation(rows, " xor ".join(["{}"] * len(rows)), value, won)


def _sum(x: Values, m: int, group: Sequence[int], fresh: int, view: View) -> _Relation | None:
    samples = min(fresh, len(group) + max(4, 160 // m.bit_length()))
    found = steady_combinations(x[list(group), fresh - samples : fresh], m, 3)
    factors = min(found, key=_volume, default=[])
    terms = [(row, factor) for row, factor in zip(group, factors, strict=False) if factor]
    if len(terms) < 2 or _volume(factors) > _LARGEST_VOLUME:
        return None
    terms = [(row, factor if terms[0][1] > 0 else -factor) for row, factor in terms]
    *others, last = (factor * x[row] for row, factor in terms)
    rest = np.sum(others, axis=0)
    turns = np.exp(2j * np.pi / m * ((rest + last)[:fresh] % m))
    centre = round(float(np.angle(turns.sum())) / (2 * np.pi) * m)
    misses = _centred(rest[fresh:, None] + last[fresh:] - centre, m)
    spread = 2 * float(np.median(np.abs(_centred((rest + last)[:fresh] - centre, m)))) + 1
    both = misses, _centred(misses[1:, 1:] - misses[:-1, :-1], m)
    won = log_winnings(*(1 / (1 + np.square(np.square(each / spread))) for each in both))
    slack = int(np.abs(misses.diagonal()).max())
    value = f"≈ {centre % m}" if slack else f"≡ {centre % m}"
    value += f" (mod {phrases.modulus(m)})" + f", give or take {slack:,}" * bool(slack)
    value += ", in the top 32 bits of each" * (m < view.range)
    formula = phrases.linear_sum([(factor, "{}") for _, factor in terms])
    return _Relation(tuple(row for row, _ in terms), formula, value, won)


def _centred(x: Values, m: int) -> Values:
    return (x + m // 2) % m - m // 2


def _volume(factors: Sequence[int]) -> int:
    return math.prod(2 * abs(factor) + 1 for factor in factors)


def _relations(openings: Words, view: View, fresh: int) -> Iterator[_Relation | None]:
    count, m = len(openings), min(view.range, 1 << 32)
    tops = openings if m == view.range else fractions(openings, view.range) >> np.uint64(32)
    x = tops.astype(np.int64)
    # The lowest bit keeps both sums and xors; a generator's top bit is often xors alone.
    planes = (openings[:, :fresh] >> bit & 1 for bit in sorted({0, view.width - 1}))
    dependent = list(dict.fromkeys(rows for plane in planes for rows in _dependent_rows(plane)))
    yield from (_xor(openings, rows, fresh, view) for rows in dependent)
    if m < 4:
        return
    starts = (max(0, min(first, count - _NEIGHBOURS)) for first in range(0, count, _NEIGHBOURS))
    groups = [tuple(range(start, count)[:_NEIGHBOURS]) for start in starts] + dependent
    if count <= min(_MOST_REDUCED, fresh // 2):
        groups.append(tuple(range(count)))
    if m >= 1 << 15:
        groups += _summing_rows(x[:, fresh - 7 : fresh], m)
    yield from (_sum(x, m, group, fresh, view) for group in dict.fromkeys(groups))


def relations(openings: Words, view: View, streams: Sequence[int], names: Names) -> Evidence:
    """Looks for a short linear relation between the outputs of several streams.

    It catches linear generators whose seeds are related, and streams made from other streams.

    `openings` has a row of outputs for each of `streams`.

    Returns
    -------
    Evidence
        The statistic is the number of relations confirmed; for sound data it is 0.

    Notes
    -----
    Hypothesis: the streams are independent, and each holds independent values of any one law. Then
    a bet that a relation goes on holding wins 1/p with a chance of at most p.

    Validity: a bound at every length; it needs 32 outputs of each stream. It compares outputs at
    the same place only, and leaves out long relations.

    References
    ----------
    The test is fastrng's own. Its bound is from Ville, *Étude critique de la notion de collectif*
    (1939).
    """
    checked = min(MOST_PLACES // 2, openings.shape[1] // 2)
    fresh = openings.shape[1] - checked
    tried = [each for each in _relations(openings, view, fresh) if each]
    most = max((each.log_winnings for each in tried), default=0.0)
    cost = math.log(max(1, len(tried)))
    if most <= cost:
        return Evidence(counts={"tried": len(tried)})
    held = [each for each in tried if each.log_winnings >= min(most, cost - NAMED_BELOW)]
    best = min(
        (e for e in held if e.log_winnings > 0.9 * most), key=lambda e: (len(e.rows), e.rows)
    )
    own = [streams[row] for row in best.rows]
    involved = sorted({streams[row] for each in held for row in each.rows})
    formula = best.formula.format(*(f"x({names.seeds[stream]})" for stream in own))
    finding = (
        f"The {phrases.words(view)} of {names(*own)} at the same place obey a linear relation, "
        f"confirmed at {checked} places that the search never saw:\n{formula} {best.value}"
    )
    if len(involved) > len(own):
        finding += (
            f"\nSuch relations were found among {len(involved):,} streams: {names(*involved)}."
        )
    counts = {"tried": len(tried), "confirmed": len(held), "checked": checked, "related": own}
    return Evidence(len(held), cost - most, counts, finding, involved)
