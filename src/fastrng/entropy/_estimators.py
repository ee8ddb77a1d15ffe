"""Runs the estimators that apply, each on a thread of its own."""

import threading
from collections.abc import Callable, Iterable
from functools import partial

from fastrng._engine.jobs import run_jobs
from fastrng.entropy import _frequencies, _predictors, _tuples
from fastrng.entropy._estimate import TITLES, Estimate
from fastrng.entropy._repeat import Repeat
from fastrng.entropy._sequence import Sequence

# Hears the name of a stage, how much of it is done, and out of how much if that is known.
Progress = Callable[[str, int, int | None], None]
Estimator = Callable[[Sequence], Iterable[Estimate | Repeat]]

# With about the nanoseconds that each takes for a symbol, so that the longest can start first.
_FOR_ANY: dict[Estimator, int] = {
    _frequencies.most_common_value: 0,
    _tuples.tuple_estimates: 50,
    _predictors.multi_mcw: 5,
    _predictors.lag: 5,
    _predictors.multi_mmc: 30,
    _predictors.lz78y: 10,
}
_FOR_BITS = _FOR_ANY | {
    _frequencies.collision: 1,
    _frequencies.markov: 0,
    _frequencies.compression: 3,
}


def estimate_all(
    sequences: list[Sequence], threads: int, progress: Progress | None
) -> list[tuple[list[Estimate], Repeat]]:
    """For each sequence, its estimates in the standard's order, and its longest repeat."""
    jobs = [
        (cost * len(sequence), number, estimator)
        for number, sequence in enumerate(sequences)
        for estimator, cost in _estimators_for(sequence).items()
    ]
    jobs.sort(key=lambda job: -job[0])
    estimates: list[list[Estimate]] = [[] for _ in sequences]
    repeats: dict[int, Repeat] = {}
    done, total, lock = 0, sum(job[0] for job in jobs), threading.Lock()

    def run(cost: int, number: int, estimator: Estimator) -> None:
        nonlocal done
        for found in estimator(sequences[number]):
            if isinstance(found, Repeat):
                repeats[number] = found
            else:
                estimates[number].append(found)
        with lock:
            done += cost
            if progress:
                progress("estimates", done, total)

    if progress:
        progress("estimates", 0, total)
    for _ in run_jobs((partial(run, *job) for job in jobs), threads):
        pass
    return [
        (sorted(found, key=lambda estimate: list(TITLES).index(estimate.name)), repeats[number])
        for number, found in enumerate(estimates)
    ]


def _estimators_for(sequence: Sequence) -> dict[Estimator, int]:
    return _FOR_BITS if sequence.k == 2 else _FOR_ANY
