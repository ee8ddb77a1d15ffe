"""Pipes PractRand's and SmokeRand's flawed generators to fastrng and to PractRand.

python -m benchmarks.league [--table FILE] [--suite default] [--from 24] [--to 30] [NAME ...]

It prints the least size, a power of two, at which each tool fails each generator; then the totals
for each kind. RNG_output, RNG_test and smokerand are looked for on the PATH, and SmokeRand's
generators in the folder `generators` beside it. Without a table it runs all of those, and any other
NAME is taken as PractRand's.
"""

import argparse
import csv
import math
import re
import shutil
import subprocess
import sys
from collections import Counter, defaultdict
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from fastrng import battery


@dataclass(frozen=True)
class Entrant:
    collection: str
    name: str
    width: int | None = None
    kind: str = ""

    @property
    def command(self):
        if self.collection == "practrand":
            return ["RNG_output", self.name, "inf", "1"]
        return ["smokerand", "stdout", str(smokerand_modules().get(self.name)), "--seed=abc"]


def smokerand_modules():
    program = shutil.which("smokerand")
    paths = Path(program).resolve().parent.glob("generators/*.so") if program else ()
    return {path.stem: path for path in sorted(paths)}


def entrants(table, names):
    if table:
        with table.open(newline="") as lines:
            rows = list(csv.DictReader(lines, delimiter="\t"))
        kind = next((column for column in rows[0] if column.startswith("kind")), None)
        return [
            Entrant(row["collection"], row["generator"], int(row["width"]), row.get(kind, ""))
            for row in rows
            if not names or row["generator"] in names
        ]
    modules = smokerand_modules()
    return [
        Entrant("smokerand" if name in modules else "practrand", name) for name in names or modules
    ]


@contextmanager
def running(command, **options):
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options
    ) as process:
        try:
            yield process.stdout
        finally:
            process.kill()


def fastrng_fails_at(entrant, powers, suite):
    """Each size is a run of its own, as a user would make it."""
    for power in powers:
        with running(entrant.command) as stream:
            if not battery(stream, 8 << power, suite=suite, width=entrant.width).passed:
                return power
    return None


def practrand_fails_at(entrant, powers):
    limits = ["-tlmin", str(powers[0]), "-tlmax", str(powers[-1])]
    command, power = ["RNG_test", f"stdin{entrant.width or ''}", *limits], None
    with running(entrant.command) as stream, running(command, stdin=stream, text=True) as lines:
        for line in lines:
            if length := re.search(r"\(2\^([\d.]+) bytes\)", line):
                power = math.ceil(float(length[1]))
            elif "FAIL" in line:
                return power
    if power != powers[-1]:
        sys.exit(f"RNG_test stopped early on {entrant.name}")
    return None


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument(
        "--table",
        type=Path,
        help="tab-separated columns: collection (practrand or smokerand), generator, width, kind",
    )
    parser.add_argument("--suite", default="default")
    parser.add_argument("--from", dest="least", type=int, default=24, help="log2 of the bytes")
    parser.add_argument("--to", dest="most", type=int, default=30)
    parser.add_argument("--alone", action="store_true", help="leave out RNG_test")
    options = parser.parse_args()
    powers = range(options.least, options.most + 1)
    tools = {"fastrng": lambda entrant: fastrng_fails_at(entrant, powers, options.suite)}
    if shutil.which("RNG_test") and not options.alone:
        tools["PractRand"] = lambda entrant: practrand_fails_at(entrant, powers)
    found = [e for e in entrants(options.table, options.names) if shutil.which(e.command[0])]
    if not found:
        sys.exit("No generator can be run: put RNG_output or smokerand on the PATH.")

    def show(name, cells):
        print(f"{name:34}", *(f"{cell:>10}" for cell in cells), flush=True)

    show("fails at (bytes)", tools)
    totals = defaultdict(Counter)
    for entrant in found:
        sizes = {tool: fails_at(entrant) for tool, fails_at in tools.items()}
        show(
            f"{entrant.collection} {entrant.name}", (f"2^{p}" if p else "-" for p in sizes.values())
        )
        for kind in {entrant.kind or "other", "all"}:
            totals[kind].update(["run", *(tool for tool, power in sizes.items() if power)])
    for kind, total in sorted(totals.items()):
        show(f"failed, of {total['run']} ({kind})", (total[tool] for tool in tools))


if __name__ == "__main__":
    main()
