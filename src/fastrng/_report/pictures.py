"""Pictures as files, and as images inside a page. No window is ever opened."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from fastrng._errors import NotEnoughDataError
from fastrng._markup import Markup, image, tag
from fastrng._wording import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NEEDS_MATPLOTLIB = (
    "pictures need matplotlib; install fastrng's extra 'plot', or pip install matplotlib"
)

# In inches. Margins are left, bottom, right and top.
_WIDTH, _HEIGHT = 4.2, 3.6
_MARGINS = (0.8, 0.55, 0.15, 0.35)
_CUBE_MARGINS = (0.3, 0.25, 0.3, 0.35)
_HEADER_INCHES = 0.5
_DOTS_PER_INCH = 130


@dataclass(frozen=True)
class Picture:
    """`draw` takes the keyword `ax`. `caption` says what this very picture shows.

    A page has one picture of each `name`. `surprise` is 0 if nothing stands out in it.
    """

    caption: str
    draw: Callable[..., object]
    projection: str | None = None
    name: str = ""
    surprise: float = 0.0


def has_matplotlib() -> bool:
    return find_spec("matplotlib") is not None


def figure(picture: Picture, *, titled: bool = False) -> Markup:
    """If `titled`, the caption is a heading above the picture."""
    if not has_matplotlib():
        return tag("p", f"Not shown: {NEEDS_MATPLOTLIB}.")
    drawn, caption = image(as_png(picture), picture.caption), tag("figcaption", picture.caption)
    return tag("figure", *((caption, drawn) if titled else (drawn, caption)))


def gallery(pictures: Sequence[Picture], *, titled: bool = False) -> Markup:
    # With no matplotlib they are all the same remark.
    figures = dict.fromkeys(figure(picture, titled=titled) for picture in pictures)
    kind = "pictures pairs" if len(pictures) % 2 == 0 else "pictures"
    return tag("div", *figures, class_=kind)


def as_png(picture: Picture) -> bytes:
    return as_sheet({"": [picture]}, "png")


def as_sheet(groups: Mapping[str, Sequence[Picture]], format: str) -> bytes:
    """An image file with each group of pictures under its title."""
    from matplotlib import style
    from matplotlib.figure import Figure

    most = max(map(len, groups.values()))
    columns = most if most <= 3 or len(groups) > 1 else -(-most // 2)
    rows = -(-most // columns)
    header = _HEADER_INCHES if any(groups) else 0
    group_height = header + rows * _HEIGHT
    size = (columns * _WIDTH, len(groups) * group_height)
    sizes = {"font.size": 9.5, "axes.titlesize": 10.5}
    with style.context(["default", sizes]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a file name in another script
        sheet = Figure(size, _DOTS_PER_INCH)
        for number, (title, pictures) in enumerate(groups.items()):
            top = size[1] - number * group_height
            font: dict[str, Any] = {"size": 13, "weight": "bold", "ha": "center", "va": "center"}
            sheet.text(
                0.5, (top - header / 2) / size[1], printable(title), parse_math=False, **font
            )
            for place, picture in enumerate(pictures):
                row, column = divmod(place, columns)
                _draw(picture, sheet, column * _WIDTH, top - header - (row + 1) * _HEIGHT)
        file = io.BytesIO()
        sheet.savefig(file, format=format)
    return file.getvalue()


def _draw(picture: Picture, sheet: "Figure", x: float, y: float) -> None:
    """Fixed margins, from the corner (x, y) in inches: a layout engine would double the time."""
    left, bottom, right, top = _CUBE_MARGINS if picture.projection else _MARGINS
    box = np.array([x + left, y + bottom, _WIDTH - left - right, _HEIGHT - bottom - top])
    ax = sheet.add_axes(
        tuple(box / np.tile(sheet.get_size_inches(), 2)), projection=picture.projection
    )
    try:
        picture.draw(ax=ax)
    except NotEnoughDataError:
        ax.set_axis_off()
        ax.set_title("Too little data for this picture")
