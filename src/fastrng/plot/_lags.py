"""Each value against those that follow it."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import NotEnoughDataError
from fastrng.plot._canvas import DATA, axes
from fastrng.plot._sample import Sample, first_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]

# The normal of RANDU's planes: the view that data with no planes of its own is given.
_RANDU_NORMAL = (9, -6, 1)
# Families of planes are sought on a grid of this side, so with coefficients below half of it.
_GRID = 64
_CANDIDATES = 32
# Points lie on planes if their phases agree this well. With fewer points, any would.
_COHERENCE = 0.99
_FEWEST_POINTS = 50
_ELEVATION = math.radians(20)


def lag(
    x: Any, lag: int = 1, *, n: float = 5000, width: int | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Each of the first `n` values of a source, against the one `lag` places later."""
    sample = first_values(x, n, width)
    points = _tuples(sample, 2, lag)
    ax = axes(ax)
    _scatter(ax, sample, points, lag)
    ax.set_aspect("equal")
    ax.set_title(f"Lag plot of {_described(points, 'pairs')}")
    return ax


def lag3d(
    x: Any, lag: int = 1, *, n: float = 5000, width: int | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Triples of values in a cube, turned so that any planes they lie on are seen edge on."""
    sample = first_values(x, n, width)
    points = _tuples(sample, 3, lag)
    scaled = (points - sample.low) / (sample.high - sample.low)
    normal = None if sample.discrete else planes_normal(scaled)
    cube: Any = axes(ax, "3d")
    _scatter(cube, sample, points, lag)
    cube.set_proj_type("ortho")
    cube.set_box_aspect((1, 1, 1))
    cube.view_init(*_along(normal or _RANDU_NORMAL))
    cube.grid(False)
    cube.locator_params(nbins=5, prune="both")
    cube.tick_params(pad=-2, labelsize="small")
    planes = f", on {count_planes(scaled, normal)} planes" if normal else ""
    cube.set_title(f"{_described(points, 'triples')}{planes}")
    return cube


def _tuples(sample: Sample, size: int, lag: int) -> Floats:
    count = len(sample.values) - (size - 1) * whole("lag", lag, 1)
    if count < 1:
        raise NotEnoughDataError(
            f"a lag of {lag} needs more than these {len(sample.values):,} values; raise n, or give "
            "more data"
        )
    return np.column_stack([sample.values[i * int(lag) :][:count] for i in range(size)])


def _described(points: Floats, noun: str) -> str:
    distinct = len(np.unique(points, axis=0))
    return f"{len(points):,} {noun}" + f" ({distinct:,} distinct)" * (distinct < 0.99 * len(points))


def _scatter(ax: Any, sample: Sample, points: Floats, lag: int) -> None:
    shift = 0.0
    if sample.discrete:  # spread over its cell, a value shows how often it came
        points = points + np.random.default_rng(0).uniform(-0.35, 0.35, points.shape)
        shift = 0.5
    size = float(np.clip(110 / math.sqrt(len(np.unique(points, axis=0))), 2.2, 7))
    dots = {"color": DATA, "markersize": size, "markeredgewidth": 0}
    ax.plot(*points.T, ".", clip_on=False, in_layout=False, **dots)
    for step, axis in enumerate("xyz"[: points.shape[1]]):
        label = f"x[i+{step * lag}]" if step else "x[i]"
        ax.set(**{f"{axis}label": label, f"{axis}lim": (sample.low - shift, sample.high - shift)})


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
