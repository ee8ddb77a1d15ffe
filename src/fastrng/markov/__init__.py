"""Markov chains in discrete and continuous time, Poisson processes, and large populations."""

from fastrng._stochastic.limit import Limit
from fastrng._stochastic.path import Path
from fastrng._stochastic.poisson import poisson_process
from fastrng.markov._continuous import ContinuousChain
from fastrng.markov._discrete import Chain
from fastrng.markov._examples import bike_station, work_stealing
from fastrng.markov._population import PopulationModel
from fastrng.markov._refined import RefinedMeanField

__all__ = [
    "Chain",
    "ContinuousChain",
    "Limit",
    "Path",
    "PopulationModel",
    "RefinedMeanField",
    "bike_station",
    "poisson_process",
    "work_stealing",
]
