"""Says how a copy differs from its original."""

from collections import Counter
from collections.abc import Iterator

from fastrng._sources.layout import View, Words
from fastrng.stats import _phrases as phrases


def _commonest(values: list[int], slack: int, m: int) -> tuple[int, int]:
    """The commonest value, and how many are within `slack` of it."""
    counts = Counter(values)
    [(value, _)] = counts.most_common(1)
    return value, sum(counts[(value + error) % m] for error in range(-slack, slack + 1))


def _readings(original: list[int], copy: list[int], view: View) -> Iterator[tuple[str, int]]:
    """Each change that might have been made, the simplest first, and how many values it fits."""
    m, width = view.range, view.width
    pairs = list(zip(original, copy, strict=True))
    yield "", sum(a == b for a, b in pairs)
    yield f", mirrored: x becomes {m - 1} − x", sum(a + b == m - 1 for a, b in pairs)
    # A change made to the state may carry from bits that are not shown.
    for slack, roughly in ((0, ""), (1, ", give or take 1"))[: 2 if m > 256 else 1]:
        mod = f"(mod {phrases.modulus(m)}){roughly}"
        shift, fits = _commonest([(b - a) % m for a, b in pairs], slack, m)
        yield f", shifted: x becomes x + {shift} {mod}", fits
        total, fits = _commonest([(b + a) % m for a, b in pairs], slack, m)
        yield f", mirrored: x becomes {total} − x {mod}", fits
    if not view.has_fair_bits:
        return
    mask, fits = _commonest([a ^ b for a, b in pairs], 0, 1 << width)
    yield f", xored with {mask:#x}", fits
    spelt = [(f"{a:0{width}b}", f"{b:0{width}b}") for a, b in pairs]
    yield ", with the bits of each reversed", sum(a[::-1] == b for a, b in spelt)
    if width % 8 == 0:
        swapped = (a.to_bytes(width // 8) == b.to_bytes(width // 8, "little") for a, b in pairs)
        yield ", with the bytes of each reversed", sum(swapped)
    for turn in range(1, width):
        yield f", rotated left by {turn}", sum(a[turn:] + a[:turn] == b for a, b in spelt)


def disguise(original: Words, copy: Words, view: View) -> str:
    """The end of a sentence that says that they are the same."""
    readings = list(_readings(original.tolist(), copy.tolist(), view))
    enough = 0.9 * max(fits for _, fits in readings)
    how, fits = next(reading for reading in readings if reading[1] >= enough)
    if fits < len(copy) / 4:
        return ", changed in some way that keeps the steps between neighbours"
    return how if fits == len(copy) else f"{how}, at {fits:,} places"
