"""Makes the standard streams safe to write to, whatever their encoding."""

import codecs
import io
import os
import re
import sys
import unicodedata
from contextlib import suppress
from functools import partial
from typing import TextIO

_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")
_PLAIN = {
    "·": "*",
    "×": "x",
    "−": "-",
    "–": "-",
    "≡": "==",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "±": "+/-",
    "⊕": "xor",
    "√": "sqrt ",
    "∞": "inf",
    "→": "->",
    "…": "...",
}


def _plain(character: str, encoding: str) -> str | bytes:
    with suppress(UnicodeEncodeError):
        return character.encode(encoding)
    if greek := re.fullmatch(r"GREEK SMALL LETTER (\w+)", unicodedata.name(character, "")):
        return greek[1].lower().replace("lamda", "lambda")
    return _PLAIN.get(character, ascii(character)[1:-1])


def _spell_out(encoding: str, error: UnicodeError) -> tuple[str | bytes, int]:
    """Findings hold signs such as ≡ and 2³¹, which a legacy code page lacks."""
    assert isinstance(error, UnicodeEncodeError)
    if power := _SUPERSCRIPTS.match(error.object, error.start):
        return "^" + unicodedata.normalize("NFKC", power[0]).replace("−", "-"), power.end()
    return _plain(error.object[error.start], encoding), error.start + 1


def prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller, who wants only the exit code
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        stream = getattr(sys, name)
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if is_unicode(stream):
            stream.reconfigure(errors="backslashreplace")
        else:
            # By way of ASCII, since a code page that has ¹ and ² but no ⁸ would garble 2¹²⁸.
            codecs.register_error(f"fastrng-{name}", partial(_spell_out, stream.encoding))
            stream.reconfigure(encoding="ascii", errors=f"fastrng-{name}")


def is_unicode(stream: TextIO) -> bool:
    return (stream.encoding or "").lower().startswith("utf")
