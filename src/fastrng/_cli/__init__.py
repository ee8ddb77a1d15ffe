"""The `fastrng` command. Each subcommand imports numpy and scipy only when it runs."""

import os
import sys

import typer

from fastrng._cli import battery, generate, info
from fastrng._cli.output import EXIT_ERROR, show_error
from fastrng._errors import FastrngError

app = typer.Typer(
    help="Test random number generators, and learn what is wrong with them.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("test")(battery.run_battery)
app.command()(generate.generate)
app.command()(info.info)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # Findings hold signs such as ≡, which a legacy code page lacks.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        app(prog_name="fastrng")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(EXIT_ERROR)
    except (FastrngError, OSError) as error:
        show_error(str(error))
        sys.exit(EXIT_ERROR)
    except MemoryError:
        show_error("there is not enough memory for this; ask for less")
        sys.exit(EXIT_ERROR)
    except Exception as error:
        show_error(f"a fault in fastrng itself: {error!r}")
        sys.exit(EXIT_ERROR)
