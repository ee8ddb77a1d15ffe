"""A share along the stream, with the stretch that is at fault."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from fastrng._report.charts.chance import are_odd, band, surprises
from fastrng._report.charts.style import DATA, FAULT, THEORY, against_chance, as_percent, legend
from fastrng._report.pictures import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Part:
    """Numbers from `start` up to `stop`, and the events and trials among them."""

    start: int
    stop: int
    events: int
    trials: int


@dataclass(frozen=True, eq=False)
class Along:
    """Bins between `edges`, which count what `noun` names. `what` completes "12% of".

    A short stretch is lost in its bin, so the `part` of the stream that is nearest to being just
    that stretch is measured apart.
    """

    noun: str
    what: str
    ideal: float
    edges: NDArray[Any]
    events: NDArray[Any]
    trials: NDArray[Any]
    stretch: tuple[int, int]
    part: Part

    @property
    def surprise(self) -> float:
        """Of the part, against chance or against the rest of the stream, whichever is less."""
        part, rest = self.part, self.trials.sum() - self.part.trials
        usual = (self.events.sum() - part.events + 0.5) / (rest + 1) if rest > 0 else self.ideal
        least = surprises(part.events, part.trials, [self.ideal, usual]).min(keepdims=True)
        return float(least[0]) if are_odd(least)[0] else 0.0

    def picture(self) -> Picture:
        part, (start, stop) = self.part, self.stretch
        share = part.events / part.trials
        caption = f"The shaded stretch is {self.noun}s {start:,} to {stop - 1:,}. "
        where = f"In {self.noun}s {part.start:,} to {part.stop - 1:,}"
        if self.surprise:
            caption += (
                f"{'There' if (part.start, part.stop) == self.stretch else where} (the dot), "
                f"{against_chance(share, self.what, self.ideal)}."
            )
        else:
            caption += "Simple counts, such as this one, look no different there."
        return Picture(caption, self.draw, name=f"along {start}", surprise=1 + self.surprise)

    def draw(self, ax: "Axes") -> "Axes":
        edges, shares = self.edges, self.events / self.trials
        lower, upper = (end / self.trials for end in band(self.trials, self.ideal))
        ax.stairs(shares, edges, baseline=None, color=DATA, linewidth=1.2, label="observed")
        ax.stairs(
            upper, edges, baseline=lower, fill=True, color=THEORY, alpha=0.3, label="99% band"
        )
        # With an edge, the shortest stretch shows as a line.
        shade: dict[str, Any] = {"facecolor": (FAULT, 0.15), "edgecolor": (FAULT, 0.6)}
        ax.axvspan(*self.stretch, ymax=0.88, linewidth=0.8, zorder=0.5, label="at fault", **shade)
        levels = [shares.min(), shares.max(), lower[0], upper[0]]
        if self.surprise:
            levels.append(self.part.events / self.part.trials)
            ax.plot((self.part.start + self.part.stop) / 2, levels[-1], "o", color=FAULT)
        low, high = min(levels), max(levels)
        room = max(high - low, 1e-9)
        ax.set(xlim=(-0.02 * edges[-1], 1.02 * edges[-1]), ylim=(low - room / 10, high + room / 4))
        ax.set_yticks(
            [y for y in ax.get_yticks() if max(0, low - room / 10) <= y <= min(1, high + room / 4)]
        )
        as_percent(ax.yaxis)
        ax.ticklabel_format(axis="x", scilimits=(0, 5), useMathText=True)
        ax.set_xlabel(f"{self.noun} in the stream")
        ax.set_title(f"How often {self.what}", parse_math=False)
        legend(ax, columns=3)
        return ax
