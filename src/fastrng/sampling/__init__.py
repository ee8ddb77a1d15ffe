"""Variates from any generator, by the classical methods.

Each method takes the law's parameters, then `size`, then `rng`: a fastrng generator, a numpy
Generator, BitGenerator or RandomState, a seed, or None for fresh entropy. For every other law, and
for speed, `np.random.default_rng(generator)` takes a fastrng generator as it is.
"""

from fastrng.sampling._fit.goodness import goodness_of_fit
from fastrng.sampling._inversion import discrete, erlang, exponential, inversion, poisson
from fastrng.sampling._normal import (
    beta,
    box_muller,
    chi_square,
    gamma,
    multivariate_normal,
    student,
    sum_of_twelve,
)
from fastrng.sampling._rejection import RejectionSample, mixture, mixture_rejection, rejection

__all__ = [
    "RejectionSample",
    "beta",
    "box_muller",
    "chi_square",
    "discrete",
    "erlang",
    "exponential",
    "gamma",
    "goodness_of_fit",
    "inversion",
    "mixture",
    "mixture_rejection",
    "multivariate_normal",
    "poisson",
    "rejection",
    "student",
    "sum_of_twelve",
]
