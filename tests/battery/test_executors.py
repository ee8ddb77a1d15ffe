"""Other processes give the report of a local run."""

import io
import math
import multiprocessing
import os
import pickle
import random
import signal
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

from fastrng import (
    FastrngError,
    InputError,
    InputTypeError,
    _checks,
    battery,
    generators,
    read,
    survey,
    until_failure,
)
from fastrng._battery import suites
from fastrng._engine import jobs
from tests.battery.conftest import SEGMENT


def process_pool():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def processes():
    with process_pool() as pool:
        yield pool


class Post(ThreadPoolExecutor):
    """Sends each job by pickle, and notes its size."""

    def __init__(self):
        super().__init__(1)
        self.sizes = []

    def submit(self, job):
        parcel = pickle.dumps(job)
        self.sizes.append(len(parcel))
        return super().submit(pickle.loads(parcel))


SOURCES = {
    "file": lambda file: file,
    "chosen bits": lambda file: read(file, width=16, bits=[0, 5, 15], byteorder="big"),
    "array": lambda file: np.fromfile(file, np.uint8)[:-1].view(np.uint32),
    "randu": lambda file: generators.RANDU(1),
    "numpy": lambda file: np.random.default_rng(1),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_processes(processes, file, source, counted):
    remote = battery(source(file), suite="core", executor=processes)
    assert not counted
    assert remote == battery(source(file), suite="core")


@pytest.mark.parametrize("suite", suites.SUITES)
def test_every_suite_can_travel(suite):
    def report(**options):
        return battery(generators.MinStd(1), 10**6, suite=suite, **options).to_dict()

    with Post() as post:
        assert report(executor=post) == report()


@pytest.mark.parametrize("name", ["file", "chosen bits", "randu", "numpy"])
def test_workers_are_sent_no_data(file, name):
    with Post() as post:
        battery(SOURCES[name](file), suite="core", executor=post)
    assert len(post.sizes) > 1
    assert max(post.sizes) < 10_000


def test_doubling_and_surveys_on_processes(processes):
    def doubled(**options):
        return list(until_failure(generators.get("pcg32"), 4 * SEGMENT, suite="core", **options))

    def surveyed(**options):
        return survey(np.random.default_rng, range(40), 10**4, suite="core", **options)

    assert doubled(executor=processes) == doubled()
    assert surveyed(executor=processes) == surveyed()
    with pytest.raises(InputTypeError, match="define it with def"):
        survey(lambda seed: generators.RANDU(seed), [1], 10**4, executor=processes)


@pytest.mark.parametrize(
    "source",
    [
        generators.MT19937(1),
        random.Random(1),
        os.urandom,
        io.BytesIO(random.Random(1).randbytes(1000)),
        np.random.default_rng(1).integers(1, 7, 1000),
    ],
    ids=lambda source: type(source).__name__,
)
def test_a_source_that_cannot_be_split_says_so(processes, source):
    with pytest.raises(InputError, match=r"cannot be split.*leave executor out"):
        battery(source, suite="core", executor=processes)


def test_a_worker_with_another_release(processes, monkeypatch):
    monkeypatch.setattr(jobs, "_release", lambda: "0.0.1")
    with pytest.raises(FastrngError, match=r"this program 0\.0\.1"):
        battery(generators.RANDU(1), 10**4, suite="core", executor=processes)


def test_an_executor_that_drops_its_jobs():
    class Dropping(Executor):
        def submit(self, job):
            future = Future()
            future.cancel()
            return future

    with pytest.raises(FastrngError, match="executor gave up"):
        battery(generators.RANDU(1), 10**4, suite="core", executor=Dropping())


def killing(find_process, at):
    """A progress function that kills one process when `at` bits are done."""

    def progress(done, total):
        if done >= at and not progress.victims:
            progress.victims.append(find_process())
            os.kill(progress.victims[0], signal.SIGKILL)

    progress.victims = []
    return progress


def test_a_pool_that_loses_its_worker_leaves_a_checkpoint(tmp_path, counted):
    def run(**options):
        return battery(generators.RANDU(1), 100 * SEGMENT, suite="core", **options)

    with process_pool() as pool:
        worker = pool.submit(os.getpid).result()
        progress = killing(lambda: worker, 10 * SEGMENT)
        with pytest.raises(FastrngError, match="lost a worker"):
            run(executor=pool, progress=progress, checkpoint=tmp_path / "saved")
    resumed = run(checkpoint=tmp_path / "saved")
    assert not set(counted) & set(range(1, 10))
    assert resumed == run()


def test_a_dask_cluster_that_loses_a_worker_half_way(file, counted):
    distributed = pytest.importorskip("distributed")

    def run(**options):
        return battery(generators.RANDU(1), 300 * SEGMENT, suite="core", **options)

    def seeds(**options):
        return survey(
            lambda seed: generators.MinStd(seed), [1, 2, 3], 10**4, suite="core", **options
        )

    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        remote = [battery(file, suite="core", executor=client), seeds(executor=client)]
        workers = client.run(os.getpid)
        progress = killing(lambda: min(workers.values()), 150 * SEGMENT)
        remote.append(run(executor=client, progress=progress))
        assert len(workers) == 2
        assert progress.victims[0] not in client.run(os.getpid, on_error="ignore").values()
    with pytest.raises(FastrngError, match="client is closed"):
        run(executor=client)
    assert not counted
    assert remote == [battery(file, suite="core"), seeds(), run()]


def test_a_pool_that_is_shut_down():
    with ThreadPoolExecutor(1) as pool:
        pass
    with pytest.raises(FastrngError, match="after shutdown"):
        battery(generators.RANDU(1), 10**4, suite="core", executor=pool)


@pytest.mark.parametrize(
    ("groups", "files", "quota"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 2.5),
        ("0::/unseen", {"cpu.max": "50000 100000"}, 0.5),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("3:cpuset:/\n2:cpu,cpuacct:/a", {"cpu,cpuacct/cpu.cfs_quota_us": "300000"}, 3),
        ("2:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "-1"}, math.inf),
    ],
)
def test_threads_keep_within_a_cpu_quota(tmp_path, monkeypatch, groups, files, quota):
    files = {"cpu,cpuacct/cpu.cfs_period_us": "100000", **files}
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert _checks._cpu_quota(str(tmp_path)) == quota
    monkeypatch.setattr(_checks, "_cpu_quota", lambda: quota)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert _checks.worker_count(None) == max(1, int(min(64, quota)))
