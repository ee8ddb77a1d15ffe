"""`fastrng analyse`."""

import re
from typing import Annotated

from fastrng._cli.output import show_json
from fastrng._cli.signatures import option
from fastrng._errors import InputError

_TERM = r"(0x[0-9a-f]{1,40}|[0-9]{1,40})(?:(?:\^|\*\*|(e))([0-9]{1,3}))?"


def _parse_number(option: str, text: str) -> int:
    """A sum of terms such as 16807, 0x5DEECE66D, 2^31, 2**31 or 1e9."""
    compact = re.sub(r"[_\s]", "", text).lower()
    if not re.fullmatch(f"[+-]?{_TERM}([+-]{_TERM}){{0,9}}", compact):
        raise InputError(
            f"{option} is {text!r}, which is not a whole number; "
            "write it as 65539, 0x10003, 2^31-1 or 1e9"
        )
    total = 0
    for sign, digits, scientific, exponent in re.findall(f"([+-]?){_TERM}", compact):
        base = int(digits, 16 if digits.startswith("0x") else 10)
        value = base * 10 ** int(exponent) if scientific else base ** int(exponent or 1)
        total += -value if sign == "-" else value
    if abs(total) >> 256:
        raise InputError(f"{option} is {text!r}, which is too large; the limit is 2^128")
    return total


def _option(name: str, help: str) -> object:
    return option(f"--{name}", f"-{name}", metavar="NUMBER", help=help)


def analyse(
    a: Annotated[str | None, _option("a", "The multiplier.")] = None,
    c: Annotated[str | None, _option("c", "The increment. Default: 0.")] = None,
    m: Annotated[str | None, _option("m", "The modulus, such as 2^31-1; at most 2^128.")] = None,
    generator: Annotated[
        str | None, option(metavar="NAME", help="A named LCG, in place of --a, --c and --m.")
    ] = None,
    seed: Annotated[str, option(metavar="NUMBER", help="The first state.")] = "1",
    json: Annotated[bool, option("--json", help="Print JSON.")] = False,
) -> None:
    """Show an LCG's period, lattice and correlation.

    The LCG takes x to (a*x + c) mod m.
    """
    from fastrng import theory

    if generator is not None and a is None and c is None and m is None:
        parameters = _named_parameters(generator)
    elif generator is None and a is not None and m is not None:
        increment = 0 if c is None else _parse_number("--c", c)
        parameters = _parse_number("--a", a), increment, _parse_number("--m", m)
    else:
        raise InputError(
            "give either --a, --c and --m, as in --a 16807 --c 0 --m 2^31-1, or --generator"
        )
    analysis = theory.analyse(*parameters, _parse_number("--seed", seed))
    if json:
        show_json(analysis.to_dict())
    else:
        print(analysis)


def _named_parameters(name: str) -> tuple[int, int, int]:
    from fastrng.generators import LCG, get, names

    if not isinstance(lcg := get(name), LCG):
        choices = ", ".join(known for known in names() if isinstance(get(known), LCG))
        raise InputError(f"{name} is not an LCG; choose from {choices}")
    return lcg.a, lcg.c, lcg.m
