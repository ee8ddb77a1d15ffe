"""Counts beside what chance gives: the faces of a die, the bits of a word, a histogram."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastrng._report.charts.chance import Floats, are_odd, band, overall, surprises
from fastrng._report.charts.style import DATA, FAULT, THEORY, against_chance, as_percent, legend
from fastrng._report.pictures import Picture
from fastrng._wording import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PARTED = 40
# About so many characters of labels fit side by side; and so many labels, if they are turned.
_ROOM, _MOST_TURNED = 44, 24


@dataclass(frozen=True, eq=False)
class Bars:
    """Each of `counts` is binomial, of so many `trials` with its own of `chances`.

    A bar stands between two `edges`; by default the bars are numbered from 0. It has one of the
    `labels`, if there are any. `subject` has a {} for a bar's label, and `event` completes "12% of"
    if the bars are to show shares.
    """

    title: str
    xlabel: str
    counts: NDArray[Any]
    trials: int
    chances: ArrayLike
    edges: Floats | None = None
    labels: Sequence[str] = ()
    subject: str = "{}"
    event: str = ""
    off_the_axis: int = 0
    # How many bars there would be, if these are the tallest of more.
    chosen_from: int = 1

    @property
    def _edges(self) -> Floats:
        return np.arange(-0.5, len(self.counts), dtype=float) if self.edges is None else self.edges

    @property
    def _chances(self) -> Floats:
        return np.broadcast_to(np.asarray(self.chances, float), self.counts.shape)

    @property
    def _surprises(self) -> Floats:
        each = surprises(self.counts, self.trials, self._chances)
        return np.maximum(0, each - math.log(self.chosen_from))

    def picture(self, name: str) -> Picture:
        surprise = overall(self._surprises)
        return Picture(self._caption(bool(surprise)), self.draw, name=name, surprise=surprise)

    def _label(self, bar: int) -> str:
        low, high = self._edges[bar : bar + 2]
        if self.labels:
            return self.labels[bar]
        if low % 1 != 0.5 or high % 1 != 0.5:
            return f"{low:.3g} to {high:.3g}"
        return f"{low + 0.5:.0f}" + f" to {high - 0.5:.0f}" * bool(high - low > 1)

    def _caption(self, stands_out: bool) -> str:
        bars, odd = len(self.counts), int(are_odd(self._surprises).sum())
        if not stands_out:
            return f"The {bars:,} bars keep as near to the line as chance allows."
        worst = int(self._surprises.argmax())
        count, chance = self.counts[worst], self._chances[worst]
        subject = self.subject.format(self._label(worst))
        if self.event:
            seen = against_chance(count / self.trials, self.event, chance)
        else:
            mean = chance * self.trials
            usual = f"{mean:,.0f}" if mean >= 10 else f"{mean:.1f}" if mean > 0.1 else "hardly one"
            seen = f"a count of {count:,}, where chance gives {usual}"
        if odd == 1:
            return f"The red bar is {subject}: {seen}."
        start = f"{odd:,} of the {bars:,} bars, in red, are far from the line"
        start = f"All {bars:,} bars are far from the line" if odd == bars else start
        start = start if odd else "The bars scatter more widely than chance allows"
        return f"{start}. The furthest is {subject}: {seen}."

    def draw(self, ax: "Axes") -> "Axes":
        from matplotlib.ticker import MaxNLocator

        edges, unit = self._edges, self.trials if self.event else 1
        counts = self.counts / unit
        lower, upper = (end / unit for end in band(self.trials, self._chances))
        label = "observed" + f" ({self.off_the_axis:,} off the axis)" * bool(self.off_the_axis)
        ax.stairs(counts, edges, fill=True, color=DATA, alpha=0.6, label=label)
        # Rounded, or equal cells snap to different pixels.
        expected = np.round(self.trials * self._chances / unit, 6)
        ax.stairs(expected, edges, baseline=None, color=THEORY, label="expected", zorder=2, lw=1.5)
        shade: dict[str, Any] = {"fill": True, "color": THEORY, "alpha": 0.25, "zorder": 0.5}
        ax.stairs(upper, edges, baseline=lower, label="99% band", **shade)
        least, most = min(counts.min(), lower.min()), max(counts.max(), upper.max(), 1 / unit)
        # Large, even counts would hide their band in a sliver at the top.
        bottom = least - (most - least) / 2 if least > 0.6 * most else 0
        top = most + max((most - bottom) / 4, 0.25 / unit)
        self._mark(ax, counts, expected, bottom)
        label = ("share" if self.event else "count") + " (axis cut short)" * bool(bottom)
        ax.set(xlim=(edges[0], edges[-1]), ylim=(bottom, top), xlabel=self.xlabel, ylabel=label)
        ax.set_title(self.title, parse_math=False)
        if self.event:
            ax.set_yticks([y for y in ax.get_yticks() if bottom <= y <= min(top, 1.000001)])
            as_percent(ax.yaxis)
        else:
            ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
            ax.ticklabel_format(axis="y", scilimits=(-3, 5), useMathText=True)
        self._ticks(ax)
        legend(ax, columns=2 if self.off_the_axis else 3)
        return ax

    def _mark(self, ax: "Axes", counts: Floats, expected: Floats, bottom: float) -> None:
        edges, odd = self._edges, are_odd(self._surprises)
        if odd.any():
            # With an outline, a bar shows even if it is thinner than a pixel.
            outline: dict[str, Any] = {"edgecolor": FAULT, "linewidth": 0.8, "clip_on": False}
            sizes = counts[odd] - bottom, np.diff(edges)[odd], bottom
            ax.bar(edges[:-1][odd], *sizes, align="edge", color=FAULT, **outline)
            lacking = np.where(odd, np.maximum(expected, counts), counts)
            ax.stairs(lacking, edges, baseline=counts, fill=True, color=FAULT, alpha=0.15)
        if len(counts) <= _MOST_PARTED:
            tops = np.maximum(counts[1:], counts[:-1])
            ax.vlines(edges[1:-1], bottom, tops, "white", linewidth=0.8, zorder=1.5)

    def _ticks(self, ax: "Axes") -> None:
        if not self.labels:
            ax.locator_params(axis="x", integer=self._edges[0] % 1 == 0.5)
            return
        labels = [printable(label)[:18] for label in self.labels]
        longest = max(map(len, labels))
        fit = _ROOM // (longest + 1)
        is_turned = longest > 3 and len(labels) > fit
        step = -(-len(labels) // (_MOST_TURNED if is_turned else fit))
        turn: dict[str, Any] = {"rotation": 35, "ha": "right", "size": 6.5} if is_turned else {}
        ax.set_xticks(range(0, len(labels), step), labels[::step], parse_math=False, **turn)
        if is_turned:
            ax.set_xlabel("")
