"""`fastrng info`."""

from typing import Annotated

from fastrng._cli.output import show_json
from fastrng._cli.signatures import option


def info(json: Annotated[bool, option("--json", help="Print JSON.")] = False) -> None:
    """Show the version, back end, suites and generators."""
    from importlib.metadata import version

    from fastrng import _native, generators
    from fastrng._battery.suites import SUITES
    from fastrng._checks import worker_count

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
