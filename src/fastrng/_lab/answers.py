"""Every answer, in the order of the questions."""

from fastrng._checks import whole
from fastrng._lab import looking, queueing, testing
from fastrng._lab.document import Answer


def answers(seed: int) -> list[Answer]:
    seed = whole("--seed", seed, 1, testing.LARGEST_SEED)
    trials, days = testing.Trials(seed), queueing.simulate_days(seed)
    return [
        looking.the_generators(seed),
        looking.histograms(seed),
        looking.lag_plots(seed),
        testing.frequency(trials),
        testing.changes(trials),
        testing.orderings(trials),
        queueing.dates(days),
        queueing.paths(days),
        queueing.littles_law(days, seed),
        queueing.two_servers(days, seed),
        testing.whole_battery(seed),
    ]
