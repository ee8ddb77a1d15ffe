"""What the subcommands share: exit codes, messages, JSON, and amounts."""

import json
import os
import re
import shutil
import sys
from decimal import Decimal
from typing import Any

import click

from fastrng._errors import FastrngError, InputError
from fastrng._wording import printable

EXIT_FAIL = 1
EXIT_ERROR = 2

_BYTE_UNITS = {
    "": 1,
    "b": 8,
    **{f"{prefix}b": 8 * 1000**power for power, prefix in enumerate("kmgt", 1)},
    **{f"{prefix}ib": 8 * 1024**power for power, prefix in enumerate("kmgt", 1)},
}
_COLOURS = {"PASS": "green", "SUSPECT": "yellow", "FAIL": "red", "ERROR": "magenta"}
_NARROWEST = 40


def explain(error: Exception) -> str:
    if isinstance(error, FastrngError):
        return str(error)
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror or error}"
    if isinstance(error, MemoryError):
        return "there is not enough memory for this; ask for less"
    return f"a fault in fastrng itself: {error!r}"


def columns(most: int) -> int:
    """How wide text may be. In a pipe that is `most`, so that saved reports compare equal."""
    if not sys.stdout.isatty():
        return most
    return max(_NARROWEST, min(most, shutil.get_terminal_size().columns - 1))


def show_verdict(text: str) -> None:
    """Prints text that starts with a verdict, which a terminal shows in colour."""
    verdict = re.match("|".join(_COLOURS), text)
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    if verdict and sys.stdout.isatty() and not plain:
        text = click.style(verdict[0], _COLOURS[verdict[0]], bold=True) + text[verdict.end() :]
    print(text, flush=True)


def discard_output() -> None:
    """Keeps Python from trying again, as it exits, to write what could not be written."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show_error(message: str) -> None:
    print(f"fastrng: error: {printable(message)}", file=sys.stderr)


def show_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False), flush=True)


def parse_bits(text: str) -> int:
    """A number of bits, written as 1000000, 1e6, 2^20 or 2**20, or as bytes: 128KiB, 1GB."""
    compact = re.sub(r"[_\s]", "", text)
    if power := re.fullmatch(r"([0-9]{1,4})(?:\^|\*\*)([0-9]{1,2})", compact):
        return int(power[1]) ** int(power[2])
    # The B must be a capital: "Mb" would mean megabits.
    parts = re.fullmatch(
        r"([0-9]{1,30}(?:\.[0-9]{1,30})?(?:[eE]\+?[0-9]{1,2})?)(|B|[kKMGT]i?B)", compact
    )
    if parts and (bits := Decimal(parts[1]) * _BYTE_UNITS[parts[2].lower()]) == int(bits):
        return int(bits)
    raise InputError(f"{text!r} is not a whole number of bits; write it as 1e8, 2^30 or 512MiB")
