"""Prints the requirements of some extras, one a line, so that pip need not build the project."""

import argparse
import tomllib
from pathlib import Path

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("extras", nargs="+")
parser.add_argument(
    "--oldest", action="store_true", help="add those of the package and its build; pin lower bounds"
)
options = parser.parse_args()
settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
extras = settings["project"]["optional-dependencies"]
lines = [line for extra in options.extras for line in extras[extra]]
if options.oldest:
    lines += settings["build-system"]["requires"] + settings["project"]["dependencies"]
    lines = [line.replace(">=", "==") for line in lines]
print(*dict.fromkeys(lines), sep="\n")
