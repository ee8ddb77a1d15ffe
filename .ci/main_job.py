"""What an installed fastrng must do: pass a sound generator and fail RANDU, on every back end."""

import importlib.resources
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from fastrng import Report, _native, battery

assert (importlib.resources.files("fastrng") / "py.typed").is_file()
assert battery(np.random.default_rng(1), n=10**8).verdict == "pass"

command = [
    Path(sys.executable).with_name("fastrng"),
    "test",
    "-g",
    "randu",
    "--seed",
    "1",
    "--json",
]
reports = []
for backend in _native.available_backends():
    environment = os.environ | {"FASTRNG_BACKEND": backend}
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=False)
    assert done.returncode == 1
    reports.append(Report.from_json(done.stdout))
    assert reports[-1].results == reports[0].results
    print(f"{backend}: {reports[-1]!r}")
assert "65539" in " ".join(reports[0].findings)
