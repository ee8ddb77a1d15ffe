"""Exact figures by period, with rate tables and shifts: Kolmogorov's forward equations."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fastrng._arrays import Floats, plain
from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng._native import lib
from fastrng._stochastic.path import dates_within
from fastrng._stochastic.schedule import Schedule
from fastrng.queues._figures import Reportable, figures_table, ratio
from fastrng.queues._model.kendall import System, has_no_line, parse
from fastrng.queues._model.laws import rate_of
from fastrng.queues._theory.birth_death import (
    balking_chances_of,
    entry_rates,
    exit_rates,
    offered_rates,
)
from fastrng.queues._theory.solution import LOSSES

_MOST_STATES, _MOST_PERIODS = 1 << 16, 10_000
_MOST_WORK = 10**10  # states times steps: about ten seconds
_MARGIN = 2
_NEGLIGIBLE = 1e-10
_SHOWN = ("servers", "arrival_rate", "L", "Lq", "W", "Wq", "utilisation", "wait_probability")


@dataclass(frozen=True)
class PeriodSolution(Reportable):
    """One period's means. W, Wq and the shares are those of the customers who arrive in it."""

    start: float
    end: float
    servers: float
    arrival_rate: float
    L: float
    Lq: float
    W: float
    Wq: float
    utilisation: float
    throughput: float
    wait_probability: float
    blocking: float
    balking: float
    abandonment: float


@dataclass(frozen=True, eq=False, repr=False)
class TransientSolution(Reportable):
    """What `transient` gives: the exact figures of each period, and the law of N at any date.

    Attributes
    ----------
    periods : tuple
        Each has `start`, `end`, `servers`, `arrival_rate`, `L`, `Lq`, `W`, `Wq`, `utilisation`,
        `throughput`, `wait_probability`, `blocking`, `balking` and `abandonment`.

    Examples
    --------
    >>> from fastrng.queues import transient
    >>> day = transient("M/M/inf", arrival_rate=[6, 0], service_rate=1)
    >>> round(day.mean(1), 4), len(day.periods)
    (3.7927, 2)
    """

    periods: tuple[PeriodSolution, ...]
    _openings: tuple[tuple[System, Floats], ...]

    def state_probabilities(self, time: float) -> Floats:
        """P(N = n) at this date, for n = 0, 1, … until the rest is negligible."""
        date = float(dates_within(rate_of("time", time, zero=True), self.periods[-1].end))
        place = int(np.searchsorted([period.start for period in self.periods], date, "right")) - 1
        system, law = self._openings[place]
        return _forward(system, law, date - self.periods[place].start)[0]

    def mean(self, time: ArrayLike) -> Any:
        """The mean number present at a date, or at each of several."""
        dates = dates_within(time, self.periods[-1].end)
        laws = map(self.state_probabilities, dates.ravel().tolist())
        return plain(np.reshape([law @ np.arange(len(law)) for law in laws], dates.shape))

    def __repr__(self) -> str:
        losses = [name for name in LOSSES if any(getattr(p, name) > 0 for p in self.periods)]
        rows = {f"{period.start:g} to {period.end:g}": period for period in self.periods}
        return figures_table("period", rows, (*_SHOWN, *losses))


