"""M/M/1 and M/M/2 over a day of 12 hours. Rates are per hour, and stays are shown in minutes."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from fastrng import plot, queues
from fastrng._lab import listings, sketches
from fastrng._lab.document import Answer, Formulas, Panel, Panels, Table, listed
from fastrng._report.pictures import Picture
from fastrng._wording import counted

ARRIVAL_RATES = (10, 14, 20, 30)
SERVICE_RATE = 20
HOURS = 12

_LONG_HOURS = 20_000
_CUSTOMERS_SHOWN = 6

Days = Mapping[int, queues.Run]


def _simulated(rate: int, seed: int, servers: int = 1, hours: int = HOURS) -> queues.Run:
    return queues.simulate(rate, SERVICE_RATE, servers, duration=hours, seed=seed)


def simulate_days(seed: int) -> Days:
    return {rate: _simulated(rate, seed) for rate in ARRIVAL_RATES}


def _clock(hours: float) -> str:
    seconds = round(hours * 3600)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _panel(title: str, run: queues.Run) -> Panel:
    def draw(ax: Any) -> None:
        plot.queue_path(run, ax=ax).set_xlabel("hours")

    path = run.path()
    levels = path.at(np.linspace(0, HOURS, 10_000))
    scale = f"{HOURS} h; peak {path.values.max()}"
    return Panel(title, Picture("", draw), partial(sketches.bars, levels), scale)


def dates(days: Days) -> Answer:
    rate = ARRIVAL_RATES[0]
    run = days[rate]
    rows = [
        (str(number), *(_clock(customer[event]) for event in ("arrival", "start", "departure")))
        for number, customer in enumerate(run.customers[:_CUSTOMERS_SHOWN], 1)
    ]
    return Answer(
        "Question 6. Arrivals and departures in an M/M/1 queue",
        [
            "The gaps between arrivals and the service times are exponential. Service starts on "
            "arrival, or when the customer in front leaves if that is later. With "
            f"{rate} arrivals and {SERVICE_RATE} services an hour, the day begins like this.",
            Formulas(
                [
                    "Aₖ = Aₖ₋₁ − ln(1 − U) / λ, the arrival of customer k; each U is a new uniform",
                    "Dₖ = max(Aₖ, Dₖ₋₁) − ln(1 − U) / μ, the departure",
                ]
            ),
            Table(("customer", "arrives", "is served from", "leaves"), rows),
            f"In {HOURS} hours, {len(run.arrivals)} arrived, where {rate * HOURS} were expected, "
            f"and {len(run.departures)} left.",
            listings.DATES,
        ],
    )


def paths(days: Days) -> Answer:
    rows, remarks = [], []
    for rate, run in days.items():
        summary, peak = run.summary(), run.path().values.max()
        idle = summary.state_probabilities[0]
        counts = map(str, (summary.arrived, summary.departed, summary.inside, peak))
        rows.append((str(rate), f"{summary.load:g}", *counts, f"{idle:.0%}"))
        if rate < SERVICE_RATE:
            remarks.append(
                f"At {rate} an hour the server keeps up: the system emptied "
                f"{counted(summary.busy_periods - bool(summary.inside), 'time')}, and stood empty "
                f"{idle:.0%} of the day, against {1 - summary.load:.0%} in the long run."
            )
        elif rate == SERVICE_RATE:
            typical = 2 * math.sqrt(SERVICE_RATE * HOURS / math.pi)
            remarks.append(
                f"At {rate}, nothing pulls the queue back, and it wanders like a random walk: it "
                f"ended at {summary.inside}, where the mean over such days is near {typical:.0f} "
                "and grows as the square root of the time."
            )
        else:
            remarks.append(
                f"At {rate}, the queue gains {rate - SERVICE_RATE} customers an hour on average: "
                f"about {(rate - SERVICE_RATE) * HOURS} by the end, and {summary.inside} this time."
            )
    return Answer(
        "Question 7. The number of customers over 12 hours",
        [
            "N(t) is the number who have arrived by time t, less the number who have left. The "
            f"load is the arrival rate over the service rate of {SERVICE_RATE} an hour.",
            Panels([_panel(f"{rate} arrivals an hour", run) for rate, run in days.items()]),
            Table(("arrivals", "load", "came", "left", "at the end", "peak", "empty"), rows),
            " ".join(remarks),
            listings.PATHS,
        ],
    )


def _figures(source: queues.Summary | queues.Solution) -> list[str]:
    return [f"{value:.2f}" for value in (source.L, 60 * source.W, source.Lq, 60 * source.Wq)]


def _beside_theory(label: str, day: queues.Run, long: queues.Run) -> Iterator[list[str]]:
    yield [label, f"{HOURS} hours", *_figures(day.summary())]
    yield ["", f"{_LONG_HOURS:,} hours", *_figures(long.summary())]
    if day.theory:
        yield ["", "theory", *_figures(day.theory)]


_FIGURES = ("E(N)", "E(W), min", "E(Na)", "E(Wa), min")


def littles_law(days: Days, seed: int) -> Answer:
    rows, gaps, errors = [], [], []
    comparison: list[list[str]] = []
    for rate, run in days.items():
        day = run.summary()
        nominal = f"{rate * day.W:.2f}"
        rows.append((str(rate), *_figures(day)[:2], nominal, f"{day.little:.2f}", str(day.inside)))
        gaps.append(f"{day.little_error:.1%} at {rate}")
        if theory := run.theory:
            long = _simulated(rate, seed, hours=_LONG_HOURS)
            comparison += _beside_theory(str(rate), run, long)
            off_day, off_long = (abs(s.L / theory.L - 1) for s in (day, long.summary()))
            errors.append(
                f"At {rate}, E(N) is {off_day:.0%} from the theory after one day, and "
                f"{off_long:.1%} from it after the long run."
            )
    return Answer(
        "Question 8. Means, and Little's law",
        [
            "E(N) is estimated by the mean of N(t) over the day, and E(W) by the mean stay of "
            "those who left. Little's law says that E(N) = λ E(W). It is tried with the λ that "
            "was set, and with the rate at which customers really came.",
            Table(("arrivals", *_FIGURES[:2], "λ E(W)", "with real rate", "at the end"), rows),
            "With the real rate, the law is exact for a day that ends empty, since both sides "
            "then add up the same stays. Customers still inside count in E(N) but not in E(W). "
            f"Here the two sides differ by {listed(gaps)}.",
            "Below a load α of 1 there is a steady state, with E(N) = α / (1 − α). From 1 up there "
            "is none, and the means above describe this day alone. Na and Wa count only the wait "
            "for service.",
            Formulas(
                [
                    "α = λ / μ,  E(N) = α / (1 − α),  E(W) = 1 / (μ − λ)",
                    "E(Na) = α E(N),  E(Wa) = α E(W)",
                ]
            ),
            Table(("arrivals", "from", *_FIGURES), comparison, "<<>>>>"),
            " ".join(errors),
            listings.LITTLE,
        ],
    )


def two_servers(days: Days, seed: int) -> Answer:
    rate = ARRIVAL_RATES[0]
    runs = {1: days[rate], 2: _simulated(rate, seed, 2)}
    rows: list[list[str]] = []
    for servers, run in runs.items():
        long = _simulated(rate, seed, servers, _LONG_HOURS)
        rows += _beside_theory(f"M/M/{servers}", run, long)
    one, two = (run.summary() for run in runs.values())
    first, second = (
        queues.solve(f"M/M/{servers}", arrival_rate=rate, service_rate=SERVICE_RATE)
        for servers in runs
    )
    return Answer(
        "Bonus question. Two servers",
        [
            f"The same customers, at {rate} an hour, now find two servers, each of whom serves "
            f"{SERVICE_RATE} an hour.",
            Panels([_panel(f"M/M/{servers}", run) for servers, run in runs.items()]),
            Table(("queue", "from", *_FIGURES), rows, "<<>>>>"),
            f"The second server cut the mean stay by {1 - two.W / one.W:.0%} on this day, against "
            f"{1 - second.W / first.W:.0%} in theory. The share who had to wait fell from "
            f"{one.wait_probability:.0%} to {two.wait_probability:.0%} (in theory, from "
            f"{first.wait_probability:.0%} to {second.wait_probability:.0%}). No number of servers "
            f"can take the long-run mean below the {60 / SERVICE_RATE:g} minutes of service.",
            listings.TWO_SERVERS,
        ],
    )
