"""`fastrng queue`."""

import secrets
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fastrng._cli import destinations
from fastrng._cli.output import show_json

if TYPE_CHECKING:
    from fastrng.queues import Run, Summary

_USUAL_CUSTOMERS = 100_000


def _option(metavar: str, help: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=help, show_default=False)


def queue(
    model: Annotated[
        str, typer.Argument(help="Kendall's notation: M/M/2, M/D/1, M/M/3/10, M/M/5+M, M/E2/1/PS.")
    ],
    arrival_rate: Annotated[float, _option("RATE", "Arrivals in a unit of time.")],
    service_rate: Annotated[float, _option("RATE", "Services by one busy server in that time.")],
    duration: Annotated[float | None, _option("TIME", "The date at which to stop.")] = None,
    customers: Annotated[
        float | None, _option("N", "How many arrive. Default, with no duration: 1e5.")
    ] = None,
    warmup: Annotated[float, _option("TIME", "The time that averages leave out.")] = 0,
    replications: Annotated[int, _option("N", "Independent runs to pool. Default: 1.")] = 1,
    servers: Annotated[int | None, _option("N", "Where the model has a letter: M/M/s.")] = None,
    capacity: Annotated[int | None, _option("N", "The most present, served ones too.")] = None,
    population: Annotated[
        int | None, _option("N", "Customers in all. The arrival rate is then each one's.")
    ] = None,
    discipline: Annotated[str | None, _option("NAME", "fifo, lifo, random or ps.")] = None,
    initial: Annotated[int, _option("N", "Customers present at time 0.")] = 0,
    patience_rate: Annotated[float | None, _option("RATE", "1 / mean patience, for +M.")] = None,
    arrival_scv: Annotated[float | None, _option("X", "Variance / mean^2 of gaps G.")] = None,
    service_scv: Annotated[float | None, _option("X", "Variance / mean^2 of services G.")] = None,
    confidence: Annotated[float, _option("P", "Of the intervals. Default: 0.95.")] = 0.95,
    seed: Annotated[int | None, _option("N", "Default: a new one, which is shown.")] = None,
    generator: Annotated[
        str | None, _option("NAME", "One of `fastrng info`, in place of numpy's PCG64.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    plot: Annotated[str | None, _option("FILE", "Draw N(t) and the time in each state.")] = None,
) -> None:
    """Simulate a queue, and show its theory beside it."""
    if plot is not None:
        destinations.check_plot(plot)

    from fastrng import generators
    from fastrng._checks import probability
    from fastrng.queues._model.kendall import parse
    from fastrng.queues._simulate import simulate_system

    system = parse(
        model,
        arrival_rate=arrival_rate,
        service_rate=service_rate,
        arrival_scv=arrival_scv,
        service_scv=service_scv,
        patience_rate=patience_rate,
        servers=servers,
        capacity=capacity,
        population=population,
        discipline=discipline,
    )
    probability("--confidence", confidence)
    if seed is None and generator is None:
        seed = secrets.randbelow(10**9)
    run = simulate_system(
        system,
        duration=duration,
        customers=_USUAL_CUSTOMERS if duration is None and customers is None else customers,
        seed=seed if generator is None else generators.get(generator, seed),
        initial=initial,
        warmup=warmup,
        replications=replications,
        record=None if plot else False,
    )
    summary = run.summary(confidence)
    setting = {
        "model": str(system),
        "arrival_rate": arrival_rate,
        "service_rate": service_rate,
        "duration": run.duration,
        "warmup": warmup,
        "replications": replications,
        "generator": generator,
        "seed": seed,
    }
    if json:
        show_json(summary.to_dict() | setting)
    else:
        print(_heading(setting, summary), summary, sep="\n\n")
        if "G" in (system.arrival.kind, system.service.kind):
            print("G was simulated as a gamma law with that mean and variance.")
        if summary.steady and summary.theory is None:
            print(f"There is no formula for {system}.")
    if plot is not None:
        _draw(plot, f"{system}, load {summary.load:.3g}", run)


def _heading(setting: dict[str, Any], summary: "Summary") -> str:
    parts = [setting["model"], f"load {summary.load:.4g}", f"until time {setting['duration']:.6g}"]
    if setting["replications"] > 1:
        parts.append(f"{setting['replications']:,} replications")
    parts += [
        f"{name} {setting[name]}" for name in ("generator", "seed") if setting[name] is not None
    ]
    return ", ".join(parts)


def _draw(path: str, title: str, run: "Run") -> None:
    from fastrng import plot
    from fastrng._report.pictures import Picture

    pictures = [Picture("", partial(draw, run)) for draw in (plot.queue_path, plot.queue_states)]
    destinations.write_plot(path, {title: pictures})
