"""The `fastrng` command. Each subcommand imports numpy and scipy only when it runs."""

import typer

from fastrng._cli import analyse, battery, entropy, explain, generate, info, lab, queue
from fastrng._cli.guard import GuardedGroup, stop_soon_on_interrupt
from fastrng._cli.streams import prepare_streams

app = typer.Typer(
    help="Test random number generators, and learn what is wrong with them.",
    cls=GuardedGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.callback()(info.version_option)
app.command("test")(battery.run_battery)
app.command()(explain.explain)
app.command()(entropy.entropy)
app.command()(generate.generate)
app.command()(analyse.analyse)
app.command()(queue.queue)
app.command()(lab.lab)
app.command()(info.info)


def main() -> None:
    prepare_streams()
    stop_soon_on_interrupt()
    app(prog_name="fastrng")