def transient(
    model: str = "M/M/s",
    *,
    arrival_rate: Any,
    service_rate: float,
    servers: Any = None,
    duration: float | None = None,
    initial: int = 0,
    **options: Any,
) -> TransientSolution:
    """The exact figures of each period of a Markovian queue with a rate table or shifts.

    Parameters
    ----------
    model : str
        As in `solve`, with M for both laws and service in order of arrival.
    arrival_rate, servers : number, list or Schedule
        A list has a value for each unit of time. A new period starts wherever either does.
    service_rate : float
        μ, for one server.
    duration : float, optional
        By default, the longer of the schedules' cycles.
    initial : int
        How many are present at time 0.
    **options
        `capacity`, `population`, `patience_rate` and `balking`, as in `solve`.

    Returns
    -------
    TransientSolution

    Notes
    -----
    The end of a shift sends the latest arrivals in service back to the head of the line. Stays
    are followed to their end, beyond `duration` if need be. The queue may be overloaded, up to
    65,536 customers. The equations are solved to about 8 digits.

    Examples
    --------
    >>> from fastrng.queues import transient
    >>> day = transient(arrival_rate=[4, 10, 6], service_rate=4, servers=[1, 3, 2])
    >>> [round(period.L, 4) for period in day.periods]
    [1.0745, 2.8798, 3.3696]
    """
    rates, staff = _as_schedule(arrival_rate), _as_schedule(servers)
    tables = [table for table in (rates, staff) if table]
    if duration is None and not tables:
        raise InputError("say how long to go on, with duration=, or give a list or a Schedule")
    end = max(t.cycle for t in tables) if duration is None else rate_of("duration", duration)

    def system_at(date: float) -> System:
        count = whole("servers", staff(date)) if staff else servers
        given = {
            "arrival_rate": rates(date) if rates else arrival_rate,
            "service_rate": service_rate,
        }
        system = parse(model, servers=max(count, 1) if staff else count, **given, **options)
        kinds = system.arrival.kind, system.service.kind, system.station.discipline
        if kinds != ("M", "M", "fifo"):
            raise InputError(f"the forward equations need M/M and FIFO, not {system}; simulate it")
        if count != 0:
            return system
        room = 0 if has_no_line(model) else system.station.capacity
        return replace(system, station=replace(system.station, servers=0, capacity=room))

    def stretches(start: float, tables: list[Schedule]) -> Iterator[tuple[float, float, System]]:
        while True:
            stop = min((_next_edge(table, start) for table in tables), default=math.inf)
            stop = end if start < end < stop * (1 + 1e-12) else stop
            stop = min(stop, 2 * start + end)
            yield start, stop, system_at((start + stop) / 2)
            start = stop

    first = system_at(0)
    room = min(first.station.capacity, first.population, _MOST_STATES // 2)
    law = 1.0 * (np.arange((present := whole("initial", initial, 0, int(room))) + 1) == present)
    if (
        sum(len(table.values) * end / table.cycle for table in tables if table.repeat)
        > _MOST_PERIODS
    ):
        raise InputError(f"that is more than {_MOST_PERIODS:,} periods; shorten the duration")
    periods, openings = [], []
    for start, stop, system in itertools.takewhile(
        lambda part: part[0] < end, stretches(0.0, tables)
    ):
        openings.append((system, law))
        law, times, staying, spent = _forward(system, law, stop - start)
        later = _to_the_end(staying, stretches(stop, [staff] if staff else []))
        periods.append(_figures(start, stop, system, times, _tallied(system, spent) + later))
    return TransientSolution(tuple(periods), tuple(openings))


def _as_schedule(given: Any) -> Schedule | None:
    if isinstance(given, list | tuple) or np.ndim(given):
        return Schedule(given)
    return given if isinstance(given, Schedule) else None


def _next_edge(table: Schedule, date: float) -> float:
    cycles = date // table.cycle + np.arange(2) if table.repeat else np.zeros(1)
    edges = np.add.outer(cycles * table.cycle, table.edges).ravel()
    return float(edges[edges > date * (1 + 1e-12)].min(initial=math.inf))


def _integrated(bands: dict[int, Floats], start: Floats, span: float) -> tuple[Floats, Floats]:
    """y(span) and its integral, where y[i] flows into y[i + d] at the rate `bands[d][i]`.

    By uniformisation: a Poisson number of steps, which stop early once they change nothing.
    """
    size, rate = len(start), -1.02 * float(bands[0].min())
    if not rate * span:
        return start, span * start
    padded = (np.pad(flows / rate + (not d), _MARGIN) for d, flows in bands.items())
    steps = np.array([flows[_MARGIN - d :][:size] for d, flows in zip(bands, padded, strict=True)])
    y, sums, mean = np.pad(start, _MARGIN), np.zeros((2, size)), rate * span
    offsets, done, left, beyond = np.array(list(bands)), 0, mean, np.ones(1)
    while done * size < _MOST_WORK:
        counts = np.arange(done, (done := done + min(max(64, done // 4), 4096)))
        beyond = np.append(beyond[-1], special.pdtrc(counts, mean))
        weights = np.column_stack([-np.diff(beyond), beyond[1:]])
        before, left = y.copy(), left - float(beyond[1:].sum())
        sizes = len(steps), size, _MARGIN
        lib.fr_uniformise(steps, offsets, *sizes, weights, len(weights), y, np.zeros(len(y)), sums)
        if y.sum() < 1e-15 * start.sum():
            return sums[0], sums[1] / rate
        if beyond[-1] < 1e-15 or abs(y - before).sum() < 1e-11 * y.sum():
            rest = y[_MARGIN:-_MARGIN]
            return sums[0] + beyond[-1] * rest, (sums[1] + max(left, 0) * rest) / rate
    raise InputError(
        f"a period holds some {mean:.2g} events and does not settle, so it is too long to follow; "
        "check that the rates and the periods use the same unit of time"
    )


def _places(system: System, count: int) -> tuple[Floats, Floats]:
    """For a customer with n ahead: the rate of leaving of all those, and the customer's own."""
    exits = exit_rates(system, count + 1)
    return exits[:-1], np.diff(exits)


def _forward(system: System, law: Floats, span: float) -> tuple[Floats, Floats, Floats, Floats]:
    """The law of N after `span` and the time in each state; then the same for those who arrived
    meanwhile, by the number ahead of them."""
    last = max(min(system.station.capacity, system.population), len(law) - 1)
    count = int(np.flatnonzero(law > 1e-14)[-1]) + 1
    # N rises by the arrivals at most, and not far past where departures keep up with them.
    arriving = float(offered_rates(system, 1)[0])
    level = int(np.searchsorted(exit_rates(system, _MOST_STATES), arriving))
    reach = min(max(level, count), count + arriving * span)
    count = int(reach + 10 * math.sqrt(reach)) + 30
    while (count := int(min(count, last + 1))) <= _MOST_STATES:
        up, (down, own) = entry_rates(system, count), _places(system, count)
        cut_off, up[-1] = up[-1] > 0, 0
        bands = {
            -2: np.column_stack([down, down]),
            0: np.column_stack([-up - down, -own - down]),
            1: np.column_stack([up, 0 * up]),
            2: np.column_stack([up, 0 * up]),
        }
        start = np.zeros((count, 2))
        start[: len(law), 0] = law[:count]
        flat = {offset: flows.ravel() for offset, flows in bands.items()}
        end, times = _integrated(flat, start.ravel(), span)
        if not cut_off or max(times[-2] / (span or 1), end[-2]) < 1e-12:
            return end[::2] / end[::2].sum(), times[::2], end[1::2], times[1::2]
        count *= 2
    raise InputError(
        f"more than {_MOST_STATES:,} customers may be present, too many to follow; check the "
        "rates, or simulate it"
    )


def _tallied(system: System, spent: Floats) -> Floats:
    """The time that customers stayed, the time that they waited, and how many gave up."""
    waited = float(spent @ (np.arange(len(spent)) >= system.station.servers))
    return np.array([spent.sum(), waited, waited * system.patience_rate])


def _to_the_end(staying: Floats, stretches: Iterator[tuple[float, float, System]]) -> Floats:
    """As `_tallied`, for the rest of the stays of those who are still there."""
    first = 0.0
    totals, enough = np.zeros(3), _NEGLIGIBLE * max(float(staying.sum()), 1e-3)
    for start, stop, system in itertools.islice(stretches, _MOST_PERIODS):
        if staying.sum() <= enough:
            return totals
        if start > 1e30 * (first := first or stop):
            break
        staying = staying[: np.flatnonzero(staying > 1e-6 * enough)[-1] + 2]
        down, own = _places(system, len(staying))
        staying, spent = _integrated({-1: down, 0: -own - down}, staying, stop - start)
        totals += _tallied(system, spent)
    return np.array([math.inf, math.inf, totals[2]])


def _figures(
    start: float, end: float, system: System, times: Floats, tallies: Floats
) -> PeriodSolution:
    servers, states, law = system.station.servers, np.arange(len(times)), times / times.sum()
    offered, entries = law * offered_rates(system, len(law)), law * entry_rates(system, len(law))
    busy = float(law @ np.minimum(states, servers))
    arrivals, entering = float(offered.sum()), float(entries.sum())
    stayed, waited, gave_up = (tallies / (end - start)).tolist()
    return PeriodSolution(
        start=start,
        end=end,
        servers=servers,
        arrival_rate=system.arrival.rate,
        L=float(law @ states),
        Lq=float(law @ np.maximum(states - servers, 0)),
        W=ratio(stayed, entering),
        Wq=ratio(waited, entering),
        utilisation=ratio(busy, servers),
        throughput=busy * system.service.rate,
        wait_probability=ratio(entries[states >= servers].sum(), entering),
        blocking=ratio(offered[states >= system.station.capacity].sum(), arrivals),
        balking=ratio(offered @ balking_chances_of(system, len(law)), arrivals),
        abandonment=ratio(gave_up, arrivals),
    )
