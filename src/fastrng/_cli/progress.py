"""A progress bar on a terminal, and none in a pipe."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fastrng._wording import printable

_WIDEST_LABEL = 24


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int | None], None] | None]:
    """Gives a function of (bits done, bits in all), or None. The bar leaves no trace."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    label = printable(label)
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(24),
        progress.TaskProgressColumn(),
        progress.FileSizeColumn(),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        refresh_per_second=5,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    shown = label if len(label) <= _WIDEST_LABEL else f"…{label[1 - _WIDEST_LABEL :]}"
    task = bar.add_task(shown, total=None)
    with bar:
        yield lambda done, total: bar.update(task, completed=done / 8, total=total and total / 8)
