"""Output that comes again: one value for a while, a stale read, a copied block, a cycle."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._diagnosis.cause import PREDICTABLE, Cause, portion
from fastrng._diagnosis.counting import chosen_keys, longest_run, true_runs
from fastrng._diagnosis.evidence import SURE
from fastrng._diagnosis.places import Stretch
from fastrng._diagnosis.sample import Lens, Mask, Sample
from fastrng._sources.layout import Words
from fastrng.stats import _tails as tails
from fastrng.stats._rows.duplicates import sentence

# More long runs than this are a habit of the source, and no accident of one place.
_MOST_RUNS = 8
_RUNS_TOLD_APART = 3
# Words so far apart stand at the same place in a record of any usual size, but are not neighbours.
_FAR = 840
_PAIRS_SHOWN = 3
_LEAST_STALE = 3
_AROUND = 128
_KEY_BITS = 30
_MOST_KEYS = 1 << 16
_LEAST_MATCH_BITS = 128


def _unusual_runs(lens: Lens) -> tuple[NDArray[Any], NDArray[Any]]:
    """The starts and lengths of the runs of one value that the other runs cannot account for."""
    words, repeats = lens.words, lens.repeats

    def too_long(stay: float) -> int:
        # Dependence makes the tail of the lengths heavier than geometric, so there is a margin.
        return math.ceil(1.5 * (2 * SURE - math.log(len(words))) / math.log(min(stay, 0.999)))

    starts, lengths = true_runs(repeats, too_long(1 / lens.range))
    if not len(starts):
        return starts, lengths
    longest = np.argsort(-lengths, kind="stable")
    is_value = words == words[starts[longest[0]]]
    own = longest[is_value[starts[longest]]]
    # However many they are, runs are unusual if without them the words repeat as by chance.
    rest = len(words) - int(lengths[own].sum()) - len(own)
    others = np.count_nonzero(is_value) + np.count_nonzero(repeats) - 2 * lengths[own].sum()
    if lens.range >= 256 and others - len(own) < 6 * rest / lens.range + 1:
        return starts[own] - 1, lengths[own] + 1
    longest, usual = longest[:_MOST_RUNS], repeats.copy()
    for start, length in zip(starts[longest], lengths[longest], strict=True):
        usual[start : start + length] = is_value[start : start + length] = False
    stay = np.count_nonzero(usual) / (len(words) - lengths[longest].sum())
    if (comings := np.count_nonzero(is_value)) > 4 * _MOST_RUNS:
        stay = max(stay, np.count_nonzero(usual & is_value) / comings)
    # The source may repeat itself only hereabouts.
    start, stop = starts[longest[0]], starts[longest[0]] + lengths[longest[0]]
    around = np.append(repeats[max(0, start - _AROUND) : start], repeats[stop : stop + _AROUND])
    stay = max(stay, min(0.95, np.count_nonzero(around) / max(len(around), _AROUND)))
    chosen = longest[lengths[longest] >= too_long(max(stay, 1 / lens.range))]
    return starts[chosen] - 1, lengths[chosen] + 1


def constant_run(sample: Sample) -> Cause | None:
    """The longest run of one value. A wider word that is all there is makes a cycle."""
    found = []
    for lens in sample.lenses:
        starts, lengths = _unusual_runs(lens)
        if len(starts) and (lens.size == 1 or lengths[0] < len(lens.words)):
            found.append((int(lengths[0]) * lens.size, lens, starts, lengths))
    if not found:
        return None
    _, lens, starts, lengths = max(found, key=lambda each: each[0])
    start, length = int(starts[0]), int(lengths[0])
    word, stop = int(lens.words[start]), start + length
    what = lens.shown(word) if lens.size == 1 else f"the {lens.noun} {lens.shown(word)}"
    details = {"value": lens.value(word), "count": length}
    if length == len(lens.words):
        fact = f"The output sticks on one value, {what} (a period of 1)."
        is_flat = word in (0, lens.range - 1) and lens.has_fair_bits
        flat = f"Every bit is {min(word, 1)}: the source may not be connected. " * is_flat
        return Cause("stuck", fact, details, remark=flat + PREDICTABLE)
    if (is_alike := lens.words[starts] == word).sum() > _RUNS_TOLD_APART:
        return _dropouts(lens, word, int(lengths[is_alike].min()))
    stretch = lens.in_stream(Stretch.exactly(start, stop))
    is_final = stretch.stop == sample.places.numbers
    remark = f"The output never leaves that value (a period of 1). {PREDICTABLE}" * is_final
    mended = sample.without(start * lens.size, stop * lens.size)
    return Cause(
        "stuck", f"are all {what}", details, mended, "Without them", stretch, remark=remark
    )


def _dropouts(lens: Lens, word: int, shortest: int) -> Cause:
    starts, lengths = true_runs(lens.words == word, shortest)
    stretch = lens.in_stream(Stretch.exactly(int(starts[0]), int(starts[-1] + lengths[-1])))
    return Cause(
        "stuck",
        f"The output sticks {len(starts):,} times on {lens.shown(word)}, for {shortest:,} to "
        f"{_amount(lens, int(lengths.max()))} at a time.",
        {"value": lens.value(word), "count": lengths.sum(), "times": len(starts)},
        lens.kept(_outside(len(lens.words), starts, starts + lengths)),
        "Without those",
        stretch,
    )


def _outside(total: int, starts: NDArray[Any], stops: NDArray[Any]) -> Mask:
    edges = np.zeros(total + 2, np.int8)
    np.add.at(edges, starts, 1)
    np.add.at(edges, stops, -1)
    return edges.cumsum(dtype=np.int8)[:total] == 0


def _matches(words: Words, lag: int) -> Mask:
    """Which words equal the one `lag` before."""
    same = np.zeros(len(words), bool)
    np.equal(words[lag:], words[: max(0, len(words) - lag)], out=same[lag:])
    return same


def stale_reads(sample: Sample) -> Cause | None:
    """Words that are given again, and that are otherwise unrelated to the one before."""
    best: tuple[float, Lens, float] | None = None
    for lens in sample.lenses:
        words, total = lens.words, len(lens.words) - 1
        if lens.range == 2 or total < 8:
            continue
        lag = min(_FAR, total // 2)
        far, pairs, chance = np.count_nonzero(_matches(words, lag)), total + 1 - lag, 1 / lens.range
        # Uneven values repeat more often. Their chance is an estimate, which doubles the variance.
        is_uneven = tails.binomial_upper(int(far), pairs, chance) < SURE / 3
        chance, sure = (far / pairs, 2 * SURE) if is_uneven else (chance, SURE)
        repeats = int(np.count_nonzero(lens.repeats))
        is_few = chance == 1 or repeats < _LEAST_STALE
        if is_few or tails.binomial_upper(repeats, total, chance) > sure:
            continue
        share = (repeats / total - chance) / (1 - chance)
        if best is None or share > best[0] - 4 * math.sqrt(repeats) / total:
            # Thinning the repeats by this leaves each run geometric, with the law of chance.
            best = share, lens, chance / (1 - chance) * (total - repeats) / repeats
    if best is None:
        return None
    share, lens, innocent = best
    repeated = lens.words[lens.repeats]
    is_one_value = np.count_nonzero(repeated == np.median(repeated[:999]).astype(repeated.dtype))
    if (lens.range > 32 and 2 * is_one_value > len(repeated) > 8) or _drifts(lens):
        return None
    return Cause(
        "stale",
        f"{portion(share)} {lens.noun}s {'is' if share < 0.01 else 'are'} stale: the same as the "
        "one before.",
        {"share": share, "count": round(share * len(lens.words)), "width": lens.width},
        lens.thinned(lens.repeats, innocent),
        "With those dropped",
        remark="Reading a device faster than it is refilled does this.",
    )


def _drifts(lens: Lens) -> bool:
    """Whether a word that changes stays near the last, as the samples of a slow signal do."""
    fresh = lens.words[: 1 << 16][~lens.repeats[: 1 << 16]].astype(float)
    return correlation(fresh) > max(0.1, 6 / math.sqrt(len(fresh)))


def correlation(values: NDArray[Any]) -> float:
    """Of each value with the next."""
    centred = values - values.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred)) if centred.any() else 0.0


def _likeliest_lag(sample: Sample) -> int:
    """The commonest distance between equal keys of about 32 bits."""
    words, width = sample.numbers, sample.lenses[0].width
    length = min(64 // width, math.ceil(_KEY_BITS / math.log2(sample.layout.range)))
    # A short cycle may hold none of the chosen keys, so the last are all taken.
    places, keys = chosen_keys(words, width, length, _MOST_KEYS, _MOST_KEYS // 4)
    order = np.argsort(keys, kind="stable")
    lags = np.diff(places[order])[np.diff(keys[order]) == 0]
    lags, counts = np.unique(lags[lags > 1], return_counts=True)
    return int(lags[counts.argmax()]) if len(lags) else 0


def copies(sample: Sample) -> Cause | None:
    """Stretches that equal those at one distance before.

    Few values, or dependent ones, match over long stretches by chance. So a match counts only as
    far as it beats those at a nearby distance.
    """
    if not (lag := _likeliest_lag(sample)):
        return None
    lens, total = sample.lenses[0], len(sample)
    same, bits = _matches(lens.words, lag), math.log2(lens.range)
    least = math.ceil(_LEAST_MATCH_BITS / bits)
    by_chance = longest_run(_matches(lens.words, lag + 1))
    tail = total - lag if same[lag:].all() else int(same[::-1].argmin())
    is_round = tail > lag or tail + lag == total != 2 * lag
    if is_round and tail >= max(least, 4 * by_chance, 4 * longest_run(same[: total - tail])):
        return _cycle(lens, lag, total - tail)
    # So short a block is a stale word, or chance.
    if lag * bits < 64 or any(lag == wider.size for wider in sample.lenses):
        return None
    if total - lag > 2 * _FAR:
        by_chance = max(by_chance, longest_run(_matches(lens.words, lag + _FAR)))
    # The best of all distances is about twice as long as the best at one.
    starts, lengths = true_runs(same, max(4 * by_chance, least))
    many = true_runs(same, max(by_chance + by_chance // 2 + 1, math.ceil(30 / bits)))
    if len(many[0]) >= 12 + 4 * len(starts) or (not len(starts) and len(many[0]) >= 6):
        starts, lengths = many
    return _duplicate(lens, lag, starts, lengths) if len(starts) else None


def _amount(lens: Lens, count: int) -> str:
    return f"{count:,} {lens.noun}{'s' * (count != 1)}"


def _cycle(lens: Lens, period: int, start: int) -> Cause:
    total = len(lens.words)
    stretch = lens.in_stream(Stretch.exactly(start - period, total))
    return Cause(
        "cycle",
        f"The output repeats itself, with a period of {_amount(lens, period)}.",
        {"period": period},
        lens.sample.between(0, start),
        "With the repeats dropped",
        stretch if start > period else None,
        remark=PREDICTABLE,
    )


def _duplicate(lens: Lens, lag: int, starts: NDArray[Any], lengths: NDArray[Any]) -> Cause:
    total, copied = len(lens.words), int(lengths.sum())
    # Whole words go, so that the rest keep their alignment.
    wide = next(each for each in lens.sample.lenses[::-1] if lag % each.size == 0)
    ends = starts // wide.size, -(-(starts + lengths) // wide.size)
    mended = wide.kept(_outside(len(wide.words), *ends))
    first, stop = int(starts[0]), int(starts[-1] + lengths[-1])
    stretch = lens.in_stream(Stretch.exactly(first, stop))
    typical, details = int(np.median(lengths)), {"offset": lag, "count": copied}
    times = round(typical / lag) + 1
    if times > 1 and abs(typical - (times - 1) * lag) <= lag // 8:
        each = (
            "A"
            if len(starts) == 1
            else "Each"
            if 1.1 * copied > total - total / times
            else "Now and then a"
        )
        how_often = "twice" if times == 2 else f"{times} times"
        fact = f"{each} block of {_amount(lens, lag)} is given {how_often} in a row."
        details |= {"times": times}
    elif len(starts) == 1:
        fact = f"are a copy of those {lag:,} before"
    else:
        fact = f"{portion(copied / total)} {lens.noun}s are copies of the one {lag:,} before."
    is_everywhere = len(starts) > 3 and 2 * (stop - first) > total
    return Cause(
        "duplicate",
        fact,
        details,
        mended,
        "With the copies dropped",
        None if is_everywhere else stretch,
        remark="A reused seed, or a buffer that is read again, does this.",
    )


def repeated_values(sample: Sample) -> Cause | None:
    """Words so wide that none should come twice, and that do."""
    lens, total = sample.lenses[0], len(sample)
    values, counts = lens.frequencies
    mean = total * total / 2 / lens.range
    if mean > 1 or tails.poisson_upper(int(counts.sum()) - len(counts), mean) > SURE:
        return None
    places = np.flatnonzero(np.isin(lens.words, values))
    _, firsts, which = np.unique(lens.words[places], return_index=True, return_inverse=True)
    pairs = np.array([places[firsts][which], places])
    pairs = pairs[:, pairs[0] < pairs[1]]
    keep = np.ones(total, bool)
    keep[pairs[1]] = False
    indices = [
        [sample.index_of(index) for index in row] for row in pairs[:, :_PAIRS_SHOWN].tolist()
    ]
    lines = [[sample.places.origin.line_of(index) or 0 for index in row] for row in indices]
    unit, (first, again) = ("line", lines) if all(map(all, lines)) else (lens.noun, indices)
    fact = sentence(sample.layout, pairs.shape[1], total, mean, first, again, unit)
    details = {"count": pairs.shape[1], "unit": unit, "first": first, "again": again}
    start, stop = int(pairs.min()), int(pairs.max()) + 1
    stretch = lens.in_stream(Stretch.exactly(start, stop)) if stop - start <= _AROUND else None
    return Cause("duplicate", fact, details, lens.kept(keep), "With the copies dropped", stretch)
