"""Axes to draw on."""

from typing import TYPE_CHECKING, Any

from fastrng._errors import FastrngError, InputTypeError
from fastrng._report.pictures import NEEDS_MATPLOTLIB, Picture, has_matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MissingMatplotlibError(FastrngError, ImportError):
    pass


def require_matplotlib() -> None:
    if not has_matplotlib():
        raise MissingMatplotlibError(NEEDS_MATPLOTLIB)


def axes(ax: Any, projection: str | None = None) -> "Axes":
    require_matplotlib()
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot(projection=projection)
    from matplotlib.axes import Axes

    if not isinstance(ax, Axes):
        raise InputTypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    if (ax.name == "3d") != (projection == "3d"):
        raise InputTypeError(
            f"this picture needs {'3-D' if projection else 'flat'} axes; "
            f"make them with figure.add_subplot(projection={projection!r})"
        )
    return ax


def drawn(picture: Picture, ax: Any) -> "Axes":
    ax = axes(ax, picture.projection)
    picture.draw(ax=ax)
    return ax
