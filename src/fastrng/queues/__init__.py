"""Queues and their networks: simulation, with the theory beside it."""

from fastrng.markov._poisson import TimeVarying
from fastrng.queues._birth_death import birth_death
from fastrng.queues._erlang import erlang_b, erlang_c
from fastrng.queues._intervals import Interval
from fastrng.queues._laws import Constant, Erlang
from fastrng.queues._network import Network
from fastrng.queues._network_run import NetworkRun
from fastrng.queues._network_solution import NetworkSolution
from fastrng.queues._network_summary import NetworkSummary
from fastrng.queues._run import Run
from fastrng.queues._simulate import simulate
from fastrng.queues._solution import Solution
from fastrng.queues._solve import erlang_a, solve
from fastrng.queues._staffing import fewest_servers
from fastrng.queues._summary import ClassSummary, Summary
from fastrng.queues._topologies import Route, Step, gordon_newell, jackson, multiclass, tandem

__all__ = [
    "ClassSummary",
    "Constant",
    "Erlang",
    "Interval",
    "Network",
    "NetworkRun",
    "NetworkSolution",
    "NetworkSummary",
    "Route",
    "Run",
    "Solution",
    "Step",
    "Summary",
    "TimeVarying",
    "birth_death",
    "erlang_a",
    "erlang_b",
    "erlang_c",
    "fewest_servers",
    "gordon_newell",
    "jackson",
    "multiclass",
    "simulate",
    "solve",
    "tandem",
]
