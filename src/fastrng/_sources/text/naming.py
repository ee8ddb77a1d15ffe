"""Chooses the field that holds the data, among the named fields of a log or of JSON."""

from fastrng._errors import InputError
from fastrng._sources.text.blocks import share, shown
from fastrng._sources.text.cells import NUMBER, STAMP, are_tokens, counts_on


def choose_field(fields: dict[str, list[bytes]], column: str | int | None, medium: str) -> str:
    """`fields` has the first values of each. A name may be a path, with dots between its keys."""
    if column is not None:
        found = named(fields, column)
        if not found:
            raise InputError(f"there is no field {column!r}; the fields are {listed(list(fields))}")
    else:
        found = _candidates(fields)
    if len(found) > 1:
        raise InputError(
            f"{medium} has several fields that could be the data ({listed(found)}); choose one "
            "with the column option, as in --column " + found[0]
        )
    return found[0]


def named(fields: dict[str, list[bytes]], column: str | int) -> list[str]:
    if isinstance(column, int):
        return list(fields)[column - 1 : column]
    wanted = column.strip().removeprefix("$").removeprefix(".")
    exact = [name for name in fields if name == wanted]
    return exact or [n for n in fields if f".{n}".casefold().endswith(f".{wanted}".casefold())]


def holds_values(cells: list[bytes]) -> bool:
    return share(NUMBER, cells) > 0.5 or are_tokens(cells)


def _candidates(fields: dict[str, list[bytes]]) -> list[str]:
    """Times, counters and constants are set aside, unless nothing else is there to fail."""
    untimed = [name for name, cells in fields.items() if share(STAMP, cells) < 0.5] or list(fields)
    varied = [name for name in untimed if len(set(fields[name])) > 1]
    uncounted = [name for name in varied if not counts_on(fields[name])]
    valued = [name for name in untimed if holds_values(fields[name])]
    data = [name for name in uncounted if name in valued]
    return data or uncounted or (valued or untimed)[-1:]


def listed(names: list[str]) -> str:
    quoted = (shown(name.encode(errors="replace")) for name in names[:12])
    return ", ".join(quoted) + ", ..." * (len(names) > 12)
