"""Queues and their networks: simulation, with the theory beside it."""

from fastrng._stochastic.poisson import TimeVarying
from fastrng._stochastic.schedule import Schedule
from fastrng.queues._model.arrivals import Batches
from fastrng.queues._model.laws import Constant, Erlang
from fastrng.queues._model.phase_type import Cox, Hyperexponential, PhaseType
from fastrng.queues._model.routes import Route, Shortest, Step
from fastrng.queues._network import Network
from fastrng.queues._results.intervals import Interval
from fastrng.queues._results.network_run import NetworkRun
from fastrng.queues._results.network_summary import NetworkSummary
from fastrng.queues._results.periods import PeriodSummary
from fastrng.queues._results.run import Run
from fastrng.queues._results.summary import ClassSummary, Summary
from fastrng.queues._simulate import simulate
from fastrng.queues._theory.birth_death import birth_death
from fastrng.queues._theory.erlang import erlang_b, erlang_c
from fastrng.queues._theory.network_solution import NetworkSolution
from fastrng.queues._theory.solution import Solution
from fastrng.queues._theory.solve import erlang_a, solve
from fastrng.queues._theory.staffing import fewest_servers
from fastrng.queues._theory.transient import TransientSolution, transient
from fastrng.queues._topologies import gordon_newell, jackson, multiclass, parallel, tandem

__all__ = [
    "Batches",
    "ClassSummary",
    "Constant",
    "Cox",
    "Erlang",
    "Hyperexponential",
    "Interval",
    "Network",
    "NetworkRun",
    "NetworkSolution",
    "NetworkSummary",
    "PeriodSummary",
    "PhaseType",
    "Route",
    "Run",
    "Schedule",
    "Shortest",
    "Solution",
    "Step",
    "Summary",
    "TimeVarying",
    "TransientSolution",
    "birth_death",
    "erlang_a",
    "erlang_b",
    "erlang_c",
    "fewest_servers",
    "gordon_newell",
    "jackson",
    "multiclass",
    "parallel",
    "simulate",
    "solve",
    "tandem",
    "transient",
]
