"""What all the pictures share."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Told apart in grey, and with any kind of colour blindness.
DATA = "#0072b2"
THEORY = "#d55e00"
FAULT = "#8c0a2e"


def legend(ax: "Axes", location: Any = "upper right", columns: int = 1) -> None:
    ax.legend(
        loc=location,
        ncols=columns,
        fontsize="small",
        frameon=False,
        handlelength=1.2,
        columnspacing=1,
    )


def percent(share: float, beside: float = 0.0) -> str:
    """With digits enough to tell it from the share that it stands `beside`."""
    if 0 < share < 1e-6:
        return "hardly any"
    digits = next((n for n in range(3, 9) if f"{share:.{n}g}" != f"{beside:.{n}g}"), 3)
    return f"{100 * share:.{digits}g}%"


def against_chance(share: float, what: str, chance: float) -> str:
    """`what` completes "12% of"."""
    return f"{percent(share, chance)} of {what}, where chance gives {percent(chance, share)}"


def as_percent(axis: Any) -> None:
    axis.set_major_formatter(lambda share, _: f"{100 * share:.7g}%")
