"""Pieces of the sentences that explain a failure."""

import math

from fastrng._sources.layout import View

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def share(count: float, total: float, expected: float = 0.5) -> str:
    """A percentage with enough digits to tell it from the expected one, and from none and all."""
    gaps = (abs(count / total - other) for other in (expected, 0, 1))
    gap = min((each for each in gaps if each), default=0)
    return f"{count / total:.{max(0, 1 - math.floor(math.log10(100 * gap))) if gap else 0}%}"


def modulus(m: int) -> str:
    """2³¹, 2³¹ − 1, or plain digits."""
    bits = (m - 1).bit_length()
    power = "2" + str(bits).translate(_SUPERSCRIPTS)
    if m == 1 << bits:
        return power
    return f"{power} − {(1 << bits) - m}" if bits > 16 and (1 << bits) - m < 1000 else str(m)


def words(view: View) -> str:
    """What to call the numbers of a view."""
    return "outputs" if view.origin == "own" else view.label


def linear_sum(terms: list[tuple[int, str]]) -> str:
    """9·x − 6·y + z, from its coefficients and names."""
    text = ""
    for factor, name in terms:
        if factor:
            sign = (" − " if factor < 0 else " + ") if text else "−" * (factor < 0)
            text += sign + (name if abs(factor) == 1 else f"{abs(factor)}·{name}")
    return text
