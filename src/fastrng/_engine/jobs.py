"""Runs jobs in threads or on an executor, and gives their results in order."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeVar

from fastrng._errors import FastrngError, InputTypeError

T = TypeVar("T")

# Enough for an executor whose size is unknown, or still growing.
_LEAST_REMOTE_JOBS = 32
# Work to go on with while the oldest job runs. Each finished one holds megabytes of counts.
_MOST_SPARE_JOBS = 48


class _ThreadState(threading.local):
    # Set when the run that owns this thread ends, so that Ctrl-C need not wait for whole jobs.
    halt = threading.Event()


_thread = _ThreadState()


def unless_halted(steps: Iterable[T]) -> Iterator[T]:
    """The steps of a job, which is abandoned if its run has ended."""
    for step in steps:
        if _thread.halt.is_set():
            raise CancelledError
        yield step


def run_jobs(
    jobs: Iterable[Callable[[], T]], workers: int, executor: Any = None
) -> Generator[T, None, None]:
    """The jobs' results, in order. Jobs are taken from `jobs` only as they are needed."""
    if executor is not None:
        yield from _on_executor(jobs, executor)
    elif workers == 1:
        yield from (job() for job in unless_halted(jobs))
    else:
        halt = threading.Event()
        with ThreadPoolExecutor(workers, "fastrng", setattr, (_thread, "halt", halt)) as pool:
            try:
                in_flight = workers + min(3 * workers + 8, _MOST_SPARE_JOBS)
                yield from in_order(jobs, _rationed(pool.submit, 2 * workers), in_flight)
            finally:
                halt.set()


def _rationed(submit: Callable[..., Any], most: int) -> Callable[..., Any]:
    """Waits while `most` jobs are unfinished: the data that they hold should still be in cache."""
    places = threading.Semaphore(most)

    def submit_in_turn(job: Callable[[], Any]) -> Any:
        places.acquire()
        future = submit(job)
        future.add_done_callback(lambda _: places.release())
        return future

    return submit_in_turn


def _on_executor(jobs: Iterable[Callable[[], T]], executor: Any) -> Iterator[T]:
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise InputTypeError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )
    if getattr(executor, "status", None) in ("closing", "closed"):
        raise FastrngError("the Dask client is closed; open a new one, or leave executor out")
    try:
        # Dask's own adapter to concurrent.futures misreads a result whose worker has just died.
        if hasattr(executor, "nthreads"):
            submit, size = partial(executor.submit, pure=False), sum(executor.nthreads().values())
        else:
            submit, size = executor.submit, getattr(executor, "_max_workers", 0)
        checked = (partial(_in_release, _release(), job) for job in jobs)
        yield from in_order(checked, submit, max(_LEAST_REMOTE_JOBS, 2 * size))
    except BrokenExecutor as error:
        raise FastrngError(
            "the executor lost a worker and cannot go on; run again, with a checkpoint to keep "
            "the work done, or use Dask, which replaces lost workers"
        ) from error
    except Exception as error:
        is_shut = isinstance(error, RuntimeError) and "after shutdown" in str(error)
        is_of_dask = type(error).__module__.startswith("distributed")
        if is_shut or is_of_dask or isinstance(error, CancelledError):
            why = str(error).partition("\n")[0] or type(error).__name__
            raise FastrngError(
                f"the executor gave up ({why}); check that it is running and that its workers "
                "have fastrng, and use a checkpoint to keep the work done"
            ) from error
        raise


@cache
def _release() -> str:
    from importlib.metadata import version

    return version("fastrng")


def _in_release(release: str, job: Callable[[], T]) -> T:
    """Counts from another release might merge without an error, and mean something else."""
    if _release() != release:
        raise FastrngError(
            f"a worker has fastrng {_release()}, and this program {release}; install one release "
            "everywhere"
        )
    return job()


def in_order(
    jobs: Iterable[Callable[[], T]], submit: Callable[..., Any], in_flight: int
) -> Iterator[T]:
    pending: deque[Any] = deque()
    try:
        for job in jobs:
            pending.append(submit(job))
            while len(pending) >= in_flight or (pending and pending[0].done()):
                yield pending[0].result()
                pending.popleft()
        while pending:
            yield pending[0].result()
            pending.popleft()
    finally:
        for future in reversed(pending):
            with suppress(Exception):  # a cluster that has gone must not hide why the run ended
                future.cancel()
