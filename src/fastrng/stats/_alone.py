"""Running one test on its own, on any amount of data."""

import math
from collections.abc import Iterator
from functools import reduce
from typing import Any

from fastrng._errors import InputError, NotEnoughDataError
from fastrng._results import Result, result_from_log
from fastrng._sources.cutting import Cutter
from fastrng._sources.opening import open_source
from fastrng._sources.reader import Reader
from fastrng._sources.segment import Segment
from fastrng.stats._phrases import values_of
from fastrng.stats._test import Counts, Test, segment_scale

# The most that a test which needs the whole sequence at once will hold.
_WHOLE_BITS = 1 << 33
_NO_DATA = "the source holds no data"


def _segments(reader: Reader, segment_bits: int) -> Iterator[Segment]:
    if reader.endless:
        raise InputError(
            "a single test needs a finite source; pass some of the generator's output, "
            "or use battery(source, n, suite=[test])"
        )
    cutter = Cutter(reader, segment_bits)
    yield from cutter.until(math.inf if reader.size is not None else reader.default_bits)
    if reader.size is None and cutter.position == reader.default_bits and len(reader.read(1)):
        raise InputError(
            f"the source goes on past {cutter.position:,} bits, and may be endless; "
            "use battery(source, n, suite=[test])"
        )


def run_on_reader(test: Test, reader: Reader) -> Result:
    """The first result of the test, on the first view of the stream that it accepts."""
    layout = reader.layout
    tests = test.for_layout(layout)
    if not tests:
        raise InputError(f"{test.name} does not apply to {values_of(layout)}")
    test = tests[0]
    scale = max(test.segments_at_once, segment_scale([test], layout))
    segment_bits = scale * max(1, layout.segment_bits // test.block_bits)
    counted = map(test.count, _segments(reader, segment_bits * test.block_bits))
    parts = filter(None, counted)
    if (first := next(parts, None)) is None:
        raise NotEnoughDataError(f"{_NO_DATA} that {test.name} can use")
    outcome = test.judge(reduce(test.merge, parts, first), layout)[0]
    if not isinstance(outcome, Result):
        raise NotEnoughDataError(f"{outcome.name} does not apply: {outcome.reason}")
    return outcome


def run_alone(test: Test, source: Any, width: int | None) -> Result:
    with open_source(source, width) as reader:
        return run_on_reader(test, reader)


def read_whole(source: Any, width: int | None) -> Segment:
    """All of a finite source as one segment, for tests that cannot work on pieces."""
    with open_source(source, width) as reader:
        pieces = []
        for segment in _segments(reader, reader.layout.segment_bits):
            if segment.start >= _WHOLE_BITS:
                raise InputError(
                    f"this test takes at most {_WHOLE_BITS:,} bits at once; pass fewer"
                )
            pieces.append(segment)
    if not pieces:
        raise NotEnoughDataError(_NO_DATA)
    return Segment.joined(pieces)


def run_strongest(test: Test, source: Any, width: int | None) -> Result:
    """The strongest result over every view and part of the stream, corrected for their number."""
    with open_source(source, width) as reader:
        layout = reader.layout
        totals: dict[Test, Counts] = {}
        tests = test.for_layout(layout)
        if not tests:
            raise InputError(f"{test.title} does not apply to {values_of(layout)}")
        for segment in _segments(reader, layout.segment_bits):
            for each in tests:
                if counts := each.count(segment):
                    totals[each] = each.merge(totals[each], counts) if each in totals else counts
    outcomes = [
        outcome for each, counts in totals.items() for outcome in each.judge(counts, layout)
    ]
    results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
    if not results:
        needed = min(each.bits_needed(layout) for each in tests)
        raise NotEnoughDataError(f"{test.title} needs at least {needed:,} bits")
    best = min(results, key=lambda result: result.log10_pvalue)
    log_p = best.log10_pvalue * math.log(10) + math.log(len(results))
    return result_from_log(best.name, best.statistic, log_p, best.counts, best.finding)
