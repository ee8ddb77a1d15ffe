"""Every test, as a function of a finite source that returns a `Result`."""

from fastrng.stats._monobit import monobit
from fastrng.stats._order import order
from fastrng.stats._runs import run_lengths, runs

__all__ = ["monobit", "order", "run_lengths", "runs"]
