"""Plants faults in sound data, and prints how often each kind of cause is named."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

from fastrng import battery
from tests.diagnosis.faults import FAULTS, PAIRS, span_is_right, spoilt

CASES = [*((name,) for name in FAULTS for _ in range(2)), *PAIRS]
LEAST_RIGHT = 0.98


@dataclass
class Outcome:
    label: str
    planted: list
    named: list
    spans: list
    texts: list

    @property
    def is_exact(self):
        return sorted(self.planted) == sorted(self.named)

    @property
    def is_false_rule(self):
        return bool({"rule", "cycle"} & set(self.named) - set(self.planted))


def one_run(number, *, suite, longest, seed, only):
    cases = [case for case in CASES if not only or "+".join(case) in only]
    stream = spoilt(seed + number, cases[number % len(cases)], longest=longest)
    report = battery(stream.source(), suite=suite, workers=1)
    if report.passed:
        return None
    spans = [
        span_is_right(stream, span, diagnosis, report.bits)
        for kind, span in stream.planted
        for diagnosis in report.diagnoses
        if diagnosis.kind == kind and (span or diagnosis.span)
    ]
    return Outcome(
        f"run {number}: {stream.label}",
        [kind for kind, _ in stream.planted],
        [diagnosis.kind for diagnosis in report.diagnoses],
        spans,
        [f"{diagnosis.span} {diagnosis.text}" for diagnosis in report.diagnoses],
    )


def matrix(singles):
    counts = Counter((each.planted[0], each.named[0]) for each in singles)
    planted = sorted({kind for kind, _ in counts})
    named = planted + sorted({kind for _, kind in counts} - set(planted))
    yield f"{'planted, first named':22}" + "".join(f"{kind[:7]:>8}" for kind in named)
    for kind in planted:
        yield f"{kind:22}" + "".join(f"{counts[kind, other] or '.':>8}" for other in named)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", default="default")
    parser.add_argument("--runs", type=int, default=2040)
    parser.add_argument("--longest", type=lambda text: int(float(text)), default=3 * 10**6)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="*", help="faults, as in stale or bias+stale")
    parser.add_argument("--processes", type=int, help="one a core by default")
    parser.add_argument("--verbose", action="store_true", help="print each imperfect diagnosis")
    options = vars(parser.parse_args())
    runs, verbose, failed = options.pop("runs"), options.pop("verbose"), []
    with ProcessPoolExecutor(options.pop("processes")) as pool:
        for each in filter(None, pool.map(partial(one_run, **options), range(runs))):
            failed.append(each)
            if verbose and not (each.is_exact and all(each.spans)):
                print(each.label, each.named, *each.texts, sep="\n    ", flush=True)
    singles = [each for each in failed if len(each.planted) == 1]
    pairs = [each for each in failed if len(each.planted) == 2]
    spans = [span for each in failed for span in each.spans]
    right = sum(each.named[0] in each.planted for each in failed)
    false_rules = sum(each.is_false_rule for each in failed)
    print(*matrix(singles), sep="\n")
    print(f"{len(failed)} of {runs} streams fail; a true kind comes first in {right}")
    print(f"one fault, one diagnosis: {sum(each.is_exact for each in singles)} of {len(singles)}")
    print(f"two faults, two diagnoses: {sum(each.is_exact for each in pairs)} of {len(pairs)}")
    print(f"spans that cover the fault, at most twice as long: {sum(spans)} of {len(spans)}")
    print(f"rules or cycles that are not there: {false_rules}")
    return right < LEAST_RIGHT * len(failed) or false_rules > 0


if __name__ == "__main__":
    sys.exit(main())
