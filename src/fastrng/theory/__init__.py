"""What can be known of a generator without testing it: periods, lattices and exact correlations."""

from fastrng.theory._alternative import MarkovAlternative
from fastrng.theory._analysis import Analysis, analyse
from fastrng.theory._cycles import Fates, fates, find_cycle, middle_square_fates
from fastrng.theory._linear import matrix_period, recurrence_period
from fastrng.theory._pairs import continued_fraction, rise_probability, serial_correlation
from fastrng.theory._period import (
    Cycle,
    HullDobell,
    bit_periods,
    effective_period,
    hull_dobell,
    period,
)
from fastrng.theory._primitive import is_primitive
from fastrng.theory._spectral import Spectrum, spectral_test

__all__ = [
    "Analysis",
    "Cycle",
    "Fates",
    "HullDobell",
    "MarkovAlternative",
    "Spectrum",
    "analyse",
    "bit_periods",
    "continued_fraction",
    "effective_period",
    "fates",
    "find_cycle",
    "hull_dobell",
    "is_primitive",
    "matrix_period",
    "middle_square_fates",
    "period",
    "recurrence_period",
    "rise_probability",
    "serial_correlation",
    "spectral_test",
]
