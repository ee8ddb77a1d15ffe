"""`fastrng explain`."""

import textwrap
from typing import Annotated

from fastrng._cli.output import columns
from fastrng._cli.signatures import argument
from fastrng._wording import COLUMNS


def explain(
    test: Annotated[
        str | None,
        argument(metavar="[TEST]", help="Its name in a report. With none, all are listed."),
    ] = None,
) -> None:
    """Say what a test does, what its statistic should be, and where it holds."""
    from fastrng._report import glossary

    if test is not None:
        print(glossary.as_text(glossary.known_name(test), columns(COLUMNS)))
        return
    names = sorted(glossary.documented(), key=lambda name: (name[0].isupper(), name))
    widest = max(map(len, names))
    for name in names:
        about, room = glossary.explanation(name), max(20, columns(COLUMNS) - widest - 2)
        summary = textwrap.shorten(about.summary if about else "", room, placeholder=" …")
        print(f"{name:<{widest}}  {summary}")
