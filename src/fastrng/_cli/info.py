"""`fastrng info`."""

from typing import Annotated

import typer

from fastrng._cli.output import show_json


def info(json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False) -> None:
    """Show the version, the back end in use, the suites and the generators."""
    from importlib.metadata import version

    from fastrng import _native, generators
    from fastrng._battery.engine import worker_count
    from fastrng._battery.suites import SUITES

    facts = {
        "version": version("fastrng"),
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
