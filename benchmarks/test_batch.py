"""What checkpoints and executors cost beside a plain run; and how soon the command answers."""

import multiprocessing
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from fastrng import battery
from fastrng._engine.counter import worker_count

BITS = 1 << 31


def run(**options):
    return battery(np.random.default_rng(1), BITS, **options)


def test_help(race):
    def python(*arguments):
        return lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True)

    ours, peer = python("-m", "fastrng", "--help"), python("-c", "import click")
    race.against("importing Click", ours, peer, rounds=7)


def test_checkpoint(race, tmp_path):
    def saving():
        (tmp_path / "saved").unlink(missing_ok=True)
        run(checkpoint=tmp_path / "saved")

    race.against("a run with none", saving, run, rounds=2)


def test_process_pool(race):
    with ProcessPoolExecutor(worker_count(None), multiprocessing.get_context("spawn")) as pool:
        race.against("threads", lambda: run(executor=pool), run, rounds=2)


def test_dask(race):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=worker_count(None), threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        race.against("threads", lambda: run(executor=client), run, rounds=2)


@pytest.mark.parametrize("suite", ["default", "nist"])
def test_ctrl_c(race, suite):
    waits = []

    def interrupted(delay):
        main = threading.main_thread().ident
        threading.Timer(delay, signal.pthread_kill, (main, signal.SIGINT)).start()
        start = time.perf_counter()
        with pytest.raises(KeyboardInterrupt):
            battery(np.random.default_rng(1), 10**15, suite=suite)
        waits.append(time.perf_counter() - start - delay)

    race.time(lambda: [interrupted(delay) for delay in (0.05, 0.1, 0.2, 0.4, 1.5)], rounds=1)
    race.note(f"stops within {max(waits):.2f} s (goal: 1 s)")
