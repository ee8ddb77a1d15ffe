"""Numbers, lengths of time and dates, as people write them.

A whole column settles what one cell leaves open. What it still leaves open is an error.
"""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime, time, timedelta
from typing import TypeVar

from fastrng._cli.logbook.table import Column
from fastrng._errors import InputError

SECONDS = {"milliseconds": 1e-3, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0}
EPOCH = datetime(1970, 1, 1)  # the day of a time that has none

_UNIT_WORDS = {
    **{word: unit for unit in SECONDS for word in (unit, unit[:-1])},
    **{"ms": "milliseconds", "s": "seconds", "sec": "seconds", "secs": "seconds", "d": "days"},
    **{"m": "minutes", "min": "minutes", "mins": "minutes"},
    **dict.fromkeys(("h", "hr", "hrs"), "hours"),
}
_NUMBER = re.compile(r"[-+]?(?=[.,]?\d)(\d+|\d{1,3}([ ',.]\d{3})+)?([.,]\d*)?(e[-+]?\d+)?", re.I)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_STOPWATCH = re.compile(r"(?:(\d{1,5}) days?,? )?(\d{1,6}):([0-5]?\d)(?::([0-5]?\d))?([.,]\d+)?")
_CLOCK = re.compile(
    r"(?:(?P<day>.*?)[T, ]+)??(?P<hour>\d\d?)[:h](?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?"
    r" ?((?P<half>[ap])\.?m\.?)? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(:?\d\d)?)?",
    re.I,
)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905

T = TypeVar("T")


def unit_of(word: str) -> str | None:
    return _UNIT_WORDS.get(word)


def _each(column: Column, read: Callable[[str], T], what: str) -> list[T]:
    values = []
    for row, cell in enumerate(column.cells):
        try:
            values.append(read(cell))
        except (ValueError, OverflowError):
            raise column.error(row, f"is not {what}; mend or remove that line") from None
    return values


def holds_numbers(column: Column) -> bool:
    sample = [cell for cell in column.cells[:100] if cell]
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in sample) >= len(sample)


def _decimal_mark(column: Column) -> str:
    """The last mark of the first number in which it cannot part thousands."""
    for cell in filter(_NUMBER.fullmatch, column.cells):
        marks = re.findall("[.,]", cell)
        if marks and not _THOUSANDS.fullmatch(cell):
            return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")
    for row, cell in enumerate(column.cells):
        if "," in cell and _THOUSANDS.fullmatch(cell):
            raise column.error(row, "may have a decimal comma or thousands; use a decimal point")
    return "."


def numbers(column: Column) -> list[float]:
    mark = _decimal_mark(column)
    grouping = "[ '" + ".,".replace(mark, "") + r"](?=\d{3}(\D|$))"

    def read(cell: str) -> float:
        if not _NUMBER.fullmatch(cell):
            raise ValueError
        plain = re.sub(grouping, "", cell)
        if (mark == "," and "." in plain) or not math.isfinite(
            value := float(plain.replace(mark, "."))
        ):
            raise ValueError
        return value

    return _each(column, read, "a number like the others")


def lengths(column: Column, unit: str | None) -> list[float]:
    """In seconds, from 0:05:30 or 5.5 min. `unit` is that of the first part of 5:30."""

    def read(cell: str) -> float:
        if worded := re.fullmatch(r"(?:\d+(?:\.\d+)? ?[a-z]+ ?)+", cell.lower()):
            parts = re.findall(r"([\d.]+) ?([a-z]+)", worded[0])
            if any(word not in _UNIT_WORDS for _, word in parts):
                raise ValueError
            return sum(float(count) * SECONDS[_UNIT_WORDS[word]] for count, word in parts)
        if not (match := _STOPWATCH.fullmatch(cell)):
            raise ValueError
        days, first, second, third, fraction = match.groups()
        sixtieths = 60 * int(first) + int(second)
        rest = float((fraction or "0").replace(",", "."))
        if third is not None:
            return 86400 * int(days or 0) + 60 * sixtieths + int(third) + rest
        return (sixtieths + rest) * SECONDS[unit or ""] / 60

    for row, cell in enumerate(column.cells if unit not in ("hours", "minutes") else ()):
        if cell.count(":") == 1 and _STOPWATCH.fullmatch(cell):
            raise column.error(
                row,
                "may be minutes and seconds, or hours and minutes; give --unit minutes or hours",
            )
    return _each(column, read, "a length of time")


def _day(text: str, day_first: bool) -> datetime:
    words = re.findall(r"\d+|[a-z]+", text.lower())
    digits = [word for word in words if word.isdigit()]
    months = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
    if len(digits) == 1 and len(digits[0]) == 8:
        digits = [digits[0][:4], digits[0][4:6], digits[0][6:]]
    if len(digits) + len(months) != 3 or len(months) > 1:
        raise ValueError
    year_first = len(digits[0]) == 4
    year, parts = int(digits.pop(0 if year_first else -1)), [*months, *map(int, digits)]
    month, day = parts[::-1] if day_first and not (year_first or months) else parts
    return datetime(year + 2000 * (year < 100), month, day)


def _date(cell: str, day_first: bool) -> datetime:
    if not (match := _CLOCK.fullmatch(cell)):
        return _day(cell, day_first)
    hour, zone = int(match["hour"]), (match["zone"] or "").upper()
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    if (seconds := float((match["second"] or "0").replace(",", "."))) > 60:
        raise ValueError
    day = _day(match["day"], day_first) if match["day"] else EPOCH
    offset = time.fromisoformat("00:00" + ("Z" if zone.isalpha() else zone)).tzinfo
    clock = time(hour, int(match["minute"]), tzinfo=offset)
    return datetime.combine(day, clock) + timedelta(seconds=seconds)


def _either_order(column: Column, day_first: bool | None) -> list[datetime]:
    readings, errors = [], []
    plain = not any(re.match(r"\d\d?[-/. ]\d\d?[-/. ]", cell) for cell in column.cells)
    dotted = all(re.match(r"\d\d?\.\d\d?\.", cell) for cell in column.cells)
    orders = [day_first] if day_first is not None else [True] if plain or dotted else [True, False]
    for order in orders:
        try:
            readings.append(_each(column, lambda cell, o=order: _date(cell, o), "a date or a time"))  # type: ignore[misc]
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    shifts = [first - last for first, last in zip(readings[0], readings[-1], strict=True)]
    if len(set(shifts)) > 1:  # on a single day, it makes no difference
        row = next(row for row, shift in enumerate(shifts) if shift)
        raise column.error(
            row, "may have the day or the month first; give --day-first or --month-first"
        )
    return readings[0]


def dates(column: Column, day_first: bool | None) -> list[float]:
    """In seconds since EPOCH, and in UTC if they have a time zone."""
    values = _either_order(column, day_first)
    kinds = [(value.tzinfo is None, value.date() == EPOCH.date()) for value in values]
    for row, kind in enumerate(kinds):
        if kind != kinds[0]:
            raise column.error(row, "differs from the first in having a day or a time zone")
    start = EPOCH if values[0].tzinfo is None else EPOCH.replace(tzinfo=UTC)
    return [(value - start).total_seconds() for value in values]
