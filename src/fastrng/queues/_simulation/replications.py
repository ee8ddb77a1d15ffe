"""Replications, on as many threads as there are cores and with the same result on any number."""

import copy
import math
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from threading import Event
from typing import Any

import numpy as np

from fastrng._checks import whole
from fastrng._engine.counter import worker_count
from fastrng._errors import InputError, InputTypeError
from fastrng._native import lib
from fastrng._stochastic.draws import pcg64_ahead, pcg64_distance
from fastrng._stochastic.memory import check_room
from fastrng.queues._model.arrivals import calls_user, parts_of, rate_table
from fastrng.queues._model.traffic import stage_rates
from fastrng.queues._simulation.experiment import BATCHES, measure
from fastrng.queues._simulation.plan import Plan
from fastrng.queues._simulation.tallies import FLOW, PERIOD, Measurement, Table
from fastrng.sampling._driver import as_numpy

# A shorter run spends most of its time in Python, which threads cannot share.
_WORTH_A_THREAD = 20_000


@dataclass(frozen=True, eq=False)
class Replication:
    """A run whose visits were kept, or can be had by running it again from `start`."""

    plan: Plan
    measurement: Measurement
    kept: Table | None
    start: tuple[type[Any], Mapping[str, Any]] | None  # a kind of bit generator, and its state

    @cached_property
    def visits(self) -> Table:
        if self.kept is not None:
            return self.kept
        if self.start is None:
            raise InputError("this run kept only its summary; simulate it without record=False")
        generator = self.start[0](0)
        generator.state = self.start[1]
        return measure(self.plan, np.random.Generator(generator), True)[1]


_Job = Callable[[np.random.Generator, Event | None], Replication]


def replicate(
    plan: Plan, seed: Any, replications: object, record: object, workers: int | None
) -> tuple[Replication, ...]:
    """Each run takes its random numbers from where the one before stopped, or from its own seed."""
    model, calendar = plan.model, plan.extent.calendar
    count, threads = whole("replications", replications, 1), worker_count(workers)
    periods = len(calendar.starts) if calendar else 0
    each = (4 * BATCHES * FLOW.itemsize + 9 * periods * PERIOD.itemsize) * len(model.stages)
    check_room(count, each, "replications", "use fewer")
    if record is not None and not isinstance(record, bool | np.bool_):
        raise InputTypeError(f"record must be True, False or None, not {type(record).__name__}")
    pure = not any(map(calls_user, model.laws)) and not any(s.balking for s in model.stations)

    def job(rng: np.random.Generator, stop: Event | None) -> Replication:
        kind = type(rng.bit_generator)
        lazy = record is None and pure and kind.__module__.startswith("numpy.")
        keep = not lazy and (record is None or bool(record))
        start = (kind, rng.bit_generator.state) if lazy else None
        measurement, visits = measure(plan, rng, keep, stop)
        return Replication(plan, measurement, visits if keep else None, start)

    own = _own_generators(seed, count)
    generators = own or [as_numpy(seed)] * count
    if count == 1 or threads == 1 or not pure:
        return tuple(job(rng, None) for rng in generators)
    # Where the laws do not tell how long a run is, the first one does.
    long = _WORTH_A_THREAD <= plan.extent.arrivals(model) < math.inf
    runs = [] if long else [job(generators.pop(0), None)]
    if long or runs[0].measurement.flows["arrived"].sum() >= _WORTH_A_THREAD:
        if len({id(rng.bit_generator) for rng in generators}) == len(generators):
            return (*runs, *_side_by_side(job, generators, threads))
        if (
            not own
            and _draws_in_blocks(plan)
            and type(generators[0].bit_generator) is np.random.PCG64
        ):
            guess = _expected_draws(plan)
            return (*runs, *_leaping_ahead(job, generators[0], len(generators), threads, guess))
    return (*runs, *(job(rng, None) for rng in generators))


def _own_generators(seed: Any, count: int) -> list[np.random.Generator]:
    if seed is None:
        return [as_numpy(None) for _ in range(count)]
    if isinstance(seed, str | bytes) or not (isinstance(seed, Sequence) or np.ndim(seed)):
        return []
    if len(seed) != count:
        raise InputError(
            f"seed is a list of {len(seed)}, with one for each replication, but replications is "
            f"{count}"
        )
    return [as_numpy(one) for one in seed]


@contextmanager
def _pool(threads: int, stops: Sequence[Event]) -> Iterator[ThreadPoolExecutor]:
    """On an error or Ctrl-C, the runs under way are stopped."""
    pool = ThreadPoolExecutor(threads)
    try:
        yield pool
    finally:
        for stop in stops:
            stop.set()
        pool.shutdown(cancel_futures=True)


def _side_by_side(
    job: _Job, generators: list[np.random.Generator], threads: int
) -> list[Replication]:
    stop = Event()
    with _pool(threads, [stop]) as pool:
        return list(pool.map(job, generators, [stop] * len(generators)))


def _leaping_ahead(
    job: _Job, rng: np.random.Generator, count: int, threads: int, guess: int
) -> list[Replication]:
    """Runs that follow each other on one PCG64, started before it is known where each begins.

    Numbers are drawn in large blocks, so most runs take as many as the others. Each is started
    from that guess, and is kept only if the run before it did stop there.
    """
    runs: list[Replication] = []
    lengths: Counter[int] = Counter()
    ahead: deque[tuple[Any, np.random.Generator, Future[Replication]]] = deque()
    stops = [Event()]
    with _pool(threads, stops) as pool:
        while len(runs) < count:
            while len(ahead) < min(threads + 1, count - len(runs)):
                own = copy.deepcopy(rng)
                if ahead:
                    own.bit_generator.state = pcg64_ahead(ahead[-1][0], guess)
                ahead.append((own.bit_generator.state, own, pool.submit(job, own, stops[-1])))
            start, own, future = ahead.popleft()
            runs.append(future.result())
            rng.bit_generator.state = end = own.bit_generator.state
            lengths[pcg64_distance(start, end)] += 1
            guess = max(reversed(lengths), key=lengths.__getitem__)  # at a tie, the newest
            if ahead and ahead[0][0] != end:
                stops[-1].set()
                stops.append(Event())
                while ahead:
                    ahead.pop()[2].cancel()
    return runs


def _draws_in_blocks(plan: Plan) -> bool:
    """Whether each time takes a fixed count of random numbers, as a rejection method's do not."""
    laws = [part for law in plan.model.laws for part in parts_of(law)]
    return all(
        law.kind in ("D", "trace")
        or rate_table(law)
        or isinstance(law.given, int | float | np.number)
        for law in laws
    )


def _expected_draws(plan: Plan) -> int:
    """Only a guess, which saves running the first replication alone."""
    model = plan.model
    arrivals = plan.extent.arrivals(model)
    if not 0 < arrivals < math.inf or not 0 < model.arrival_rate < math.inf:
        return 0
    span = arrivals / model.arrival_rate
    visits = np.nan_to_num(stage_rates(model) * span)
    total = 0
    for role, place, law in plan.sources:
        if law is None:
            random = [bool(stage.turns) and stage.turns[0][1] < 1 for stage in model.stages]
            wanted = visits[random].sum() or arrivals
        elif law.kind in ("D", "trace"):
            continue
        else:
            wanted = law.rate * span if role == "arrival" else visits[place]
        drawn = size = 0
        while drawn < wanted and size < lib.fr_block_size(drawn):
            drawn += (size := lib.fr_block_size(drawn))
        total += drawn + (size * math.ceil((wanted - drawn) / size) if wanted > drawn else 0)
    return total
