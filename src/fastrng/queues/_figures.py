"""Figures that may be undefined, as text and as JSON."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

SCHEMA = 1


def ratio(numerator: float, denominator: float) -> float:
    return float(numerator / denominator) if denominator > 0 else math.nan


def figure(value: float | None) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.5g}"


def table(rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns, without those that have nothing under their heading."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    lines = (
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in zip(*columns, strict=True)
    )
    return "\n".join(lines)


def label(name: object) -> str:
    """A user's name for a class, with nothing in it that a terminal would act on."""
    return str(name) if str(name).isprintable() else ascii(name)


def listed(words: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else words[0]


def figures_table(heading: str, parts: Mapping[str, object], names: Sequence[str]) -> str:
    rows = [(key, *(figure(getattr(part, name)) for name in names)) for key, part in parts.items()]
    return table([(heading, *names), *rows])


def strict(value: Any) -> Any:
    """Public fields as dicts, lists and numbers, with None for NaN and infinity."""
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value))
        return {name: strict(getattr(value, name)) for name in names if name[0] != "_"}
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else strict(value.tolist())
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


class Reportable:
    def to_dict(self) -> dict[str, Any]:
        """Ready for strict JSON: None stands for a value that is infinite or not defined."""
        return {"schema": SCHEMA, **strict(self)}
