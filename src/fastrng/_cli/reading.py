"""The options that say how to read a file, for every command that reads one."""

from typing import Annotated, Any

from fastrng._cli.inputs import parse_column, parse_positions, parse_range
from fastrng._cli.signatures import option

Format = Annotated[
    str | None,
    option(
        "--format",
        metavar="FORM",
        help="raw, bits, hex, decimal, float, digits, csv, tokens, tally, draws, dieharder or npy. "
        "Default: detected.",
    ),
]
Column = Annotated[
    str | None,
    option(
        metavar="NAME",
        help="A column of a table, or a field of a log or JSON, by name or by number from 1.",
    ),
]
Range = Annotated[
    str | None,
    option(
        "--range",
        metavar="LOW..HIGH",
        help="The values that can occur, as in 1..6, or 0..90:10 with a step.",
    ),
]
ByteOrder = Annotated[
    str, option(metavar="ORDER", help="Of raw words: little (the default) or big.")
]
UseBits = Annotated[
    str | None,
    option(metavar="LIST", help="Take only these bits of each word, as in 0-7,31; 0 is lowest."),
]
ReverseBits = Annotated[bool, option("--reverse-bits", help="Take each word's lowest bit first.")]


def reading_keywords(
    format: str | None,
    column: str | None,
    values: str | None,
    byteorder: str,
    use_bits: str | None,
    reverse_bits: bool,
) -> dict[str, Any]:
    """Those options, as keywords of `fastrng.read`."""
    return {
        "format": format,
        "column": None if column is None else parse_column(column),
        "range": None if values is None else parse_range(values),
        "byteorder": byteorder,
        "bits": None if use_bits is None else parse_positions(use_bits),
        "reverse_bits": reverse_bits,
    }
