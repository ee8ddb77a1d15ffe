"""Numbers and names as every form of report shows them."""

import math
import re


def pvalue_text(log10_pvalue: float) -> str:
    """Three digits of a p-value, even of one too small for a float."""
    if log10_pvalue > -3:
        return f"{10**log10_pvalue:.3g}"
    exponent = math.floor(log10_pvalue)
    if exponent < -999:
        return f"1e{exponent + 1}"
    digits, _, carry = f"{10 ** (log10_pvalue - exponent):.1e}".partition("e")
    return f"{digits}e{exponent + int(carry)}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def encodable(text: str) -> str:
    """Spells out the bytes of a file name that are not UTF-8, which Python holds as surrogates."""
    return re.sub("[\ud800-\udfff]", lambda match: ascii(match[0])[1:-1].replace("udc", "x"), text)


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that none reaches the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in encodable(text))
