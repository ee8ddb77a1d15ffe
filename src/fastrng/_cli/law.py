"""The inputs of `--law`: samples that should follow one of scipy's laws."""

import difflib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fastrng._cli.inputs import Input
from fastrng._errors import InputError

if TYPE_CHECKING:
    from fastrng._report.report import Report

_EXAMPLES = "as in norm, norm(170,8), poisson:3 or gamma(2,scale=0.5)"
_SYNONYMS = {
    "normal": "norm",
    "gaussian": "norm",
    "exponential": "expon",
    "binomial": "binom",
    "geometric": "geom",
    "student": "t",
}


@dataclass(frozen=True)
class Sample:
    """`source` comes from `fastrng.read`. `written` names each parameter of `law`."""

    source: Any
    law: Any
    written: str

    def report(self, **options: Any) -> "Report":
        from fastrng._battery.against_law import report_against
        from fastrng._sources.reals import read_reals

        values, notes = read_reals(self.source.source, self.source.declared)
        return report_against(values, self.law, [*notes, f"The law is {self.written}."], **options)


def against(inputs: Sequence[Input], text: str, others: dict[str, Any]) -> list[Input]:
    """`others` holds the value of each flag that has no meaning beside --law."""
    for flag, value in others.items():
        if value:
            raise InputError(f"{flag} does not apply to a test of a law; leave it or --law out")
    law, written = parse_law(text)
    return [Input(each.name, Sample(each.source, law, written)) for each in inputs]


def parse_law(text: str) -> tuple[Any, str]:
    from scipy import stats

    if not (parts := re.fullmatch(r"\s*([\w.]+)\s*(?:\((.*)\)|[:, ](.*))?\s*", text)):
        raise InputError(f"--law is {text!r}; name one of scipy's laws, {_EXAMPLES}")
    name = parts[1].lower().removeprefix("scipy.").removeprefix("stats.")
    kinds = stats.rv_continuous, stats.rv_discrete
    families = {key: value for key, value in vars(stats).items() if isinstance(value, kinds)}
    if (family := families.get(name := _SYNONYMS.get(name, name))) is None:
        near = difflib.get_close_matches(name, families, 3)
        cure = f"did you mean {' or '.join(near)}?" if near else f"name one, {_EXAMPLES}"
        raise InputError(f"scipy has no law called {name!r}; {cure}")
    shapes = (family.shapes or "").replace(",", " ").split()
    defaults = {"loc": 0.0} | ({"scale": 1.0} if isinstance(family, kinds[0]) else {})
    keywords, given = [*shapes, *defaults], {}
    usage = f"write {name}({', '.join(shapes + [f'{k}={v:g}' for k, v in defaults.items()])})"
    listed = (parts[2] or parts[3] or "").strip()
    for place, item in enumerate(listed.split(",") if listed else ()):
        keyword, _, number = map(str.strip, item.rpartition("="))
        keyword = keyword or (keywords[place] if place < len(keywords) else "")
        if keyword not in keywords or keyword in given:
            raise InputError(f"--law has no place for {item.strip()!r}; {usage}")
        given[keyword] = _number(number, usage)
    if missing := [shape for shape in shapes if shape not in given]:
        raise InputError(f"--law needs a value for {', '.join(missing)}; {usage}")
    values = {key: (defaults | given)[key] for key in keywords}
    written = f"{name}({', '.join(f'{key}={value:.12g}' for key, value in values.items())})"
    if math.isnan((law := family(**values)).support()[0]):
        raise InputError(f"scipy does not allow {written}; see its page on scipy.stats.{name}")
    return law, written


def _number(text: str, usage: str) -> float:
    above, slash, below = text.partition("/")
    try:
        return float(above) / (float(below) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"--law has {text!r} where a number should be; {usage}") from None
