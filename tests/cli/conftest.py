import io
import json
import os
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from fastrng._cli import app


@dataclass
class Ran:
    code: int
    raw: bytes
    err: str

    @property
    def out(self):
        return self.raw.decode()

    @property
    def documents(self):
        """Each line as strict JSON."""
        return [json.loads(line, parse_constant=pytest.fail) for line in self.out.splitlines()]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with a sound file and a stuck one."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good.bin").write_bytes(np.random.default_rng(1).bytes(20_000))
    (tmp_path / "zeros.bin").write_bytes(bytes(20_000))
    return tmp_path


@pytest.fixture
def run(capsysbinary, monkeypatch):
    """Runs the command in this process. Its first argument is split at spaces."""

    def run(line, *more, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)
        with pytest.raises(SystemExit) as exit:
            app([*line.split(), *more], prog_name="fastrng")
        out, err = capsysbinary.readouterr()
        return Ran(exit.value.code, out, err.decode())

    return run


@pytest.fixture
def start():
    """Starts the command as a process of its own."""
    processes = []

    def start(line, *more, env=(), **streams):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "-m", "fastrng", *line.split(), *more]
        processes.append(subprocess.Popen(command, env=os.environ | dict(env), **pipes | streams))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()
