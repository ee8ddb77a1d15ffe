"""Work for which the command takes processes, because threads would wait for Python's lock."""

import math
import os
import signal
import stat
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from fastrng import generators
from fastrng._battery.run import bits_to_read
from fastrng._engine.counter import can_split
from fastrng._engine.jobs import in_order
from fastrng._errors import FastrngError
from fastrng._report.entry import Entry
from fastrng._sources.described import Described
from fastrng._sources.opening import open_source

# The searches of a file's opening are mostly Python. A longer file keeps threads busy by itself.
_SMALL_BYTES = 1 << 24
# The rest of a stream is a tenth Python, which holds back more than a few threads.
_LONG_BITS = 1 << 35
_MOST_THREADS = 3
_JOBS_A_PROCESS = 4


def _file_size(source: Any) -> float:
    """Infinity for all but a regular file."""
    with suppress(OSError, ValueError):
        if isinstance(source, Described) and isinstance(source.source, str):
            status = os.stat(source.source)
            return status.st_size if stat.S_ISREG(status.st_mode) else math.inf
    return math.inf


def is_small_file(source: Any) -> bool:
    return _file_size(source) <= _SMALL_BYTES


def is_long(source: Any, n: float | None, workers: int) -> bool:
    """Whether processes should share out the first `n` bits of the source."""
    if workers <= _MOST_THREADS or not isinstance(source, Described):
        return False
    # Only these can be opened twice.
    if _LONG_BITS <= 8 * _file_size(source) < math.inf or isinstance(
        source.source, generators.Generator
    ):
        with suppress(FastrngError), open_source(source, None) as reader:
            return can_split(reader) and (n == math.inf or bits_to_read(reader, n) >= _LONG_BITS)
    return False


@contextmanager
def processes(count: int) -> Iterator[Executor | None]:
    """None where the system has none to give."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # A fork has all that is imported already, but is safe only on Linux.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with ExitStack() as stack:
        try:
            pool = ProcessPoolExecutor(count, context, _serve_the_parent)
            # Python would wait at exit anyway, and there it races with the closing of a pipe.
            stack.callback(pool.shutdown, cancel_futures=True)
            pool.submit(int).result()  # forks them all, before a progress bar starts its thread
        except (OSError, NotImplementedError, BrokenExecutor):
            yield None
        else:
            yield pool


def in_processes(jobs: Sequence[Callable[[], Entry]], most: int) -> Generator[Entry, None, None]:
    """The jobs' entries, in order. They end early if there are no processes, or if one dies."""
    count = min(most, len(jobs))
    with processes(count) as pool, suppress(BrokenExecutor):
        if pool:
            yield from in_order(jobs, pool.submit, _JOBS_A_PROCESS * count)


def _serve_the_parent() -> None:
    """Ctrl-C is the parent's to handle; and however it ends, this process ends with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(0)
