"""Picks the columns that tell of arrivals and services, and puts them in one unit."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastrng._arrays import Floats
from fastrng._cli.logbook import cells
from fastrng._cli.logbook.table import Column, Table, read_table
from fastrng._errors import InputError

# What a header may say for each role, once its unit and filler words are gone. The best is first.
_ROLES = {
    "arrival": ("arrivals?|arrived|arrives|arrivee|check ?in", "time ?stamp|date ?time|created|"),
    "gap": ("gaps?|inter ?arrivals?|between arrivals",),
    "service": ("services?|service (duration|length)", "handl(e|ing)|processing|talk|duration"),
    "start": ("(service )?(start|started|begin|began)( service)?",),
    "end": ("(service )?(end|ended|finish|finished)( service)?|departure|departed|completed",),
    "day": ("(arrival )?(date|day)",),
}
_FILLERS = ("time", "times", "at", "of", "in", "utc")
_WANTED = (
    "a column named arrival (or gap), and one named service (or two, start and end); name "
    "others with --arrival-column and --service-column"
)
_SPREADSHEET_DAYS = (30_000, 70_000)


@dataclass(frozen=True)
class Reading:
    """What the user said of the file."""

    arrival_column: str | None
    service_column: str | None
    unit: str | None
    origin: str | None
    day_first: bool | None


class Customers(NamedTuple):
    gaps: Floats
    services: Floats
    unit: str | None
    origin: str  # what time 0 stands for
    columns: list[str]


class _Times(NamedTuple):
    column: Column
    values: Floats
    unit: str | None


def _words(name: str) -> list[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower().replace("é", "e")
    return re.findall(r"[^\W_]+", spaced)


def _unit_in(name: str) -> str | None:
    if stopwatch := re.search(r"\b(h+|m+):(mm|ss)", name.lower()):
        return cells.unit_of(stopwatch[1][0])
    return next(filter(None, map(cells.unit_of, reversed(_words(name)[1:]))), None)


def _places(names: list[str], role: str, chosen: str | None = None) -> list[int]:
    if chosen is not None:
        return [place for place, name in enumerate(names) if _words(name) == _words(chosen)]
    meanings = {}
    for place, name in enumerate(names):
        if words := _words(re.sub(r"[(\[].*", "", name)):
            kept = (
                w for i, w in enumerate(words) if not (w in _FILLERS or (i and cells.unit_of(w)))
            )
            meanings[place] = " ".join(kept)
    found = ([p for p, text in meanings.items() if re.fullmatch(how, text)] for how in _ROLES[role])
    return next(filter(None, found), [])


def _roles(names: list[str], reading: Reading) -> dict[str, list[int]]:
    """The places of the columns to read, or nothing if some are missing."""
    found = {role: _places(names, role) for role in _ROLES}
    if reading.arrival_column is not None:
        chosen = _places(names, "arrival", reading.arrival_column)
        found |= {"arrival": [] if chosen == found["gap"] else chosen}
        found |= {"gap": [] if found["arrival"] else chosen}
    if reading.service_column is not None:
        found |= {"service": _places(names, "service", reading.service_column), "start": []}
    if not (found["arrival"] or found["gap"]) and reading.arrival_column is None:
        found["arrival"] = found["day"]
    comes = ["arrival"] if found["arrival"] else ["gap"]
    takes = ["service"] if found["service"] else ["start", "end"]
    if not all(found[role] for role in comes + takes):
        return {}
    days = ["day"] if found["day"] and found["day"] != found["arrival"] else []
    return {role: found[role] for role in comes + takes + days}


def _column(table: Table, role: str, places: list[int]) -> Column:
    if len(places) > 1:
        names = " and ".join(repr(table.names[place]) for place in places)
        option = "--arrival-column" if role in ("arrival", "gap") else "--service-column"
        raise InputError(f"{names} could each be the {role}; rename one, or give {option}")
    return table.column(places[0])


def _dates(column: Column, days: Column | None, reading: Reading) -> _Times:
    if cells.holds_numbers(column):
        values, unit = np.array(cells.numbers(column)), _unit_in(column.name)
        low, high = _SPREADSHEET_DAYS
        if unit is None and low < values.min() <= values.max() < min(high, values.min() + 400):
            raise column.error(
                0, "looks like a spreadsheet's count of days; add its unit to the header, as (days)"
            )
        return _Times(column, values, unit or reading.unit)
    if days and not re.search(r"\d[-/.]\d+[-/.]\d|\d{4}\D*\d\d?:", column.cells[0]):
        pairs = zip(days.cells, column.cells, strict=True)
        column = replace(column, cells=[f"{day} {clock}" if clock else "" for day, clock in pairs])
    return _Times(column, np.array(cells.dates(column, reading.day_first)), "seconds")


def _lengths(column: Column, reading: Reading) -> _Times:
    unit = _unit_in(column.name) or reading.unit
    if cells.holds_numbers(column):
        return _Times(column, np.array(cells.numbers(column)), unit)
    return _Times(column, np.array(cells.lengths(column, unit)), "seconds")


def _refuse(times: _Times, bad: NDArray[np.bool_], trouble: str) -> None:
    if bad.any():
        raise times.column.error(int(bad.argmax()), trouble)


def _in_order(arrivals: _Times) -> NDArray[np.intp]:
    """Rows may come in any order, unless that could hide gaps or a midnight."""
    steps = np.diff(arrivals.values, prepend=arrivals.values[0])
    if (steps <= 0).all() and steps.any():  # the newest first
        order = np.arange(len(steps))[::-1]
    else:
        order = np.argsort(arrivals.values, kind="stable")
    if cells.holds_numbers(arrivals.column):
        trouble = "is before the one above; sort the rows, or name the column gap if it holds gaps"
        _refuse(arrivals, (steps < 0) & (steps > 0).any(), trouble)
    elif arrivals.values.max() < cells.SECONDS["days"]:
        trouble = "is many hours before the one above; if a new day starts, add a column named date"
        _refuse(arrivals, steps < -4 * cells.SECONDS["hours"], trouble)
    return order


def _origin(arrivals: _Times, order: NDArray[np.intp], reading: Reading) -> tuple[float, str]:
    first = float(arrivals.values[order[0]])
    if reading.origin is None:
        return first, arrivals.column.cells[order[0]]
    given = Column("--origin", [reading.origin], [0])
    try:
        if cells.holds_numbers(arrivals.column):
            [origin] = cells.numbers(given)
        else:
            orders = (True, False) if reading.day_first is None else (reading.day_first,)
            origin = min(_origins(given, first, orders), key=lambda date: abs(date - first))
    except ValueError:
        raise InputError(f"--origin is {reading.origin!r}; write it as the arrivals are") from None
    if origin > first:
        raise InputError(f"--origin is after the first arrival, {arrivals.column.cells[order[0]]}")
    return origin, reading.origin


def _origins(given: Column, first: float, orders: tuple[bool, ...]) -> list[float]:
    """Each way to read it. A time alone is on the day of the first arrival."""
    day, found = cells.SECONDS["days"], []
    for order in orders:
        with suppress(InputError):
            [date] = cells.dates(given, order)
            found.append(date + first // day * day if date < day else date)
    return found


def read_customers(path: str, reading: Reading) -> Customers:
    table = read_table(path, lambda names: bool(_roles(names, reading)), _WANTED)
    columns = {role: _column(table, role, at) for role, at in _roles(table.names, reading).items()}
    days = columns.pop("day", None)
    times = {
        role: _lengths(column, reading)
        if role in ("gap", "service")
        else _dates(column, days, reading)
        for role, column in columns.items()
    }
    unit = reading.unit or ("minutes" if any(part.unit for part in times.values()) else None)
    for part in times.values():
        if unit and not part.unit:
            raise InputError(
                f"{part.column.name!r} is in plain numbers, beside times that have a unit; give "
                "--unit, such as --unit minutes"
            )

    def converted(values: Floats, given: str | None) -> Floats:
        return values * cells.SECONDS[given] / cells.SECONDS[unit] if given and unit else values

    if "service" in times:
        work = times["service"]
    elif (start := times["start"]).unit == (end := times["end"]).unit:
        work = end._replace(values=end.values - start.values)
    else:
        raise InputError(f"{start.column.name!r} and {end.column.name!r} must have the same unit")
    _refuse(work, work.values < 0, "gives a service of less than no time")
    names = [column.name for column in columns.values()]
    if gaps := times.get("gap"):
        _refuse(gaps, gaps.values < 0, "is negative")
        return Customers(
            converted(gaps.values, gaps.unit), converted(work.values, work.unit), unit, "", names
        )
    arrivals = times["arrival"]
    order = _in_order(arrivals)
    origin, shown = _origin(arrivals, order, reading)
    between = converted(np.diff(arrivals.values[order], prepend=origin), arrivals.unit)
    return Customers(between, converted(work.values[order], work.unit), unit, shown, names)
