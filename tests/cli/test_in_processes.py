"""Small files and long streams go to other processes, which must change nothing but the time."""

import concurrent.futures
import os
import signal

import numpy as np
import pytest

from fastrng._cli import processes


@pytest.fixture
def line(folder):
    for seed in range(4):
        (folder / f"{seed}.bin").write_bytes(np.random.default_rng(seed).bytes(1000 + seed))
    (folder / "empty.bin").touch()
    return "test 0.bin 1.bin zeros.bin missing.bin 2.bin empty.bin 3.bin --suite core --json"


def test_the_output_is_that_of_one_process(start, run, line):
    process, alone = start(line, "--workers=2"), run(line, "--workers=1")
    out, err = process.communicate(timeout=60)
    assert (process.returncode, out, err.decode()) == (2, alone.raw, alone.err)
    assert [each["input"] for each in alone.documents] == line.split()[1:8]


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.parametrize(
    ("source", "pools"),
    [("good.bin", 1), ("-g pcg32 -n 1e7 --until-failure", 1), ("-g pcg32 -n 1e4", 0), ("-", 0)],
)
def test_a_long_source_that_splits_goes_to_processes(run, monkeypatch, source, pools):
    made, pool = [], concurrent.futures.ProcessPoolExecutor
    monkeypatch.setattr(processes, "_LONG_BITS", 10**5)
    monkeypatch.setattr(
        concurrent.futures, "ProcessPoolExecutor", lambda *given: made.append(1) or pool(*given)
    )
    line, data = f"test {source} --suite core --json", np.random.default_rng(1).bytes(20_000)
    assert run(line, "--workers=4", stdin=data) == run(line, "--workers=1", stdin=data)
    assert len(made) == pools


def test_a_system_without_processes(run, line, monkeypatch):
    def refuse(*arguments):
        raise NotImplementedError

    monkeypatch.setattr(concurrent.futures, "ProcessPoolExecutor", refuse)
    assert run(line, "--workers=2") == run(line, "--workers=1")


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_no_process_outlives_the_command(start, number, code):
    names = ["good.bin"] * 5000
    process = start("test --suite core --json --workers 2", *names, start_new_session=True)
    for _ in range(3):
        process.stdout.readline()
    (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
    # The output ends only when every process that holds it has gone.
    out, err = process.communicate(timeout=30)
    assert (process.returncode, err) == (code, b"")
    assert out.count(b"\n") < 4000
