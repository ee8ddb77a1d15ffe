"""What the subcommands share: exit codes, messages, JSON, and amounts."""

import json
import re
import sys
from decimal import Decimal
from typing import Any

from fastrng._errors import InputError
from fastrng._report.wording import printable

EXIT_FAIL = 1
EXIT_ERROR = 2

_BYTE_UNITS = {
    "": 1,
    "b": 8,
    **{f"{prefix}b": 8 * 1000**power for power, prefix in enumerate("kmgt", 1)},
    **{f"{prefix}ib": 8 * 1024**power for power, prefix in enumerate("kmgt", 1)},
}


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
