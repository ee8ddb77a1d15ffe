"""Makes the standard streams safe to write to, whatever their encoding and their reader."""

import codecs
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from functools import partial
from typing import Any, TextIO, cast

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
        if isinstance(stream.buffer, io.RawIOBase):
            # As under PYTHONUNBUFFERED. A raw file may take part of a write, and nothing looks.
            stream = open(stream.fileno(), "w", 1, stream.encoding, closefd=False)  # noqa: SIM115
            setattr(sys, name, stream)
        if is_unicode(stream):
            stream.reconfigure(errors="backslashreplace")
        else:
            # By way of ASCII, since a code page that has ¹ and ² but no ⁸ would garble 2¹²⁸.
            codecs.register_error(f"fastrng-{name}", partial(_spell_out, stream.encoding))
            stream.reconfigure(encoding="ascii", errors=f"fastrng-{name}")


class _Forgiving:
    """A stream that keeps its first error, and drops what is written after it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            if not self.error:
                self._stream.write(text)
                self._stream.flush()
        except OSError as error:
            self.error = error
        return len(text)

    def flush(self) -> None:
        pass


@contextmanager
def outlasting_the_text() -> Iterator[None]:
    """For work that also writes a file: an error on standard output is raised only at the end."""
    with redirect_stdout(cast(TextIO, forgiving := _Forgiving(sys.stdout))):
        yield
    if forgiving.error:
        raise forgiving.error


def is_text_lost() -> bool:
    return isinstance(sys.stdout, _Forgiving) and sys.stdout.error is not None


def is_unicode(stream: TextIO) -> bool:
    return (stream.encoding or "").lower().startswith("utf")
