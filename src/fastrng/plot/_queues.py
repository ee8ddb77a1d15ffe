"""A queue's run beside its theory, and scaled runs beside their limit."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fastrng._checks import whole
from fastrng._errors import InputError, InputTypeError
from fastrng._report.charts.style import DATA, THEORY, legend
from fastrng._wording import printable
from fastrng.plot._canvas import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fastrng.markov import Limit
    from fastrng.queues import NetworkRun, Run, Solution

# A longer path is drawn as its highs and lows over so many stretches, which looks the same.
_STRETCHES = 2000
_MOST_STEPS, _BAND_STRETCHES, _BAND_SAMPLES = 4000, 100, 1000
_MOST_BARS = 100
_SHARE_SHOWN = 0.999
_LEVEL_COLOURS = (DATA, THEORY, "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_USUAL_LEVELS = 4


def thinned(times: NDArray[Any], values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    if len(times) <= 2 * _STRETCHES:
        return times, values
    starts = np.unique(np.searchsorted(times, np.linspace(times[0], times[-1], _STRETCHES)))
    extremes = [np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]
    return np.repeat(times[starts], 2), np.stack(extremes, axis=1).ravel()


def _running_band(
    times: NDArray[Any], counts: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """For each of some stretches of time: its middle, its mean, and its 5% and 95% points."""
    edges = np.linspace(times[0], times[-1], _BAND_STRETCHES + 1)
    areas = np.interp(edges, times, np.append(0, np.cumsum(np.diff(times) * counts[:-1])))
    dates = np.linspace(times[0], times[-1], _BAND_STRETCHES * _BAND_SAMPLES, endpoint=False)
    samples = counts[np.searchsorted(times, dates, side="right") - 1].reshape(_BAND_STRETCHES, -1)
    band = np.percentile(samples, [5, 95], axis=1)
    return (edges[1:] + edges[:-1]) / 2, np.diff(areas) / np.diff(edges), band


def queue_path(run: "Run | NetworkRun", *, ax: "Axes | None" = None) -> "Axes":
    """N(t), the number of customers present, with its mean in the steady state if that is known.

    `run` comes from `queues.simulate`. A network's run has a line for each station. The picture
    ends at `run.horizon`, before any emptying that only the end of the arrivals brought about. A
    path with too many steps to see is drawn as a running mean, in a band that holds it 90% of the
    time.

    Examples
    --------
    >>> from fastrng import plot, queues
    >>> plot.queue_path(queues.simulate(10, 20, duration=12, seed=1)).get_title()
    'N(t)'
    """
    if not (callable(getattr(run, "path", None)) and hasattr(run, "horizon")):
        raise InputTypeError(f"run must come from queues.simulate, not be a {type(run).__name__}")
    times, counts = run.path()
    shown = np.searchsorted(times, run.horizon) + 1
    times, counts = np.minimum(times[:shown], run.horizon), counts[:shown]
    ax, crowded, highest = axes(ax), len(times) > _MOST_STEPS, 1.0
    for number, column in enumerate(counts.reshape(len(times), -1).T):
        style: dict[str, Any] = {"color": DATA, "label": "running mean" if crowded else None}
        if counts.ndim > 1:
            style = {"label": f"station {number}"}
        if crowded:
            dates, means, band = _running_band(times, column)
            [line] = ax.plot(dates, means, linewidth=1.3, **style)
            name = "90% of the time" if counts.ndim == 1 else None
            ax.fill_between(
                dates, *band, color=line.get_color(), alpha=0.2, linewidth=0, label=name
            )
            highest = max(highest, band.max(), means.max())
        else:
            ax.step(times, column, where="post", linewidth=1, **style)
            highest = max(highest, column.max())
    mean = getattr(getattr(run, "theory", None), "L", None) if counts.ndim == 1 else None
    if mean is not None:
        ax.axhline(mean, color=THEORY, linestyle="--", label=f"steady-state mean, {mean:.3g}")
    if mean is not None or counts.ndim > 1 or crowded:
        legend(ax, "upper left", columns=3 if crowded else 2)
    ax.set(xlabel="time", ylabel="customers present", title="N(t)")
    ax.set(xlim=(0, times[-1] or 1), ylim=(0, 1.2 * max(highest, mean or 0)))
    ax.locator_params(axis="y", integer=True)
    return ax


def queue_states(
    run: "Run", theory: "Solution | None" = None, *, ax: "Axes | None" = None
) -> "Axes":
    """The share of the time spent with n customers present, against the theory's P(N = n).

    `theory` comes from `queues.solve`. By default it is the run's own, where there is a formula.

    Examples
    --------
    >>> from fastrng import plot, queues
    >>> plot.queue_states(queues.simulate(10, 20, duration=12, seed=1)).get_title()
    'Time in each state'
    """
    from fastrng.queues import Run, Solution, Summary

    if not isinstance(run, Run | Summary):
        raise InputTypeError(f"run must come from queues.simulate, not be a {type(run).__name__}")
    if not isinstance(theory, Solution | None):
        raise InputTypeError(
            f"theory must come from queues.solve, not be a {type(theory).__name__}"
        )
    summary = run.summary() if isinstance(run, Run) else run
    laws = [summary.state_probabilities]
    if not len(laws[0]):
        raise InputError("the run measured no time at all; lengthen it")
    solution = theory or summary.theory
    if solution is not None:
        try:
            laws.append(solution.state_probabilities)
        except InputError:
            if theory is not None:
                raise
    first = min(int(np.searchsorted(law.cumsum(), 1 - _SHARE_SHOWN)) for law in laws)
    last = max(int(np.searchsorted(law.cumsum(), _SHARE_SHOWN)) for law in laws)
    states = np.arange(first, last + 1)
    shown = [np.pad(law, (0, max(0, last + 1 - len(law))))[first : last + 1] for law in laws]
    ax = axes(ax)
    few = len(states) <= _MOST_BARS
    if few:
        ax.bar(states, shown[0], color=DATA, alpha=0.75, label="simulated")
    else:
        ax.fill_between(*thinned(states, shown[0]), color=DATA, alpha=0.75, label="simulated")
    if solution is not None and len(shown) > 1:
        line = thinned(states, shown[1])
        ax.plot(*line, ".-" if few else "-", color=THEORY, label=f"theory, {solution.model}")
    ax.set(xlabel="customers present", ylabel="share of the time", title="Time in each state")
    ax.set_ylim(0, 1.25 * max(law.max() for law in shown))
    ax.locator_params(axis="x", integer=True)
    legend(ax, columns=2)
    return ax


def _levels_shown(limit: "Limit", levels: Any, curves: NDArray[Any]) -> list[int]:
    if levels is None:
        return sorted(np.argsort(-curves.mean(axis=0), kind="stable")[:_USUAL_LEVELS].tolist())
    several = isinstance(levels, Iterable) and not isinstance(levels, str)
    shown = [
        limit.names.index(level)
        if isinstance(level, str) and level in limit.names
        else whole("a level that is not one of limit.names", level, 0, len(limit.names) - 1)
        for level in (levels if several else [levels])
    ]
    if not 0 < len(shown) <= len(_LEVEL_COLOURS):
        raise InputError(f"levels must name 1 to {len(_LEVEL_COLOURS)}, not {len(shown)}")
    return shown


def scaled_paths(
    limit: "Limit",
    sizes: int | Iterable[int] = (50, 1000),
    *,
    levels: Any = None,
    seed: Any = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """A scaled run at each size, the larger ones darker, against their fluid or mean-field limit.

    `limit` comes from `Network.fluid_limit` or `PopulationModel.mean_field`. `levels` picks the
    stations or states by name or number; by default, the four that are fullest.

    Examples
    --------
    >>> from fastrng import plot, queues
    >>> plot.scaled_paths(queues.tandem(0.5, 1).fluid_limit(1), seed=1).get_title()
    'Scaled runs and their fluid limit'
    """
    from fastrng.markov import Limit
    from fastrng.sampling._driver import as_numpy

    if not isinstance(limit, Limit):
        raise InputTypeError(
            f"limit must come from fluid_limit or mean_field, not be a {type(limit).__name__}"
        )
    rising = sorted(
        whole("a size", n, 1) for n in (sizes if isinstance(sizes, Iterable) else [sizes])
    )
    dates = np.linspace(0, limit.duration, _STRETCHES)
    curves, rng = limit.at(dates), as_numpy(seed)
    shown = _levels_shown(limit, levels, curves)
    paths = [limit.scaled_run(size, seed=rng) for size in rising]
    ax = axes(ax)
    opacities = np.geomspace(1, 0.3, len(rising))[::-1]
    for (times, values), opacity in zip(paths, opacities, strict=True):
        for level, colour in zip(shown, _LEVEL_COLOURS, strict=False):
            line = thinned(times, values[:, level])
            ax.step(*line, where="post", color=colour, alpha=opacity, linewidth=1)
    for level, colour in zip(shown, _LEVEL_COLOURS, strict=False):
        ax.plot(dates, curves[:, level], color="black", linestyle="--", linewidth=1.1)
        ax.plot([], [], color=colour, linewidth=3, label=f" {printable(limit.names[level])}")
    for size, opacity in zip(rising, opacities, strict=True):
        ax.plot([], [], color="0.25", alpha=opacity, linewidth=1, label=f" N = {size:,}")
    ax.plot([], [], color="black", linestyle="--", linewidth=1.1, label=" limit")
    highest = max(part[:, shown].max() for part in [curves, *(path.values for path in paths)])
    fluid = limit.kind == "fluid"
    ax.set(xlabel="time / N" if fluid else "time", ylabel="customers / N" if fluid else "count / N")
    ax.set(xlim=(0, limit.duration), ylim=(-0.02 * (highest or 1), 1.3 * (highest or 1)))
    ax.set_title(f"Scaled runs and their {limit.kind} limit")
    legend(ax, "upper center", columns=3 if len(shown) + len(rising) < 6 else 4)
    for text in ax.legend_.get_texts() if ax.legend_ else ():
        text.set_parse_math(False)
    return ax
