"""How much a simulation may ask of the machine."""

import os

from fastrng._errors import InputError

MOST_EVENTS = 10**13  # days of computing


def room() -> int:
    """Half of the machine's memory, in bytes."""
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2


def check_room(count: float, item_bytes: int, what: str, cure: str) -> None:
    if count * item_bytes > room():
        raise InputError(f"{count:.3g} {what} would not fit in memory; {cure}")
