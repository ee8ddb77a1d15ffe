"""A command's options, read from the annotations of its function.

Typer does the same, but importing it takes a third of a run on a small file.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import click


@dataclass(frozen=True)
class _Parameter:
    """With no `names`, an option is called after its parameter. An argument has None."""

    names: tuple[str, ...] | None
    metavar: str | None
    help: str


def option(*names: str, metavar: str | None = None, help: str) -> _Parameter:
    return _Parameter(names, metavar, help)


def argument(*, metavar: str | None = None, help: str) -> _Parameter:
    return _Parameter(None, metavar, help)


class _Command(click.Command):
    """Click has no place for the help on an argument."""

    arguments: list[tuple[str, str]]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self.arguments:
            with formatter.section("Arguments"):
                formatter.write_dl(self.arguments)
        super().format_options(ctx, formatter)


def _for_click(parameter: inspect.Parameter) -> click.Parameter:
    kind, described = get_args(parameter.annotation)
    if isinstance(kind, UnionType):
        kind = next(each for each in get_args(kind) if each is not NoneType)
    is_list = get_origin(kind) is list
    kind = get_args(kind)[0] if is_list else kind
    is_required = parameter.default is parameter.empty
    settings: dict[str, Any] = {
        "type": click.Choice(kind, case_sensitive=False) if issubclass(kind, Enum) else kind,
        "required": is_required,
        "callback": (lambda _, __, values: list(values) or None) if is_list else None,
    }
    settings |= {} if is_required or is_list else {"default": parameter.default}
    if described.names is None:
        return click.Argument([parameter.name], nargs=-1 if is_list else 1, **settings)
    names = described.names or (f"--{parameter.name.replace('_', '-')}",)
    settings |= {"is_flag": True} if kind is bool else {"metavar": described.metavar}
    return click.Option([*names, parameter.name], multiple=is_list, help=described.help, **settings)


def command(name: str, function: Callable[..., None]) -> click.Command:
    parameters = list(inspect.signature(function).parameters.values())
    made = _Command(name, callback=function, help=inspect.getdoc(function))
    made.params, made.arguments = [*map(_for_click, parameters)], []
    for parameter in parameters:
        if (described := get_args(parameter.annotation)[1]).names is None:
            made.arguments.append((described.metavar or parameter.name.upper(), described.help))
    return made
