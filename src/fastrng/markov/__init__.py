"""Markov chains in discrete and continuous time, and Poisson processes."""

from fastrng.markov._path import Path
from fastrng.markov._poisson import poisson_process

__all__ = ["Path", "poisson_process"]
