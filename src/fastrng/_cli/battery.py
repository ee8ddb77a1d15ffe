"""`fastrng test`."""

import sys
from typing import Annotated

import typer

from fastrng._cli.output import EXIT_FAIL, parse_bits, show_json


def run_battery(
    files: Annotated[
        list[str] | None, typer.Argument(help="Files, or - for standard input.")
    ] = None,
    generator: Annotated[str | None, typer.Option(help="Test a built-in generator.")] = None,
    seed: Annotated[int | None, typer.Option(help="The generator's seed.")] = None,
    n: Annotated[str | None, typer.Option("-n", "--bits", help="Bits to test.")] = None,
    suite: Annotated[str, typer.Option(help="The suite.")] = "default",
    width: Annotated[int | None, typer.Option(help="Bits in each word.")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Test a file, a pipe or a generator."""
    from fastrng import battery, generators

    source = generators.get(generator, seed) if generator else (files or ["-"])[0]
    report = battery(
        sys.stdin.buffer if source == "-" else source,
        parse_bits(n) if n else None,
        suite=suite,
        width=width,
    )
    show_json(report.to_dict()) if json else print(report)
    raise typer.Exit(0 if report.passed else EXIT_FAIL)
