"""Bits that are biased, or that follow the bit before."""

import math
from collections.abc import Sequence
from typing import SupportsInt

import numpy as np
from numpy.typing import NDArray

from fastrng._diagnosis.cause import Cause, listed
from fastrng._diagnosis.counting import histogram
from fastrng._diagnosis.evidence import SURE, log_alike, log_fit
from fastrng._diagnosis.sample import Lens, Sample, dice
from fastrng._sources.layout import Words
from fastrng.stats import _tails as tails
from fastrng.stats._counting.bit_positions import ones_by_position
from fastrng.stats._phrases import share

Chances = NDArray[np.float64]

_BITS_LISTED = 6
_CHANCE_DIGITS = 16
_CHUNK_WORDS = 1 << 14
_SURE_Z = 5.2


def named_bits(bits: Sequence[int]) -> str:
    if len(bits) > 2 and list(bits) == list(range(bits[0], bits[-1] + 1)):
        return f"Bits {bits[0]} to {bits[-1]}"
    if len(bits) > _BITS_LISTED:
        return f"{len(bits)} bits, from bit {bits[0]} on,"
    return f"Bit{'s' * (len(bits) > 1)} {listed(bits)}"


def chance_of(values: Words, ones: Chances) -> Chances:
    """Of each value, if its bits are independent, and 1 with these chances."""
    chances = np.ones(len(values))
    for low in range(0, len(ones), 8):
        table = np.ones(1)
        for one in ones[low : low + 8]:
            table = np.concatenate([table * (1 - one), table * one])
        chances *= table[values >> low & len(table) - 1]
    return chances


def has_independent_bits(lens: Lens) -> bool:
    """Whether each byte of the words has the law that its bits' chances alone give."""
    total = len(lens.words)
    for lane, counts in enumerate(lens.byte_counts):
        ones = lens.ones[8 * lane : 8 * lane + 8] / total
        values = np.arange(1 << len(ones), dtype=np.uint8)
        if log_fit(counts[: len(values)], total * chance_of(values, ones)) < SURE:
            return False
    return True


