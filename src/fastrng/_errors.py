"""The errors that fastrng raises. Each message names the cause and the cure."""

from typing import Any


class FastrngError(Exception):
    """The base of every error that fastrng raises on purpose."""


class InputError(FastrngError, ValueError):
    """An argument, or the data, has a value that cannot be used."""


class InputTypeError(FastrngError, TypeError):
    """An argument is of a kind that cannot be used."""


class NotEnoughDataError(InputError):
    """The source holds less than was asked for, or less than the tests need.

    When a stream ends early, `report` is the `Report` on the data that did arrive.
    """

    def __init__(self, message: str, report: Any = None) -> None:
        super().__init__(message)
        self.report = report
