"""Harm done to a capture on its way from the generator."""

import numpy as np

from fastrng._diagnosis.cause import Cause
from fastrng._diagnosis.counting import histogram
from fastrng._diagnosis.evidence import SURE, log_fit
from fastrng._diagnosis.sample import Sample, dice
from fastrng._sources.layout import Words
from fastrng.stats import _tails as tails

_CR, _LF = 0x0D, 0x0A
_LEAST_TEXT = 32
_TEXT_SHOWN = 40


def _bytes_of(sample: Sample) -> Words | None:
    """The bytes as they were stored, where every byte value can occur."""
    numbers, layout = sample.numbers, sample.layout
    if layout.range != 256**numbers.itemsize:
        return None
    return numbers.view(np.uint8)


def _from_bytes(sample: Sample, data: Words) -> Sample:
    size, stretch = sample.numbers.itemsize, sample.numbers.nbytes / len(data)
    numbers = data[: len(data) // size * size].view(sample.numbers.dtype)
    return sample.changed(numbers, index_of=lambda index: sample.index_of(int(index * stretch)))


def line_ends(sample: Sample) -> Cause | None:
    """A file opened in text mode, or a terminal, rewrites the bytes that look like line ends."""
    if (data := _bytes_of(sample)) is None:
        return None
    feeds = np.flatnonzero(data[1:] == _LF) + 1
    paired = data[feeds - 1] == _CR
    pairs, chance = int(paired.sum()), np.count_nonzero(data == _CR) / len(data)
    if pairs == len(feeds) and chance < 0.1 and tails.binomial_upper(pairs, pairs, chance) < SURE:
        return Cause(
            "damage",
            f"The capture is damaged: each of its {pairs:,} bytes 0x0A has 0x0D before it, as "
            "writing in text mode on Windows, or through a terminal, leaves them.",
            {"damage": "0x0D added", "count": pairs},
            _from_bytes(sample, np.delete(data, feeds - 1)),
            "With those bytes 0x0D taken out",
            remark="Capture it again in binary mode.",
        )
    # In words that are odd in other ways, 0x0C is as seldom before 0x0A.
    is_alone = 3 * np.count_nonzero(data[feeds - 1] == _CR - 1) > chance * len(feeds)
    is_rare = 10 * pairs < chance * len(feeds)
    if is_rare and is_alone and tails.binomial_lower(pairs, len(feeds), chance) < SURE:
        lost = feeds[dice(sample).random(len(feeds)) < 1 / 256]
        return Cause(
            "damage",
            f"The capture is damaged: {pairs} of its {len(feeds):,} bytes 0x0A have 0x0D before "
            f"it, where {len(feeds) * chance:,.0f} should. Reading in text mode drops those.",
            {"damage": "0x0D lost", "count": len(feeds)},
            _from_bytes(sample, np.insert(data, lost, _CR)),
            "With as many put back",
            remark="Capture it again in binary mode.",
        )
    return None


def text(sample: Sample) -> Cause | None:
    """Characters where bytes should be: a message in the stream, or bytes saved as UTF-8."""
    if (data := _bytes_of(sample)) is None or len(data) < _LEAST_TEXT:
        return None
    try:
        characters = data.tobytes().rstrip(b"\xc2\xc3").decode()
        raw = np.frombuffer(characters.encode("latin-1"), np.uint8)
    except UnicodeError:
        return None
    if len(raw) < 0.9 * len(data):
        return Cause(
            "damage",
            "The capture is damaged: each byte from 0x80 up has become two, as saving bytes as "
            "UTF-8 text does.",
            {"damage": "UTF-8"},
            _from_bytes(sample, raw),
            "With that undone",
            remark="Write bytes, not a string.",
        )
    if "".join(characters[:1000].split()).isprintable() and len(set(characters[:1000])) > 8:
        start = characters[:_TEXT_SHOWN]
        return Cause("damage", f"The bytes are text: {start!r}…", {"damage": "text"})
    return None


def _unpadded(words: Words, digits: int) -> Words:
    """The hex digits that printing with %x leaves of each word."""
    shifts = 4 * np.arange(digits - 1, -1, -1, dtype=np.uint64)
    leading = words[:, None] >> shifts
    return (leading[(leading > 0) | (shifts == 0)] & np.uint64(15)).astype(np.uint8)


def lost_zeros(sample: Sample) -> Cause | None:
    """Hex printed without padding. Which zeros were lost cannot be known, so it is simulated."""
    if not sample.places.origin.is_hex or (data := _bytes_of(sample)) is None:
        return None
    table = histogram(data, 256).reshape(16, 16)
    counts, total = table.sum(0) + table.sum(1), 2 * len(data)
    if tails.binomial_lower(int(counts[0]), total, 1 / 16) > SURE:
        return None

    def fit(digits: int) -> float:
        lost = sum(16.0**-k for k in range(1, digits))
        chances = np.append(digits / 16 - lost, np.full(15, digits / 16)) / (digits - lost)
        return log_fit(counts, total * chances)

    digits = max((2, 4, 8, 16), key=fit)
    if fit(digits) < SURE:
        return None
    # More than the sample holds, so that what barely fails there fails here too.
    count = min(4 * total, total + (1 << 21)) // digits
    drawn = _unpadded(dice(sample).integers(0, 16**digits, count, np.uint64), digits)
    return Cause(
        "damage",
        f"The capture is damaged: the digit 0 is {counts[0] / total:.2%} of the hex digits, not "
        f"6.25%, as when {4 * digits}-bit values are printed without their leading zeros.",
        {"damage": "leading zeros lost", "width": 4 * digits, "zeros": counts[0] / total},
        likeness=_from_bytes(sample, np.bitwise_or(drawn[:-1:2] << 4, drawn[1::2])),
        remark=f"Sound values printed so fail in the same way. Print them with %0{digits}x.",
    )
