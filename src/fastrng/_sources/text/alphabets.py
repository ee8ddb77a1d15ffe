"""Finds the alphabet of a sample of tokens, and which of their columns are fixed.

A column that shows only part of the alphabet is at fault, unless a known encoding explains it.
"""

import math
import string
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fastrng._sources.forms import Place

_DIGITS, _UPPER, _LOWER = string.digits, string.ascii_uppercase, string.ascii_lowercase
_CLASSES = (_DIGITS, _UPPER, _LOWER, _UPPER + _LOWER, _DIGITS + _UPPER, _DIGITS + _LOWER)
_LOOKALIKES = set("0Oo1lI")
# What would be this rare among sound tokens is their design.
_COINCIDENCE = math.log(1e-6)
_MOST_SLIPS = 3

# A token in each row.
Characters = NDArray[np.uint8]


@dataclass(frozen=True)
class Alphabet:
    """`symbols` are in the order of their values."""

    name: str
    symbols: str


def _without(symbols: str, dropped: str) -> str:
    return "".join(symbol for symbol in symbols if symbol not in dropped)


def _in_both_cases(name: str, symbols: str) -> list[Alphabet]:
    return [Alphabet(name, symbols), Alphabet(name, symbols.lower())]


HEX = Alphabet("hex", _DIGITS + _LOWER[:6])
# The smallest first. Those with the same symbols differ in their order.
STANDARD = (
    Alphabet("binary", "01"),
    Alphabet("decimal digits", _DIGITS),
    HEX,
    *_in_both_cases("letters", _UPPER),
    *_in_both_cases("base 32", _UPPER + "234567"),
    *_in_both_cases("Crockford's base 32", _without(_DIGITS + _UPPER, "ILOU")),
    *_in_both_cases("base 32", _DIGITS + _UPPER[:22]),
    *_in_both_cases("base 36", _DIGITS + _UPPER),
    Alphabet("letters", _UPPER + _LOWER),
    Alphabet("base 57", _without(_DIGITS + _UPPER + _LOWER, "01OIl")),
    Alphabet("base 58", _without(_DIGITS + _UPPER + _LOWER, "0OIl")),
    Alphabet("base 58", _without(_DIGITS + _LOWER + _UPPER, "0OIl")),
    Alphabet("base 62", _DIGITS + _UPPER + _LOWER),
    Alphabet("base 62", _DIGITS + _LOWER + _UPPER),
    Alphabet("base 62", _UPPER + _LOWER + _DIGITS),
    Alphabet("base 62", _LOWER + _UPPER + _DIGITS),
    Alphabet("base 64", _UPPER + _LOWER + _DIGITS + "+/"),
    Alphabet("URL-safe base 64", _UPPER + _LOWER + _DIGITS + "-_"),
    Alphabet("bcrypt's base 64", "./" + _UPPER + _LOWER + _DIGITS),
    Alphabet("printable ASCII", "".join(map(chr, range(33, 127)))),
)


@dataclass(frozen=True)
class Pattern:
    """`template` has each column's commonest character, which is all that a fixed one holds."""

    alphabet: Alphabet
    template: bytes
    places: tuple[Place, ...]


def slips_allowed(tokens: int) -> int:
    """A few bad tokens do not change the pattern, so that they are reported."""
    return min(_MOST_SLIPS, tokens // 30)


def find_pattern(tokens: Characters, stated: str | None) -> Pattern:
    counts = np.array([np.bincount(column, minlength=256) for column in tokens.T])
    slips = slips_allowed(len(tokens))
    varies = counts.max(axis=1) < len(tokens) - slips
    template = counts.argmax(axis=1).astype(np.uint8).tobytes()
    if not varies.any():  # a source that is stuck must be seen to fail
        varies = np.array([chr(code).isalnum() for code in template])
        varies |= not varies.any()
    alphabet = (
        Alphabet("the stated alphabet", stated) if stated else _alphabet(counts[varies], slips)
    )
    if alphabet == HEX:
        counts[:, ord("a") : ord("g")] += counts[:, ord("A") : ord("G")]
    places = []
    for column in np.flatnonzero(varies).tolist():
        held = counts[column, list(alphabet.symbols.encode())]
        parts = [] if stated else _parts(alphabet, varies, template, column)
        places.append(Place(column, _narrowest(alphabet.symbols, held, parts, slips)))
    return Pattern(alphabet, template, tuple(places))


def _alphabet(counts: NDArray[np.intp], slips: int) -> Alphabet:
    totals = counts.sum(axis=0)
    totals[:33] = totals[127:] = 0
    common = np.median(totals[totals > 0]) if totals.any() else 0
    seen = {chr(code) for code in np.flatnonzero(totals > (slips if common > 100 else 0))}
    if seen <= set(string.hexdigits) and seen & set(_DIGITS) and seen - set(_DIGITS):
        return HEX  # even with digits missing, as a stuck bit would leave it
    for alphabet in STANDARD:
        unseen = set(alphabet.symbols) - seen
        if seen <= set(alphabet.symbols):
            ways = math.log(math.comb(len(alphabet.symbols), len(unseen)))
            share = max(1, len(seen)) / len(alphabet.symbols)
            # One symbol short is what an index that is off by one gives.
            is_short = len(unseen) == 1 and not unseen <= _LOOKALIKES
            if is_short or len(seen) < 2 or ways + totals.sum() * math.log(share) > _COINCIDENCE:
                return alphabet
    return Alphabet("an alphabet of their own", "".join(sorted(seen)))


def _parts(
    alphabet: Alphabet, varies: NDArray[np.bool_], template: bytes, column: int
) -> list[str]:
    """The parts of the alphabet to which an encoding may keep this column."""
    symbols = alphabet.symbols
    if alphabet == HEX:
        before = [at for at in range(max(0, column - 5), column) if template[at] != ord("-")]
        follows_version = len(before) >= 4 and not varies[before[-4]]
        return ["89ab"] * (follows_version and template[before[-4]] in b"12345678")
    parts = ["".join(each for each in symbols if each in kind) for kind in _CLASSES]
    if len(symbols) in (32, 64) and not varies[column + 1 : column + 2].any():
        parts += [symbols[::step] for step in (2, 4, 8, 16)]  # the last bits are padding
    return parts


def _narrowest(symbols: str, held: NDArray[np.intp], parts: list[str], slips: int) -> str:
    """`held` has the count of each of the symbols in one column."""
    for part in sorted(parts, key=len):
        inside = int(held[[symbols.index(symbol) for symbol in part]].sum())
        holds_all = len(part) > 1 and inside >= held.sum() - slips
        if holds_all and inside * math.log(len(part) / len(symbols)) < _COINCIDENCE:
            return part
    return symbols
