"""Each value against those that follow it."""

import math
from collections.abc import Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from fastrng._checks import whole
from fastrng._errors import NotEnoughDataError
from fastrng._report.charts.chance import Floats, overall, surprises
from fastrng._report.charts.style import DATA
from fastrng._report.charts.values import Values, cell_edges
from fastrng._report.pictures import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The normal of RANDU's planes: the view that data with no planes of its own is given.
_RANDU_NORMAL = (9, -6, 1)
# Families of planes are sought on a grid of this side, so with coefficients below half of it.
_GRID = 64
_CANDIDATES = 32
# Points lie on planes if their phases agree this well. With fewer points, any would.
_COHERENCE = 0.99
_FEWEST_POINTS = 50
_ELEVATION = math.radians(20)


def pairs(shown: Values, lag: int = 1) -> Picture:
    points = _tuples(shown, 2, lag)
    caption, surprise = _spread(shown, points, "pairs", "square")
    draw = partial(_draw_pairs, shown, points, lag)
    return Picture(f"Each value against the next. {caption}", draw, name="pairs", surprise=surprise)


def _draw_pairs(shown: Values, points: Floats, lag: int, ax: "Axes") -> "Axes":
    _scatter(ax, shown, points, _names(2, lag))
    ax.set_aspect("equal")
    ax.set_title(f"Lag plot of {_described(points, 'pairs')}")
    return ax


def triples(shown: Values, lag: int = 1) -> Picture:
    points = _tuples(shown, 3, lag)
    normal = None if shown.discrete else planes_normal(_scaled(shown, points))
    caption, surprise = _spread(shown, points, "triples", "cube")
    title = _described(points, "triples")
    if normal:
        planes, surprise = count_planes(_scaled(shown, points), normal), len(points)
        title += f", on {planes} planes"
        caption = f"They all lie on {planes} planes, seen here edge on; sound ones fill the cube."
    draw = partial(_draw_triples, shown, points, lag, normal or _RANDU_NORMAL, title)
    caption = f"Three successive values make a point. {caption}"
    return Picture(caption, draw, "3d", name="triples", surprise=surprise)


def _draw_triples(
    shown: Values, points: Floats, lag: int, normal: tuple[int, ...], title: str, ax: Any
) -> "Axes":
    _scatter(ax, shown, points, _names(3, lag))
    ax.set_proj_type("ortho")
    ax.set_box_aspect((1, 1, 1))
    ax.view_init(*_along(normal))
    ax.grid(False)
    ax.locator_params(nbins=5, prune="both")
    ax.tick_params(pad=-2, labelsize="small")
    ax.set_title(title)
    return ax


def two_sides(left: Values, right: Values) -> Picture:
    """The sides of a rule, each under its own label, against one another."""
    points = np.column_stack([left.values, right.values])
    apart = np.diff(_scaled(left, points))
    agreement = len(points) * abs(np.exp(2j * np.pi * apart).mean()) ** 2
    caption = (
        f"One side of the rule against the other, at {len(points):,} places. The points gather "
        "along a diagonal; for sound data they would fill the square."
    )
    draw = partial(_draw_sides, left, points, (left.label, right.label))
    return Picture(caption, draw, name="rule", surprise=agreement * (agreement > len(points) / 4))


def _draw_sides(shown: Values, points: Floats, names: Sequence[str], ax: "Axes") -> "Axes":
    _scatter(ax, shown, points, names)
    ax.set(aspect="equal", title="The two sides of the rule")
    return ax


def _scaled(shown: Values, points: Floats) -> Floats:
    return (points - shown.low) / (shown.high - shown.low)


def _names(size: int, lag: int) -> list[str]:
    return [f"x[i+{step * lag}]" if step else "x[i]" for step in range(size)]


