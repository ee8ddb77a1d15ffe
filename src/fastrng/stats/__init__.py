"""Every test, as a function of a finite source that returns a `Result`."""

from fastrng.stats._classic import (
    chi_square,
    coupon_collector,
    cramer_von_mises,
    figures,
    gap,
    kolmogorov_smirnov,
    longest_run,
    maximum_of_t,
    periodogram,
    permutations,
    poker,
    runs_up,
    serial_correlation,
)
from fastrng.stats._monobit import monobit
from fastrng.stats._order import order
from fastrng.stats._runs import run_lengths, runs

__all__ = [
    "chi_square",
    "coupon_collector",
    "cramer_von_mises",
    "figures",
    "gap",
    "kolmogorov_smirnov",
    "longest_run",
    "maximum_of_t",
    "monobit",
    "order",
    "periodogram",
    "permutations",
    "poker",
    "run_lengths",
    "runs",
    "runs_up",
    "serial_correlation",
]
