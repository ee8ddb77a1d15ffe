"""What each test does, from its docstring."""

import difflib
import inspect
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from fastrng import stats
from fastrng._engine.contract import Test
from fastrng._errors import InputError
from fastrng._wording import wrapped

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)


@dataclass(frozen=True)
class Explanation:
    """The parts of a docstring in scipy's manner. Any may be empty."""

    summary: str
    description: tuple[str, ...]
    statistic: str
    notes: tuple[str, ...]
    sources: tuple[str, ...]
    sections: dict[str, str]

    @classmethod
    def of(cls, doc: str) -> "Explanation":
        opening, *rest = _HEADING.split(f"{doc}\n")
        sections = dict(zip(rest[::2], rest[1::2], strict=True))
        summary, *description = _paragraphs(opening) or [""]
        returned = re.sub(r"^\S.*", "", sections.get("Returns", ""), flags=re.MULTILINE)
        statistic = re.search(r"The statistic .*?\.(?=$| `)", " ".join(returned.split()))
        notes, sources = (_paragraphs(sections.get(name, "")) for name in ("Notes", "References"))
        return cls(
            summary, tuple(description), statistic[0] if statistic else "", notes, sources, sections
        )

    def paragraphs(self) -> Iterator[str]:
        """All that follows the summary and the statistic."""
        yield from (*self.description, *self.notes)
        yield from (f"Source: {source}" for source in self.sources)


def _paragraphs(text: str) -> tuple[str, ...]:
    parts = re.split(r"\n\s*\n|^\.\. \[\w+\]", text, flags=re.MULTILINE)
    return tuple(filter(None, (" ".join(part.split()) for part in parts)))


@cache
def documented() -> dict[str, object]:
    """For each name that a result's `test` can have, what holds its docstring."""
    from fastrng.sampling import goodness_of_fit
    from fastrng.stats._across import agreement, copies, first_outputs, relations
    from fastrng.stats._counting.scaling import Scaling
    from fastrng.stats._hardware.ent import Ent
    from fastrng.stats._hardware.fips import Fips
    from fastrng.stats._nist.functions import BY_TITLE
    from fastrng.stats._nist.suite import NistTests
    from fastrng.stats._rows import ROW_TESTS

    with_no_function: list[type[Test]] = [*map(type, ROW_TESTS), Scaling, Ent, Fips, NistTests]
    return {
        **{kind.title: kind for kind in with_no_function},
        **{name: getattr(stats, name) for name in stats.__all__},
        "Frequency": stats.monobit,
        "Runs": stats.runs,
        **BY_TITLE,
        "agreement": agreement.agreement,
        "copies": copies.Copies,
        "first_outputs": first_outputs.first_outputs,
        "relations": relations.relations,
        "law": goodness_of_fit,
    }


@cache
def explanation(test: str) -> Explanation | None:
    holder = documented().get(test)
    return Explanation.of(inspect.getdoc(holder) or "") if holder else None


def known_name(asked: str) -> str:
    """The test that a result's name stands for, however it is cased or hyphenated."""
    name = asked.partition("(")[0].strip().replace("-", "_").replace(" ", "_")
    by_spelling = {known.lower(): known for known in sorted(documented())}
    if name in documented() or name.lower() in by_spelling:
        return name if name in documented() else by_spelling[name.lower()]
    near = [by_spelling[each] for each in difflib.get_close_matches(name.lower(), by_spelling)]
    cure = f"try {' or '.join(near)}" if near else "`fastrng explain` lists them"
    raise InputError(f"no test is called {asked!r}; {cure}")


def as_text(test: str, columns: int) -> str:
    about = explanation(test)
    assert about
    paragraphs = (f"{test}: {about.summary}", *about.description, about.statistic)
    rest = [*about.paragraphs()][len(about.description) :]
    parts = [wrapped(text, columns) for text in (*paragraphs, *rest) if text]
    for name in ("Parameters", "Examples"):
        if lines := about.sections.get(name, "").strip().splitlines():
            parts.append(
                "\n".join([f"{name}, in Python:", *(f"  {line}".rstrip() for line in lines)])
            )
    return "\n\n".join(parts)
