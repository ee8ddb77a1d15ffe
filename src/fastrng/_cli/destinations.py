"""The files of `--html` and `--plot`. They are checked before the work, so that none is lost."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fastrng._engine.saving import replacing
from fastrng._errors import InputError

if TYPE_CHECKING:
    from fastrng._report.pictures import Picture

_IMAGE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_page(path: str, inputs: Sequence[str] = ()) -> None:
    _check_writable("--html", path, inputs)
    # In `--html *.bin`, the first capture would become the page.
    if Path(path).suffix.lower() not in (".html", ".htm") and _holds_data(path):
        raise InputError(f"--html would overwrite {path}; give a name that ends in .html")


def check_plot(path: str, inputs: Sequence[str] = ()) -> None:
    from fastrng.plot._canvas import require_matplotlib

    require_matplotlib()
    if Path(path).suffix.lower() not in _IMAGE_SUFFIXES:
        raise InputError(f"--plot needs a name that ends in one of {', '.join(_IMAGE_SUFFIXES)}")
    _check_writable("--plot", path, inputs)


def write_page(path: str, page: str) -> None:
    _write(path, page.encode())


def write_plot(path: str, groups: Mapping[str, Sequence["Picture"]]) -> None:
    from fastrng._report.pictures import as_sheet

    _write(path, as_sheet(groups, Path(path).suffix[1:].lower()))


def _holds_data(path: str) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


def _check_writable(option: str, path: str, inputs: Sequence[str]) -> None:
    if not path or path.startswith("-") or os.path.isdir(path):
        raise InputError(f"{option} needs the name of a file to write, not {path!r}")
    folder = os.path.dirname(path) or "."
    if not os.path.isdir(folder):
        raise InputError(f"cannot write {path}: there is no folder {folder}")
    exists = os.path.exists(path)
    if not os.access(path if exists else folder, os.W_OK):
        raise InputError(f"cannot write {path}: Permission denied")
    if exists and any(os.path.exists(name) and os.path.samefile(name, path) for name in inputs):
        raise InputError(f"{option} would overwrite the input {path}; give another name")


def _write(path: str, content: bytes) -> None:
    # A device or a pipe cannot be replaced, nor a file in a folder that is closed to us.
    is_fixed = os.path.exists(path) and not (
        os.path.isfile(path) and os.access(os.path.dirname(os.path.realpath(path)), os.W_OK)
    )
    try:
        with open(path, "wb") if is_fixed else replacing(path) as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
