"""Makes the standard streams safe to write to, whatever their encoding."""

import codecs
import os
import re
import sys
import unicodedata

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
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


def _in_ascii(character: str) -> str:
    if character in _PLAIN:
        return _PLAIN[character]
    if greek := re.fullmatch(r"GREEK SMALL LETTER (\w+)", unicodedata.name(character, "")):
        return greek[1].lower().replace("lamda", "lambda")
    return ascii(character)[1:-1]


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Findings hold signs such as ≡ and 2³¹, which a legacy code page lacks."""
    assert isinstance(error, UnicodeEncodeError)
    text, start = error.object, error.start
    if power := re.compile(f"[{_SUPERSCRIPTS}]+").match(text, start):
        digits = unicodedata.normalize("NFKC", power[0]).replace("−", "-")
        continues = start and text[start - 1] in _SUPERSCRIPTS
        return digits if continues else f"^{digits}", power.end()
    return _in_ascii(text[start]), start + 1


def prepare_streams() -> None:
    codecs.register_error("fastrng-plain", _spell_out)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller, who wants only the exit code
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        if reconfigure := getattr(getattr(sys, name), "reconfigure", None):
            reconfigure(errors="fastrng-plain")
