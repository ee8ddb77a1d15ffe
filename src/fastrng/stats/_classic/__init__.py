"""The classical empirical tests, most of them from chapter 3 of Knuth."""

from fastrng.stats._classic._chi_square import ChiSquare, chi_square
from fastrng.stats._classic._distribution import (
    CramerVonMises,
    KolmogorovSmirnov,
    cramer_von_mises,
    kolmogorov_smirnov,
)
from fastrng.stats._classic._figures import Figures, figures
from fastrng.stats._classic._longest_run import LongestRun, longest_run
from fastrng.stats._classic._maximum import MaximumOfT, maximum_of_t
from fastrng.stats._classic._periodogram import Periodogram, periodogram
from fastrng.stats._classic._permutations import Permutations, permutations
from fastrng.stats._classic._poker import Poker, poker
from fastrng.stats._classic._serial import SerialCorrelation, serial_correlation
from fastrng.stats._classic._waits import (
    CouponCollector,
    Gap,
    RunsUp,
    coupon_collector,
    gap,
    runs_up,
)
from fastrng.stats._counting.frequencies import ValueFrequencies
from fastrng.stats._counting.spread import ValueSpread
from fastrng.stats._rows import ROW_TESTS

CLASSIC = (
    *ROW_TESTS,
    ValueFrequencies(),
    ValueSpread(),
    *(ChiSquare(dimensions) for dimensions in (1, 2, 3)),
    KolmogorovSmirnov(),
    CramerVonMises(),
    Poker(),
    MaximumOfT(),
    Gap(),
    LongestRun(),
    CouponCollector(),
    Figures(),
    Permutations(),
    RunsUp(),
    SerialCorrelation(),
    Periodogram(),
)

__all__ = [
    "CLASSIC",
    "chi_square",
    "coupon_collector",
    "cramer_von_mises",
    "figures",
    "gap",
    "kolmogorov_smirnov",
    "longest_run",
    "maximum_of_t",
    "periodogram",
    "permutations",
    "poker",
    "runs_up",
    "serial_correlation",
]
