import json

import pytest
from click.testing import CliRunner

from fastrng import theory
from fastrng._cli import app


def analyse(line):
    return CliRunner().invoke(app, ["analyse", *line.split()])


@pytest.mark.parametrize(
    "line",
    [
        "--a 16807 --c 0 --m 2147483647",
        "-a 7^5 -m 2**31-1",
        "--a 0x41A7 --m 2e9+147_483_647",
        "--generator minstd",
    ],
)
def test_numbers_in_every_form(line):
    assert (
        json.loads(analyse(f"{line} --json").stdout)
        == theory.analyse(16807, 0, 2**31 - 1).to_dict()
    )


def test_the_text_names_the_condition_that_fails():
    result = analyse("--a 3 --c 1 --m 16 --seed 5")
    assert result.exit_code == 0
    assert "4 divides m but not a − 1" in result.stdout
    assert "8, after a transient of 0" in result.stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--a 5", "give either"),
        ("--a 5 --m 16 --generator randu", "give either"),
        ("--a five --m 16", "not a whole number"),
        ("--a 5 --m 9^999", "too large"),
        ("--a 16 --m 16", "a must be from 1 to 15"),
        ("--generator mt19937", "not an LCG"),
    ],
)
def test_bad_options(line, message):
    result = analyse(line)
    assert result.exit_code == 2
    assert message in result.output
