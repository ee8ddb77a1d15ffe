"""Numbers, names and lines of text as every form of report shows them."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence

COLUMNS = 96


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


def wrapped(text: str, columns: int, first: str = "", rest: str = "") -> str:
    return textwrap.fill(
        printable(text),
        columns,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def bullets(sentences: Iterable[str], columns: int) -> Iterator[str]:
    for sentence in sentences:
        # A newline sets a rule on a line of its own.
        lines = enumerate(sentence.split("\n"))
        yield "\n".join(
            wrapped(line, columns, "    " if i else "  * ", "    ") for i, line in lines
        )


def aligned(header: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> str:
    """A table. `align` has a < or a > for each column."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    styles = [f"{side}{width}" for side, width in zip(align, widths, strict=True)]
    return "\n".join(f"  {'  '.join(map(format, row, styles))}".rstrip() for row in cells)
