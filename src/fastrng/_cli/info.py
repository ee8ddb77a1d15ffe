"""`fastrng info`."""

from typing import Annotated

import typer

from fastrng._cli.output import show_json


def _version() -> str:
    from importlib.metadata import version

    return version("fastrng")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fastrng {_version()}")
        raise typer.Exit


def version_option(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def info(json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False) -> None:
    """Show the version, back end, suites and generators."""
    from fastrng import _native, generators
    from fastrng._battery.suites import SUITES
    from fastrng._engine.counter import worker_count

    facts = {
        "version": _version(),
        "backend": _native.backend(),
        "backends": _native.available_backends(),
        "workers": worker_count(None),
        "suites": list(SUITES),
        "generators": generators.names(),
    }
    if json:
        show_json({"schema": 1, **facts})
        return
    for name, value in facts.items():
        print(f"{name + ':':<12}{', '.join(value) if isinstance(value, list) else value}")
