"""One test on its own: a plan of that test alone, judged on any amount of data."""

import math
from typing import Any

from fastrng._engine.contract import Outcome, Test
from fastrng._engine.counter import Counter, worker_count
from fastrng._engine.plan import Plan, values_of
from fastrng._errors import InputError, NotEnoughDataError
from fastrng._results import Result, result_from_log
from fastrng._sources.cutting import Cutter
from fastrng._sources.opening import open_source
from fastrng._sources.reader import Reader
from fastrng._sources.segment import Segment

# The most that a test which needs the whole sequence at once will hold.
_WHOLE_BITS = 1 << 33
# Below this, threads cost more than they save.
_THREADED_BITS = 1 << 28
_NO_DATA = "the source holds no data"


def _end(reader: Reader) -> float:
    """The bit at which to stop reading."""
    if reader.endless:
        raise InputError(
            "a single test needs a finite source; pass some of the generator's output, "
            "or use battery(source, n, suite=[test])"
        )
    return math.inf if reader.size is not None else reader.default_bits


def _check_ended(reader: Reader, bits: int) -> None:
    if bits == _end(reader) and len(reader.read(1)):
        raise InputError(
            f"the source goes on past {bits:,} bits, and may be endless; "
            "use battery(source, n, suite=[test])"
        )


def _outcomes(test: Test, reader: Reader, *, every_view: bool) -> list[Outcome]:
    layout = reader.layout
    plan = Plan.of([test], layout)
    if not plan.tests:
        cure = "" if layout.has_stream else "; use battery, or read them with format='decimal'"
        raise InputError(f"{test.name} does not apply to {values_of(layout)}{cure}")
    workers = worker_count(None) if (reader.size or 0) * layout.width >= _THREADED_BITS else 1
    tally = Counter(reader, plan, workers).reach(_end(reader), None if every_view else [0])
    _check_ended(reader, tally.bits)
    counted = sorted(tally.counts.items())
    outcomes = [
        each for number, counts in counted for each in plan.tests[number].judge(counts, layout)
    ]
    if not outcomes:
        needed = min(each.bits_needed(layout) for each in plan.tests)
        raise NotEnoughDataError(
            f"{test.title} needs at least {needed:,} bits" if tally.bits else _NO_DATA
        )
    return outcomes


def _results(outcomes: list[Outcome]) -> list[Result]:
    first = outcomes[0]
    results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
    if not results and not isinstance(first, Result):
        raise NotEnoughDataError(f"{first.name} does not apply: {first.reason}")
    return results


def run_on_reader(test: Test, reader: Reader) -> Result:
    """The first result of the test, on the first view of the stream that it accepts."""
    return _results(_outcomes(test, reader, every_view=False))[0]


def run_alone(test: Test, source: Any, width: int | None) -> Result:
    with open_source(source, width) as reader:
        return run_on_reader(test, reader)


def run_strongest(test: Test, source: Any, width: int | None) -> Result:
    """The strongest result over every view and part of the stream, corrected for their number."""
    with open_source(source, width) as reader:
        results = _results(_outcomes(test, reader, every_view=True))
    best = min(results, key=lambda result: result.log10_pvalue)
    log_p = best.log10_pvalue * math.log(10) + math.log(len(results))
    return result_from_log(best.test, best.statistic, log_p, best.counts, best.finding, best.view)


def read_whole(source: Any, width: int | None) -> Segment:
    """All of a finite source as one segment, for tests that cannot work on pieces."""
    with open_source(source, width) as reader:
        cutter, pieces = Cutter(reader, reader.layout.segment_bits), []
        for segment in cutter.until(_end(reader)):
            if segment.start >= _WHOLE_BITS:
                raise InputError(
                    f"this test takes at most {_WHOLE_BITS:,} bits at once; pass fewer"
                )
            pieces.append(segment)
        _check_ended(reader, cutter.position)
    if not pieces:
        raise NotEnoughDataError(_NO_DATA)
    return Segment.joined(pieces)