def random_bits(lens: Lens, ones: Chances) -> Words:
    """As many words as the lens has, whose bits are independent, and 1 with these chances."""
    levels = np.rint(ones * (1 << _CHANCE_DIGITS)).clip(0, (1 << _CHANCE_DIGITS) - 1).astype(int)
    size, source = lens.words.itemsize, dice(lens.sample).bit_generator
    # Going up a chance's binary digits, a 1 takes "or" with a fair bit and a 0 takes "and".
    digits = [
        sum(int(level >> place & 1) << bit for bit, level in enumerate(levels))
        * ((2**64 - 1) // (256**size - 1))
        for place in range(_CHANCE_DIGITS)
    ]
    drawn = np.zeros(-(-lens.words.nbytes // 8), np.uint64)
    for start in range(0, len(drawn), _CHUNK_WORDS):
        chunk = drawn[start : start + _CHUNK_WORDS]
        for digit in map(np.uint64, digits):
            fair = source.random_raw(len(chunk))
            chunk[:] = chunk & fair | digit & (chunk | fair)
    return drawn.view(lens.words.dtype)[: len(lens.words)]


def _evened(lens: Lens, ones: Chances) -> Sample:
    """Just enough of each bit's commoner value is flipped."""
    flips = random_bits(lens, 1 - 0.5 / np.maximum(ones, 1 - ones))
    rarer = sum(1 << bit for bit in np.flatnonzero(ones < 0.5).tolist())
    return lens.replaced(np.bitwise_xor(lens.words, flips & (lens.words ^ rarer)))


def biased_bits(sample: Sample) -> Cause | None:
    if sample.layout.is_converted:
        return None
    lens = _lens_with_a_biased_bit(sample)
    total, counts = len(lens.words), lens.ones
    varies = (counts > 0) & (counts < total)
    z = varies * (2 * counts - total) / math.sqrt(total)
    overall = z.sum() / math.sqrt(max(1, varies.sum()))
    worst = int(np.abs(z).argmax())
    excess = z[worst] ** 2 - 2 * math.log(lens.width)
    if max(overall**2, excess) < _SURE_Z**2 or not has_independent_bits(lens):
        return None
    ones, table = np.full(lens.width, 0.5), np.stack([counts, total - counts], axis=1)
    if overall**2 >= excess and log_alike(table[varies]) > SURE:
        ones[varies] = rate = counts[varies].mean() / total
        which = "bits" if varies.all() else "bits that vary"
        fact, bits = f"{share(rate, 1)} of the {which} are ones, not 50%.", np.flatnonzero(varies)
    else:
        bits = np.flatnonzero(np.abs(z) >= min(4, abs(z[worst])))
        mended = varies if len(bits) > _BITS_LISTED else bits
        ones[mended], rate = counts[mended] / total, counts[worst] / total
        verb = "is biased: it" if len(bits) == 1 else f"are biased: bit {worst}, the worst,"
        fact = (
            f"{named_bits(bits.tolist())} of the {lens.noun}s {verb} is 1 in {share(rate, 1)} of "
            "them, not 50%."
        )
    details = {"ones": rate, "bits": bits, "of": lens.width}
    return Cause("bias", fact, details, _evened(lens, ones), "With the bias evened out")


def _lens_with_a_biased_bit(sample: Sample) -> Lens:
    """One weak bit of a long word is too faint for the bytes' histograms to show."""

    def strength(lens: Lens) -> float:
        total = len(lens.words)
        return float(np.square(2.0 * lens.ones - total).max() / total - 2 * math.log(lens.width))

    return max((lens for lens in sample.lenses if lens.size >= sample.natural.size), key=strength)


def _fits_a_chain(counts: NDArray[np.int64], ones: float, changes: float) -> bool:
    """Whether bytes have the law of bits that each depend on the one before alone."""
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    chances = np.where(bits, ones, 1 - ones)
    leaving = np.minimum(1, changes / 2 / chances[:, :-1])
    steps = np.where(bits[:, 1:] != bits[:, :-1], leaving, 1 - leaving)
    return log_fit(counts, counts.sum() * chances[:, 0] * steps.prod(axis=1)) > SURE


def sticky_bits(sample: Sample, *, surely: bool) -> Cause | None:
    """Each bit tends to equal the one before, or to differ, alike at every place in a word.

    A few odd words give much the same. `surely` rules those out: the bytes must have the very law
    of such bits, or the tendency must show from one long word to the next.
    """
    own = sample.lenses[0]
    words, width = (np.packbits(own.words)[:-1], 8) if own.range == 2 else (own.words, own.width)
    if not own.has_fair_bits or len(words) < 16:
        return None
    changed = np.bitwise_xor(words[1:], words[1:] >> 1 | (words[:-1] & 1) << width - 1)
    changes, total = ones_by_position(changed, width), len(changed)
    ones, rate = own.ones.mean() / len(own.words), changes.mean() / total
    usual = 2 * ones * (1 - ones)

    def is_unusual(count: SupportsInt, trials: int) -> bool:
        # Neighbouring changes share a bit, which at most doubles their variance.
        sure = (1.2 + 4 * abs(ones - 0.5)) * SURE
        return usual > 0 and tails.binomial_two_sided(int(count), trials, usual) < sure

    def is_even(counts: NDArray[np.int64], trials: int) -> bool:
        return log_alike(np.stack([counts, trials - counts], axis=1) / 3) > SURE

    if not (
        is_unusual(changes.sum(), total * width)
        and is_even(changes, total)
        and is_even(own.ones, len(own.words))
    ):
        return None
    if surely:
        firsts = changed[7::8] if width == 8 else changed
        is_across = is_unusual(np.count_nonzero(firsts >> width - 1), len(firsts))
        if not (is_across or (width == 8 and _fits_a_chain(histogram(words, 256), ones, rate))):
            return None
    return Cause(
        "dependence",
        f"Neighbouring bits differ {'only ' if rate < usual else ''}{share(rate, 1, usual)} of the "
        f"time, where independent ones would differ {share(usual, 1, rate)}.",
        {"differing": rate, "expected": usual},
        # In law, these are the same bits in a random order.
        own.replaced(random_bits(own, np.full(own.width, ones))),
    )
