"""Run with the plugin remote.py: whole reports from aarch64, against those of this machine."""

import subprocess
import sys
from functools import cache

import pytest

from fastrng import Report, battery, generators

BITS = 2**20


@cache
def native_report(suite):
    options = ["-g", "pcg32", "--seed", "1", "-n", str(BITS), "--suite", suite, "--json"]
    return Report.from_json(
        subprocess.check_output([sys.executable, "-m", "fastrng", "test", *options])
    )


@pytest.mark.parametrize("suite", ["default", "classic", "nist"])
def test_the_counts_are_those_of_this_machine(backend, suite):
    report = battery(generators.get("pcg32", 1), BITS, suite=suite)
    assert [r.to_dict() for r in report.results] == [
        r.to_dict() for r in native_report(suite).results
    ]
