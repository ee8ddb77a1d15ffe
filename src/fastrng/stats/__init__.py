"""Every test, as a function of a finite source that returns a `Result`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fastrng.stats._functions import *  # noqa: F403
    from fastrng.stats._functions import __all__ as __all__
else:
    # A run imports only the tests of its suite.
    def __getattr__(name: str) -> Any:
        if name.startswith("_") and name != "__all__":
            raise AttributeError(f"module 'fastrng.stats' has no attribute {name!r}")
        functions = import_module("fastrng.stats._functions")
        globals().update(
            {each: getattr(functions, each) for each in (*functions.__all__, "__all__")}
        )
        if name not in globals():
            raise AttributeError(f"module 'fastrng.stats' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))
