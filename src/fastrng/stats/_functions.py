"""Gathers the public functions, for `fastrng.stats` to load when one is first used."""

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
from fastrng.stats._costly.birthday import birthday_spacings
from fastrng.stats._costly.bit_pairs import avalanche, bit_pairs
from fastrng.stats._costly.byte_sums import byte_sums
from fastrng.stats._costly.collisions import collisions
from fastrng.stats._costly.matrix_rank import bit_matrix_rank
from fastrng.stats._costly.neighbours import near_neighbours
from fastrng.stats._counting.bit_positions import bit_positions
from fastrng.stats._counting.frequencies import piece_frequencies, value_frequencies
from fastrng.stats._counting.gaps import value_gaps
from fastrng.stats._counting.hamming import hamming_weights
from fastrng.stats._counting.repeats import repeats
from fastrng.stats._counting.spread import value_spread
from fastrng.stats._monobit import monobit
from fastrng.stats._nist.functions import (
    approximate_entropy,
    binary_matrix_rank,
    block_frequency,
    cumulative_sums,
    dft,
    linear_complexity,
    longest_run_of_ones,
    non_overlapping_template,
    overlapping_template,
    random_excursions,
    random_excursions_variant,
    serial,
    universal,
)
from fastrng.stats._order import order
from fastrng.stats._runs import run_lengths, runs
from fastrng.stats._structure.bit_relations import bit_relations
from fastrng.stats._structure.carry import carry
from fastrng.stats._structure.complexity import bit_complexity
from fastrng.stats._structure.cycles import cycles
from fastrng.stats._structure.differences import differences
from fastrng.stats._structure.lagged import lagged
from fastrng.stats._structure.lagged_residues import lagged_residues
from fastrng.stats._structure.late import late_rules
from fastrng.stats._structure.lattice import lattice
from fastrng.stats._structure.linear_residues import linear_residues
from fastrng.stats._structure.parities import parities
from fastrng.stats._structure.polynomial_map import polynomial_map
from fastrng.stats._structure.products import products
from fastrng.stats._structure.recurrence import recurrence
from fastrng.stats._structure.rotated_sums import rotated_sums
from fastrng.stats._structure.rotations import rotations

__all__ = [
    "approximate_entropy",
    "avalanche",
    "binary_matrix_rank",
    "birthday_spacings",
    "bit_complexity",
    "bit_matrix_rank",
    "bit_pairs",
    "bit_positions",
    "bit_relations",
    "block_frequency",
    "byte_sums",
    "carry",
    "chi_square",
    "collisions",
    "coupon_collector",
    "cramer_von_mises",
    "cumulative_sums",
    "cycles",
    "dft",
    "differences",
    "figures",
    "gap",
    "hamming_weights",
    "kolmogorov_smirnov",
    "lagged",
    "lagged_residues",
    "late_rules",
    "lattice",
    "linear_complexity",
    "linear_residues",
    "longest_run",
    "longest_run_of_ones",
    "maximum_of_t",
    "monobit",
    "near_neighbours",
    "non_overlapping_template",
    "order",
    "overlapping_template",
    "parities",
    "periodogram",
    "permutations",
    "piece_frequencies",
    "poker",
    "polynomial_map",
    "products",
    "random_excursions",
    "random_excursions_variant",
    "recurrence",
    "repeats",
    "rotated_sums",
    "rotations",
    "run_lengths",
    "runs",
    "runs_up",
    "serial",
    "serial_correlation",
    "universal",
    "value_frequencies",
    "value_gaps",
    "value_spread",
]
