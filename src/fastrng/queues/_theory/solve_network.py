"""Picks the method that fits a network."""

from fastrng._errors import InputError
from fastrng.queues._model.layout import Layout
from fastrng.queues._theory.closed import solve_closed
from fastrng.queues._theory.network_solution import NetworkSolution
from fastrng.queues._theory.product_form import solve_open


def solve_network(layout: Layout) -> NetworkSolution:
    if reason := layout.model.beyond_formulas:
        raise InputError(f"this network has no product form, since {reason}; simulate it")
    return solve_closed(layout) if layout.population else solve_open(layout)
