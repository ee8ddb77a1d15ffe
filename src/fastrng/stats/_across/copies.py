"""Streams that hold the same stretch, at any offset and perhaps in disguise.

Each stream leaves probes: at its start, at its end, and evenly between. Every place of each later
stream is looked up among them, by a key made of the steps between neighbouring values, which adding
a constant, mirroring or xoring leaves as they are. A hit is confirmed on the values around it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fastrng._native import lib
from fastrng._sources.layout import View, Words
from fastrng._wording import counted
from fastrng.stats._across.disguises import disguise
from fastrng.stats._across.evidence import MOST_PLACES, NAMED_BELOW, Evidence, Names, log_winnings

# Successive pieces of a stream must share this many values, so that no key lies across a cut.
LONGEST_KEY = 65
_PROBES_IN_ALL = 8192
# Only streams with few distinct values give more hits, or more that fail.
_MOST_HITS = 4096
_MOST_FAILURES = 4
_MOST_TOLD = 4


@dataclass(frozen=True)
class Piece:
    """A stretch that is about `share` of its stream; in each view, its values and their place."""

    share: float
    words: Mapping[View, Words]
    starts: Mapping[View, int]


@dataclass(frozen=True)
class Lens:
    """One way to turn values into steps."""

    view: View
    of_xor: bool

    @cached_property
    def _dropped(self) -> int:
        """The low bits of a distance, which a carry from unseen bits of the state would change."""
        return max(0, self.view.width - 8)

    @cached_property
    def bits(self) -> int:
        """About what a step tells."""
        if self.of_xor:
            return self.view.width if self.view.width <= 8 else 2 if self.view.width < 16 else 3
        return ((self.view.range // 2 >> self._dropped) + 1).bit_length() - 1

    @cached_property
    def window(self) -> int:
        """The steps in a key."""
        return -(-64 // self.bits)

    def steps(self, words: Words) -> NDArray[np.uint8]:
        words, steps = np.ascontiguousarray(words), np.empty(max(0, len(words) - 1), np.uint8)
        circle = self.view.range % 2**64
        lib.fr_step_symbols(
            words, words.itemsize, len(words), self.of_xor, circle, self._dropped, steps
        )
        return steps

    def keys(self, windows: NDArray[np.uint8]) -> NDArray[np.uint64]:
        """What `fr_filter_scan` makes of each row of steps."""
        return windows @ (1 << self.bits * np.arange(self.window, dtype=np.uint64)[::-1])


@dataclass(frozen=True)
class _Place:
    """The values around a key, which starts at `words[at]` and at value `start` of the stream."""

    stream: int
    start: int
    words: Words
    at: int
    backwards: bool = False


# A place, and the steps of its key.
_Probe = tuple[_Place, NDArray[np.uint8]]


@dataclass(frozen=True)
class _Link:
    earlier: _Place
    later: _Place
    view: View
    pair: tuple[Words, Words]
    log_winnings: float


class _Index:
    """The probes that one lens has taken."""

    def __init__(self, lens: Lens, keys: int) -> None:
        self.lens = lens
        self._bits = min(keys.bit_length(), 20)
        self._filter = np.zeros(1 << self._bits, np.uint64)
        self._probes: dict[int, _Place] = {}
        self._hits = np.empty((_MOST_HITS, 2), np.uint64)

    def add(self, probes: Sequence[_Probe]) -> None:
        if not probes:
            return
        windows = np.array([window for _, window in probes])
        keys = self.lens.keys(np.concatenate([windows, windows[:, ::-1]]))
        lib.fr_filter_add(self._filter, self._bits, keys, len(keys))
        places = [place for place, _ in probes]
        last = self.lens.window + 1
        places += [
            _Place(p.stream, p.start + last - 1, p.words[::-1], len(p.words) - p.at - last, True)
            for p in places
        ]
        for key, place in zip(keys.tolist(), places, strict=True):
            self._probes.setdefault(key, place)

    def hits(self, steps: NDArray[np.uint8]) -> list[tuple[_Place, int]]:
        """Each probe whose key is among the steps, and where it starts."""
        lens, hits = self.lens, self._hits
        count = lib.fr_filter_scan(
            self._filter, self._bits, steps, len(steps), lens.bits, hits, len(hits)
        )
        return [
            (self._probes[key], end + 1 - lens.window)
            for key, end in hits[:count].tolist()
            if key in self._probes and end + 1 >= lens.window
        ]


def _confirmed(lens: Lens, probe: _Place, hit: _Place) -> _Link:
    before = min(probe.at, hit.at)
    after = min(len(probe.words) - probe.at, len(hit.words) - hit.at)
    one, other = (p.words[p.at - before : p.at + after].copy() for p in (probe, hit))
    # The values outside the key played no part in finding it.
    key, places = slice(before, before + lens.window + 1), MOST_PLACES // (1 + (lens.bits > 2))
    ours, theirs = (np.delete(words, key)[: places + 1] for words in (one, other))
    pairs = np.stack(np.broadcast_arrays(theirs[:-1, None], theirs[1:]), axis=-1)
    wanted = lens.steps(ours)[:, None]
    fits = lens.steps(pairs.ravel())[::2].reshape(pairs.shape[:2]) == wanted
    won = log_winnings(fits, lens.steps(theirs) == wanted)
    later = _Place(hit.stream, hit.start, other, before)
    return _Link(probe, later, lens.view, (one, other), won)


class Copies:
    """Looks for streams that hold the same stretch, at any offset.

    It catches twins, overlaps, and copies that are mirrored, shifted, xored or reversed.

    It is shown the streams one after another, each in pieces.

    Returns
    -------
    Evidence
        The statistic is the number of streams found to copy another; for sound data it is 0.

    Notes
    -----
    Hypothesis: the streams are independent, and each holds independent values of any one law. Then
    a bet that the values around a match agree too wins 1/p with a chance of at most p.

    Validity: a bound at every length; it needs 32 outputs of each stream. It cannot see an overlap
    beyond what was read.

    References
    ----------
    The test is fastrng's own. Its bound is from Ville, *Étude critique de la notion de collectif*
    (1939).
    """

    def __init__(self, views: Sequence[View], streams: int, kept: int) -> None:
        self._each = max(2, _PROBES_IN_ALL // streams)
        self._reach = min(kept // 2, MOST_PLACES + LONGEST_KEY)
        lenses = [Lens(view, False) for view in views]
        lenses += [Lens(view, True) for view in views if view.has_fair_bits and view.range > 2]
        self._indexes = [_Index(lens, 2 * streams * (self._each + 1)) for lens in lenses]
        self._groups = list(range(streams))
        self._links: list[_Link] = []
        self._hits = 0
        self._best: _Link | None = None

    def see(self, stream: int, pieces: Iterator[Piece]) -> None:
        taken: list[list[_Probe]] = [[] for _ in self._indexes]
        for piece in pieces:
            for index, probes in zip(self._indexes, taken, strict=True):
                start, words = piece.starts[index.lens.view], piece.words[index.lens.view]
                steps = index.lens.steps(words)
                self._look_up(index, stream, start, words, steps)
                if (last := len(steps) - index.lens.window) >= 0:
                    gaps = max(1, min(round(piece.share * self._each), last // self._reach))
                    places = sorted({last * k // gaps for k in range(gaps + 1)})
                    probes += self._probes(index.lens, stream, start, words, steps, places)
                if len(probes) > 4 * self._each:  # the stream is longer than was thought
                    del probes[1:-1:2]
        for index, probes in zip(self._indexes, taken, strict=True):
            index.add(probes)

    def _probes(
        self,
        lens: Lens,
        stream: int,
        start: int,
        words: Words,
        steps: NDArray[np.uint8],
        places: Sequence[int],
    ) -> Iterator[_Probe]:
        for at in places:
            window, first = steps[at : at + lens.window].copy(), max(0, at - self._reach)
            if len(set(window.tobytes())) > 1:
                around = words[first : at + lens.window + self._reach].copy()
                yield _Place(stream, start + at, around, at - first), window

    def _look_up(
        self, index: _Index, stream: int, start: int, words: Words, steps: NDArray[np.uint8]
    ) -> None:
        hits, failures = index.hits(steps), 0
        self._hits += len(hits)
        for probe, at in hits:
            if self._group(probe.stream) == stream:
                continue
            link = _confirmed(index.lens, probe, _Place(stream, start + at, words, at))
            if link.log_winnings > (self._best.log_winnings if self._best else 0):
                self._best = link
            if link.log_winnings > math.log(self._hits) - NAMED_BELOW:
                self._groups[self._group(probe.stream)] = stream
                self._links.append(link)
            elif (failures := failures + 1) == _MOST_FAILURES:
                return

    def _group(self, stream: int) -> int:
        """The latest stream that this one is linked to."""
        groups = self._groups
        while groups[stream] != stream:
            groups[stream] = stream = groups[groups[stream]]
        return stream

    @property
    def distinct(self) -> list[int]:
        """The first stream of each group."""
        streams = range(len(self._groups))
        return sorted({self._group(stream): stream for stream in reversed(streams)}.values())

    def evidence(self, names: Names) -> Evidence:
        if self._best is None:
            return Evidence(counts={"hits": self._hits})
        links = self._links or [self._best]
        log_p = min(0.0, math.log(self._hits) - self._best.log_winnings)
        pairs = [(link.earlier.stream, link.later.stream) for link in links]
        counts = {"hits": self._hits, "pairs": pairs, "offsets": list(map(_offset, links))}
        streams = sorted({stream for pair in pairs for stream in pair})
        told = [_told(link, names) for link in links[:_MOST_TOLD]]
        if len(links) > _MOST_TOLD:
            told.append(
                f"In all, {len(streams):,} of the {len(self._groups):,} streams share a stretch "
                f"with another: {names(*streams)}."
            )
        return Evidence(len(links), log_p, counts, "\n".join(told), streams)


def _offset(link: _Link) -> int:
    """How much further on the shared stretch lies in the earlier stream."""
    return link.earlier.start - link.later.start


def _told(link: _Link, names: Names) -> str:
    one, other = names(link.earlier.stream), names(link.later.stream)
    unit = link.view.label or ("bytes" if link.view.range == 256 else "outputs")
    how = disguise(*link.pair, link.view)
    compared = f"{len(link.pair[0]):,} compared"
    if link.earlier.backwards:
        return (
            f"The stream of {other} mirrors that of {one}: counting from 0, the {unit} from "
            f"{link.later.start:,} on are those from {link.earlier.start:,} backwards{how} "
            f"({compared})."
        )
    if not (offset := _offset(link)):
        return (
            f"The stream of {other} is a twin of that of {one}: the same {unit}{how} ({compared})."
        )
    ahead, behind = (other, one) if offset > 0 else (one, other)
    return (
        f"The streams of {names(link.earlier.stream, link.later.stream)} overlap: {ahead} gives "
        f"the {unit} that {behind} gives {counted(abs(offset), 'place')} later"
        f"{how if offset > 0 else disguise(*link.pair[::-1], link.view)} ({compared})."
    )
