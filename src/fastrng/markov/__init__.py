"""Markov chains in discrete and continuous time, and Poisson processes."""

from fastrng.markov._continuous import ContinuousChain
from fastrng.markov._discrete import Chain
from fastrng.markov._path import Path
from fastrng.markov._poisson import poisson_process

__all__ = ["Chain", "ContinuousChain", "Path", "poisson_process"]
