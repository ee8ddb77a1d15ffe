"""Files that are written whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

_owed: set[object] = set()


@contextmanager
def owing_a_save() -> Iterator[None]:
    """Marks work that ends by saving something. After Ctrl-C, the command waits for it."""
    _owed.add(token := object())
    try:
        yield
    finally:
        _owed.remove(token)


def is_save_owed() -> bool:
    return bool(_owed)


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A file beside `path` that takes its place when complete, so that a failure loses nothing."""
    path = os.path.realpath(path)
    folder, name = os.path.split(path)
    partial = os.path.join(folder, f"{name[:50]}.{os.urandom(4).hex()}.partial")
    with owing_a_save():
        try:
            with open(partial, "xb") as file:
                with suppress(OSError):
                    shutil.copymode(path, partial)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(partial, path)
        finally:
            with suppress(OSError):
                os.unlink(partial)
