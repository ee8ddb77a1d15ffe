"""Rules that start late: quick searches at places all along the stream, and at its end."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastrng._engine.alone import run_strongest
from fastrng._engine.contract import Counts, Outcome, WordTest, in_battery
from fastrng._results import Result
from fastrng._sources.layout import Layout, View, Words
from fastrng._sources.segment import Segment
from fastrng.stats import _phrases as phrases
from fastrng.stats._shares import LONG_SEGMENTS
from fastrng.stats._structure.complexity import linear_complexity_of, log_chance
from fastrng.stats._structure.lagged import Lagged
from fastrng.stats._structure.lattice import glance

_LATTICE_TERMS = 5
# Each doubling of the length has so many places, which bounds how well a pipe's fault is placed.
_PLACES_A_DOUBLING = 16
FIRST_PLACE = 1 << 14
# A probe has seen a rule below this log p-value.
SEEN = -40
WORD, PROBE, LOG_P = range(3)


def _lattice(words: Words, view: View) -> float:
    hidden = max(0, view.width - 32)  # the top bits are enough, and reduce faster
    return glance(np.right_shift(words, hidden), view.range >> hidden, _LATTICE_TERMS)


def _lagged(words: Words, view: View) -> float:
    search = Lagged(view=view)
    return search.check(search.search(words)).log_p


def _lowest_bit(words: Words, view: View) -> float:
    return min(0.0, log_chance(linear_complexity_of(words, 1), len(words)))


@dataclass(frozen=True)
class Probe:
    """A search on so many `words`, which gives a log p-value. A dear one takes few places."""

    what: str
    log_p: Callable[[Words, View], float]
    words: int
    every: int = 1


PROBES = (
    Probe("a linear relation", _lattice, 1536),
    Probe("a lagged rule", _lagged, 512),
    Probe("a linear recurrence of the lowest bit", _lowest_bit, 2816),
    Probe("a lagged rule", _lagged, 8192, every=8),
    Probe("a linear recurrence of the lowest bit", _lowest_bit, 2 * 19937 + 256, every=8),
)
# What the full searches need, to say which rule it is.
KEPT_WORDS = 2 * 19937 + 1024


def _places(segment: Segment, words: int) -> Iterator[tuple[int, int]]:
    """Where to look in the segment, each place with its serial number."""
    if not segment.index:
        doublings = range((words // FIRST_PLACE).bit_length())
        yield from ((FIRST_PLACE << k, 1) for k in doublings)
    else:
        spacing = 1 << max(0, segment.index.bit_length() - _PLACES_A_DOUBLING.bit_length())
        if segment.index % spacing == 0:
            yield 0, segment.index // spacing


@dataclass(frozen=True)
class LateRules(WordTest):
    """Each probe is a search of `lattice`, `lagged` or `bit_complexity`, with its exact or bounded
    law. The p-value is the strongest probe's, times their number."""

    title = "late_rules"
    segment_scale = LONG_SEGMENTS
    words_needed = 4096

    def views(self, layout: Layout) -> Sequence[View]:
        return [view for view in layout.main_views if view.has_fair_bits and view.width >= 16]

    def count(self, segment: Segment) -> Counts | None:
        words = segment.words(self.view)
        rows, caught = [], words[:0]
        for place, serial in _places(segment, len(words)):
            for number, probe in enumerate(PROBES):
                if serial % probe.every == 0 and place + probe.words <= len(words):
                    log_p = math.ceil(probe.log_p(words[place : place + probe.words], self.view))
                    rows.append((place, number, log_p))
                    caught = words[place : place + KEPT_WORDS] if log_p < SEEN else caught
        return {
            "words": len(words),
            "probes": np.array(rows, np.int64).reshape(-1, 3),
            "caught": caught.copy(),
            "tail": words[-KEPT_WORDS:].copy(),
        }

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        moved, tail = later["probes"] + (earlier["words"], 0, 0), later["tail"]
        if len(tail) < KEPT_WORDS:
            tail = np.concatenate([earlier["tail"], tail])[-KEPT_WORDS:]
        return {
            "words": earlier["words"] + later["words"],
            "probes": np.concatenate([earlier["probes"], moved]),
            "caught": (later if len(later["caught"]) else earlier)["caught"],
            "tail": tail,
        }

    def sightings(self, counts: Counts) -> NDArray[np.int64]:
        """A row for each search, those at the end too: its first word, its probe, its log p."""
        last = [
            (
                counts["words"] - size,
                number,
                math.ceil(probe.log_p(counts["tail"][-size:], self.view)),
            )
            for number, probe in enumerate(PROBES)
            if 2 * (size := probe.words) <= counts["words"]
        ]
        return np.concatenate([counts["probes"], np.array(last, np.int64).reshape(-1, 3)])

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        if not len(rows := self.sightings(counts)):
            return []
        word, probe, log_p = rows[rows[:, LOG_P].argmin()].tolist()
        finding = (
            f"From number {word:,} on, {PROBES[probe].words:,} of the {phrases.words(self.view)} "
            f"fit {PROBES[probe].what}."
        )
        shown = {"searches": len(rows), "word": word}
        return [self.result(-log_p, log_p + math.log(len(rows)), shown, finding)]


@in_battery(LateRules)
def late_rules(x: Any, width: int | None = None) -> Result:
    """Looks for a rule that holds in a later part of the stream.

    Short forms of `lattice`, `lagged` and `bit_complexity` run at the end of the stream and at
    places along it, from word 16,384 on. It catches a device that falls back on a weak generator.

    Parameters
    ----------
    x : source
        At least 4,096 words of 16 bits or more.
    width : int, optional
        The bits in each word.

    Returns
    -------
    Result
        The statistic is −ln p of the strongest search; for sound data it is below about 10.
        `counts["word"]` is where that search started.

    Notes
    -----
    Hypothesis: the words are independent and uniform. Each search is checked on words that it never
    saw, so its p-value is a bound; the least is corrected for their number.

    Validity: from 4,096 words. A rule that holds only between two of the places is not seen.

    References
    ----------
    The test is fastrng's own. For its searches, see those three tests.

    Examples
    --------
    >>> import numpy as np
    >>> from fastrng import generators, stats
    >>> words = np.random.default_rng(1).integers(0, 2**32, 50_000, np.uint32)
    >>> words[-5000:] = generators.get("lcg69069", 1).raw(5000)
    >>> stats.late_rules(words).rejects(1e-9)
    True
    """
    return run_strongest(LateRules(), x, width)
