"""A progress bar on a terminal, and none in a pipe."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from fastrng._wording import printable

_WIDEST_LABEL = 24

_Update = Callable[[str, float, float | None], None]


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int | None], None] | None]:
    """Gives a function of (bits done, bits in all), or None. The bar leaves no trace."""
    with _bar(label, in_bytes=True) as update:
        yield update and (lambda done, total: update("", done / 8, total and total / 8))


def stage_bar(label: str) -> AbstractContextManager[_Update | None]:
    """Gives a function of (the stage, the work done, the work in all), or None."""
    return _bar(label, in_bytes=False)


@contextmanager
def _bar(label: str, *, in_bytes: bool) -> Iterator[_Update | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    label = printable(label)
    amounts = (
        [progress.FileSizeColumn(), progress.TransferSpeedColumn(), progress.TimeRemainingColumn()]
        if in_bytes
        else [progress.TimeElapsedColumn()]
    )
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(24),
        progress.TaskProgressColumn(),
        *amounts,
        console=Console(stderr=True),
        refresh_per_second=5,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    shown = label if len(label) <= _WIDEST_LABEL else f"…{label[1 - _WIDEST_LABEL :]}"
    task = bar.add_task(shown, total=None)

    def update(stage: str, done: float, total: float | None) -> None:
        title = f"{shown}: {stage}" if stage else shown
        if title != bar.tasks[0].description:  # a finished stage would stop the clock
            bar.reset(task, description=title)
        bar.update(task, completed=done, total=total)

    with bar:
        yield update