def _spread(shown: Values, points: Floats, noun: str, space: str) -> tuple[str, float]:
    """What the counts in a grid of cells say of the points, and how surprising those are."""
    size = points.shape[1]
    side = max(2, min(32, int((len(points) / 8) ** (1 / size))))
    edges = cell_edges(shown.low, shown.high, shown.discrete, side, len(points))
    counts = np.histogramdd(points, [edges] * size)[0]
    chances = reduce(np.multiply.outer, [shown.chances(edges)] * size)
    if surprise := overall(surprises(counts, len(points), chances)):
        empty = chances[counts == 0].sum()
        share = f"{empty:.0%}" if empty < 0.99 else "nearly all"
        how = f"leave {share} of the {space} empty" if empty > 0.1 else "crowd in places"
        return f"The {noun} {how}; sound ones spread evenly.", surprise
    return f"The {noun} spread over the {space} as evenly as sound ones do.", 0.0


def _tuples(shown: Values, size: int, lag: int) -> Floats:
    count = len(shown.values) - (size - 1) * whole("lag", lag, 1)
    if count < 1:
        raise NotEnoughDataError(
            f"a lag of {lag} needs more than these {len(shown.values):,} values; raise n, or give "
            "more data"
        )
    return np.column_stack([shown.values[i * int(lag) :][:count] for i in range(size)])


def _described(points: Floats, noun: str) -> str:
    distinct = len(np.unique(points, axis=0))
    return f"{len(points):,} {noun}" + f" ({distinct:,} distinct)" * (distinct < 0.99 * len(points))


def _scatter(ax: Any, shown: Values, points: Floats, names: Sequence[str]) -> None:
    shift = 0.0
    if shown.discrete:  # spread over its cell, a value shows how often it came
        points = points + np.random.default_rng(0).uniform(-0.35, 0.35, points.shape)
        shift = 0.5
    size = float(np.clip(110 / math.sqrt(len(np.unique(points, axis=0))), 2.2, 7))
    dots = {"color": DATA, "markersize": size, "markeredgewidth": 0}
    ax.plot(*points.T, ".", clip_on=False, in_layout=False, **dots)
    for axis, label in zip("xyz", names, strict=False):
        ax.set(**{f"{axis}label": label, f"{axis}lim": (shown.low - shift, shown.high - shift)})


def planes_normal(points: Floats) -> tuple[int, ...] | None:
    """A short whole vector h with h·point the same modulo 1 for all points in the unit cube.

    Such an h is a peak of the points' Fourier transform.
    """
    points = np.unique(points, axis=0)
    if len(points) < _FEWEST_POINTS:
        return None
    density, _ = np.histogramdd(points, _GRID, [(0, 1)] * 3)
    spectrum = np.abs(np.fft.rfftn(density))
    peaks = np.unravel_index(np.argsort(spectrum, axis=None)[-_CANDIDATES:], spectrum.shape)
    normals = (np.column_stack(peaks) + _GRID // 2) % _GRID - _GRID // 2
    coherence = np.abs(np.exp(2j * np.pi * points @ normals.T).mean(axis=0))
    found = [tuple(h.tolist()) for h in normals[coherence > _COHERENCE]]
    # Points that crowd together also agree in phase, but on a single plane.
    crossing = [normal for normal in found if count_planes(points, normal) > 1]
    return min(crossing, key=lambda normal: math.hypot(*normal), default=None)


def count_planes(points: Floats, normal: tuple[int, ...]) -> int:
    heights = points @ normal
    return len(np.unique(np.round(heights - heights[0])))


def _along(normal: tuple[int, ...]) -> tuple[float, float]:
    """The elevation and azimuth, in degrees, of a usual view moved into the planes."""
    turns = np.radians([-60, 30, 60, 120])
    level = math.cos(_ELEVATION)
    views = np.column_stack(
        [level * np.cos(turns), level * np.sin(turns), [math.sin(_ELEVATION)] * 4]
    )
    unit = np.array(normal) / math.hypot(*normal)
    view = views[np.abs(views @ unit).argmin()]
    x, y, z = view - (view @ unit) * unit
    return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))
