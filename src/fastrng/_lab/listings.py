"""The code that the page shows: in order, a script that prints the figures of the tables."""

import textwrap
from collections.abc import Sequence

from fastrng._lab.document import Code


def generators(seed: int) -> Code:
    return Code(f"""\
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import fastrng
from fastrng import plot, queues
from fastrng.generators import MT19937

seed = {seed}


def von_neumann(seed, k):
    values = []
    for _ in range(k):
        digits = str(seed * seed)
        while len(digits) > 4:
            digits = digits[1:-1]
        values.append(seed := int(digits))
    return values


def congruence(a, m):
    return lambda seed, k: [seed * pow(a, i, m) % m for i in range(1, k + 1)]


def twister(seed, k):  # in R: set.seed(seed); sample.int(2^32 - 1, k)
    return MT19937.from_r_seed(seed).r_sample(2**32 - 1, k).tolist()


GENERATORS = {{  # the function, its range, and its bits
    "Von Neumann": (von_neumann, 10_000, 14),
    "RANDU": (congruence(65539, 2**31), 2**31, 31),
    "Standard Minimal": (congruence(16807, 2**31 - 1), 2**31 - 1, 31),
    "Mersenne Twister": (twister, 2**32, 32),
}}
for name, (draw, _, _) in GENERATORS.items():
    print(name, *draw(seed, 3))""")


HISTOGRAMS = Code("""\
fractions = {name: np.array(draw(seed, 100)) / m for name, (draw, m, _) in GENERATORS.items()}
for name, u in fractions.items():
    counts, _, _ = plt.figure().gca().hist(u, bins=10, range=(0, 1))
    print(name, len(set(u)), f"{stats.chisquare(counts).pvalue:.2g}")""")

LAGS = Code("""\
for name, u in fractions.items():
    plt.figure().gca().scatter(u[:-1], u[1:])
    print(name, len(set(zip(u[:-1], u[1:]))))""")


def monobit(seeds: Sequence[int]) -> Code:
    listed = textwrap.indent(textwrap.fill(", ".join(map(str, seeds)), 88), "    ")
    return Code(f"""\
SEEDS = [
{listed}
]


def bits_of(values, width):
    return np.array([int(bit) for value in values for bit in f"{{value:0{{width}}b}}"])


def frequency(values, width):
    bits = bits_of(values, width)
    return 2 * stats.norm.sf(abs(np.sum(2 * bits - 1)) / np.sqrt(len(bits)))


def try_each(test):
    for name, (draw, _, width) in GENERATORS.items():
        p = np.array([test(draw(each, 100), width) for each in SEEDS])
        print(name, f"{{p.mean():.3f}}", sum(p < 0.01))


try_each(frequency)""")


RUNS = Code("""\
def runs(values, width):
    bits = bits_of(values, width)
    n, share = len(bits), bits.mean()
    if abs(share - 0.5) >= 2 / np.sqrt(n):
        return 0.0
    count, spread = 1 + np.sum(bits[1:] != bits[:-1]), share * (1 - share)
    return 2 * stats.norm.sf(abs(count - 2 * n * spread) / (2 * np.sqrt(n) * spread))


try_each(runs)""")

ORDER = Code("""\
def order(values, width):  # in R: randtoolbox::order.test(values, d = 4)$p.value
    return fastrng.order(np.array(values), d=4, randtoolbox=True).pvalue


try_each(order)""")

DATES = Code("""\
days = {rate: queues.simulate(rate, 20, duration=12, seed=seed) for rate in (10, 14, 20, 30)}


def clock(hours):
    seconds = round(3600 * hours)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


free = 0.0
for customer in days[10].customers[:6]:
    start = max(customer["arrival"], free)
    free = start + customer["service"]
    print(clock(customer["arrival"]), clock(start), clock(free))""")

PATHS = Code("""\
for rate, day in days.items():
    plot.queue_path(day, ax=plt.figure().gca())
    print(rate, len(day.arrivals), len(day.departures), day.path().values.max())""")

LITTLE = Code("""\
for rate, day in days.items():
    came, left = day.arrivals, day.departures
    number = (sum(12 - came) - sum(12 - left)) / 12
    stay = np.mean(left - came[: len(left)])
    print(rate, f"{number:.2f}", f"{60 * stay:.2f}", f"{rate * stay:.2f}")""")

TWO_SERVERS = Code("""\
for servers in (1, 2):
    day = queues.simulate(10, 20, servers, duration=12, seed=seed)
    for figures in (day.summary(), day.theory):
        print(f"M/M/{servers}", f"{figures.L:.2f}", f"{60 * figures.W:.2f}")""")


def battery(bits: int) -> Code:
    return Code(f"""\
from fastrng.generators import RANDU, MiddleSquare, MinStd

for name, make in zip(GENERATORS, (MiddleSquare, RANDU, MinStd, MT19937.from_r_seed)):
    print(name, fastrng.battery(make(seed), {bits:_}).verdict)""")
