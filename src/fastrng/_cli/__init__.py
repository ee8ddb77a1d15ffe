"""The `fastrng` command. Each subcommand imports numpy and the rest only when it runs."""

import gc
import os
import sys
from importlib import import_module

import click

from fastrng._cli.guard import GuardedGroup, stop_soon_on_interrupt
from fastrng._cli.signatures import command
from fastrng._cli.streams import prepare_streams

# Each subcommand's module and function.
_COMMANDS = {
    "test": ("battery", "run_battery"),
    **{
        name: (name, name)
        for name in ("explain", "entropy", "generate", "analyse", "queue", "lab", "info")
    },
}
# Imports make some 200,000 objects that last, and to search those for garbage is a sixth of a run
# on a small file.
_OBJECTS_BETWEEN_COLLECTIONS = 300_000


class _Commands(GuardedGroup):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module, function = _COMMANDS[cmd_name]
        return command(cmd_name, getattr(import_module(f"fastrng._cli.{module}"), function))


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(None, "--version", package_name="fastrng", message="fastrng %(version)s")
def app() -> None:
    """Test random number generators, and learn what is wrong with them."""


def main() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.argv[1:2] == ["test"]:  # it has threads of its own, and BLAS's are slow to start
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    prepare_streams()
    stop_soon_on_interrupt()
    try:
        app(prog_name="fastrng")
    finally:
        gc.freeze()
