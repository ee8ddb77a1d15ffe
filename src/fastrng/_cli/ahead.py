"""Tests many small files in processes. Their time goes to Python, which threads cannot share."""

import os
import signal
import stat
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress

from fastrng._cli.inputs import Input
from fastrng._engine.jobs import in_order
from fastrng._report.entry import Entry
from fastrng._sources.described import Described

# A longer file keeps all the threads busy by itself.
_LARGEST_BYTES = 1 << 24
_JOBS_A_PROCESS = 4


def is_small_file(input: Input) -> bool:
    path = input.source.source if isinstance(input.source, Described) else None
    with suppress(OSError, ValueError):
        if isinstance(path, str):
            status = os.stat(path)
            return stat.S_ISREG(status.st_mode) and status.st_size <= _LARGEST_BYTES
    return False


def in_processes(jobs: Iterable[Callable[[], Entry]], count: int) -> Generator[Entry, None, None]:
    """The jobs' entries, in order. They end early if processes cannot be had, or if one dies."""
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    # A fork has all that is imported already, but is safe only on Linux.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with suppress(OSError, NotImplementedError, BrokenExecutor):
        pool = ProcessPoolExecutor(count, context, _serve_the_parent)
        try:
            yield from in_order(jobs, pool.submit, _JOBS_A_PROCESS * count)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def _serve_the_parent() -> None:
    """Ctrl-C is the parent's to handle; and however it ends, this process ends with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(0)
