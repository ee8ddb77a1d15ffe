"""Why the figures of a run, or their intervals, may mislead.

The bounds come from the coverage that benchmarks/queue_sweep.py measures.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fastrng._arrays import Floats
from fastrng.queues._figures import listed, ratio
from fastrng.queues._model.parts import Model
from fastrng.queues._results.estimates import Totals
from fastrng.queues._results.intervals import Ratios, relative_errors
from fastrng.queues._simulation.tails import unseen_share

# Batches that are independent show a correlation above this about once in a hundred runs.
_MOST_CORRELATION = 0.4
_FEWEST_RELAXATIONS = 200
# In standard errors. A line adds noise of its own, which hides more of what is unseen.
_MOST_UNSEEN, _MOST_UNSEEN_IN_A_LINE = 0.6, 1.2
_MOST_BIAS = 0.35
_MOST_RELATIVE_ERROR = 0.25
_FEWEST_EVENTS = 80
_EVENTS = {
    "wait_probability": ("waited", ("Lq", "Wq", "wait_probability")),
    "blocking": ("were blocked", ("blocking",)),
    "balking": ("balked", ("balking",)),
    "abandonment": ("gave up", ("abandonment",)),
}


def _correlation(batches: Floats) -> float:
    """Between each batch and the next."""
    deviations = batches - batches.mean()
    scale = np.abs(deviations).max()
    if not scale > 1e-9 * batches.mean():
        return 0.0
    deviations /= scale
    return float(deviations[1:] @ deviations[:-1] / (deviations @ deviations))


def _keeps_growing(levels: Floats) -> bool:
    """Whether the whole last quarter of the batches lies above the whole first, and far above."""
    quarter = len(levels) // 4
    if quarter < 6:
        return False
    first, last = levels[:quarter], levels[-quarter:]
    return bool(last.min() > first.max() and last.mean() > 2 * first.mean())


def growing(totals: Totals, stages: Sequence[int]) -> bool:
    verdicts = [_keeps_growing(levels) for levels in totals.levels(stages)[:100]]
    return 2 * sum(verdicts) > len(verdicts)


def _correlated(totals: Totals, stages: Sequence[int]) -> bool:
    """Whether the intervals rest on batches that are not independent."""
    if len(totals.measurements) > 1:
        return False
    levels = totals.levels(stages)[0]
    return len(levels) < 16 or _correlation(levels) > _MOST_CORRELATION


def _heavy_tail(totals: Totals, model: Model, stages: Sequence[int]) -> str:
    """The name of a law whose rarest times weigh on the figures, or nothing."""
    for number, role in totals.measurements[0].tails:
        stage = model.stages[number]
        if number not in stages:
            continue
        at = model.stations[stage.station]
        # In a line without limit, a long service holds up many customers, each for long.
        line = at.capacity == math.inf and not (stage.patience or stage.population or at.balking)
        line &= role == "service" and at.discipline != "ps"
        line &= totals.count("waited", [number]) > 0
        tails = [m.tails[number, role] for m in totals.measurements]
        power, most = (2, _MOST_UNSEEN_IN_A_LINE) if line else (1, _MOST_UNSEEN)
        if unseen_share(tails, totals.count("arrived", [number]), power) > most:
            return str(getattr(stage, role).name)
    return ""


def _rare(ratios: Ratios, errors: dict[str, float]) -> Iterator[str]:
    for share, (deed, names) in _EVENTS.items():
        if share not in ratios or not (count := int(ratios[share][0].sum())):
            continue
        rough = max(errors[name] for name in names) > _MOST_RELATIVE_ERROR
        if (rough or count < _FEWEST_EVENTS) and 2 * count < ratios[share][1].sum():
            yield (
                f"The {count:,} who {deed} came in few separate spells, so the interval of "
                f"{listed(names, 'or')} may be too narrow: lengthen the run."
            )


def _doubts(
    totals: Totals, model: Model, stages: Sequence[int], ratios: Ratios, relaxation: float
) -> Iterator[str]:
    """Why the intervals may miss the steady state."""
    runs, measured = len(totals.measurements), float(totals.time.sum())
    warmup = float(totals.measurements[0].ends[0])
    errors = relative_errors(ratios)
    stay = ratio(ratios["W"][0].sum(), ratios["W"][1].sum())
    # Replications narrow the interval, but leave the bias of the start as it is.
    biases = {"L": max(relaxation / 2, stay), "throughput": stay}
    relaxation = max(relaxation, stay)
    fading = math.exp(-warmup / relaxation) * runs / measured if relaxation and measured else 0
    if relaxation == math.inf:
        yield (
            "A law has infinite variance, so averages settle slowly or never, and the intervals "
            "cannot be trusted. Such a service makes Wq infinite at a single FIFO server."
        )
    elif growing(totals, stages):
        yield (
            "The queue was still growing at the end: the run is too short, or there is no "
            "steady state."
        )
    elif name := _heavy_tail(totals, model, stages):
        yield (
            f"The law of {name} has a heavy tail: times too rare to come up in a run of this "
            "length weigh on the averages, so the intervals are often too low and too narrow."
        )
    elif runs > 1 and any(bias * fading > _MOST_BIAS * errors[n] for n, bias in biases.items()):
        yield (
            "Each replication is too short to forget how it started. For the steady state, give "
            f"a warmup of {max(2 * relaxation, 2 * warmup):.2g} or more."
        )
    elif measured < _FEWEST_RELAXATIONS * relaxation or _correlated(totals, stages):
        yield "The run is short for this queue, so its intervals may be too narrow: lengthen it."
    else:
        yield from _rare(ratios, errors)


def cautions(
    totals: Totals,
    model: Model,
    stages: Sequence[int],
    ratios: Ratios,
    steady: bool,
    relaxation: float,
) -> list[str]:
    stays, left = (float(part.sum()) for part in ratios["W"])
    if not left:
        return ["No customer departed while the run was measured, so there is no W or Wq."]
    notes = [*_doubts(totals, model, stages, ratios, relaxation)] if steady else []
    last = max(m.ends[-1] for m in totals.measurements)
    if 0 < stays / left < 1e4 * math.ulp(last):
        notes.append(
            f"Dates near {last:.3g} are rounded to {math.ulp(last):.1g}, which is coarse beside a "
            f"stay of {stays / left:.1g}: figures that rest on dates have lost precision."
        )
    return notes
