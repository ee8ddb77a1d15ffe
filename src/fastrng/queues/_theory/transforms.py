"""Means over a known law of times T: of exp(Q·T) for a matrix, and of exp(−r·T) for numbers."""

from functools import cached_property
from typing import Any

import numpy as np

from fastrng._arrays import Floats
from fastrng._stochastic.exponential import Exponential
from fastrng.queues._model.phase_type import PhaseType
from fastrng.queues._model.process import Process
from fastrng.sampling._fit.laws import is_discrete, is_generic
from fastrng.sampling._inversion import quantile_function

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_MOST_POINTS = 20_000
_TOLERANCE = 1e-12


class NoFormula(Exception):
    """The exact answer cannot be had to full precision, so an approximation must do."""


class Transform:
    def __init__(self, process: Process) -> None:
        if not process.known:
            raise NoFormula
        self._process = process

    def of_matrix(self, start: Floats, generator: Floats) -> Floats:
        """The mean of start·exp(generator·T)."""
        from scipy.linalg import solve_sylvester

        process, law = self._process, self._process.law
        if stages := process.stages:
            step = np.linalg.inv(np.eye(len(generator)) - generator / (stages * process.rate))
            return start @ np.linalg.matrix_power(step, stages)
        if isinstance(law, PhaseType):
            ends = -np.outer(law.exits, start)
            return law.initial @ solve_sylvester(law.generator, generator, ends)
        times, weights = self._points
        return weights @ Exponential(generator).rows(start, times)

    def of_tail(self, rates: Floats) -> Floats:
        """The mean of 1 − exp(−rate·T), for each rate: the chance that a phase ends within T."""
        process, law = self._process, self._process.law
        if stages := process.stages:
            return -np.expm1(-stages * np.log1p(rates / (stages * process.rate)))
        if isinstance(law, PhaseType):
            shifted = (rate * np.eye(len(law.initial)) - law.generator for rate in rates)
            return rates * [np.linalg.solve(matrix.T, law.initial).sum() for matrix in shifted]
        times, weights = self._points
        return np.array([-weights @ np.expm1(-rate * times) for rate in rates])

    def of_rates(self, rates: Floats) -> Floats:
        """The mean of exp(−rate·T), for each rate."""
        process, law = self._process, self._process.law
        if stages := process.stages:
            return np.exp(-stages * np.log1p(rates / (stages * process.rate)))
        if isinstance(law, PhaseType):
            shifted = (rate * np.eye(len(law.initial)) - law.generator for rate in rates)
            return np.array([law.initial @ np.linalg.solve(m, law.exits) for m in shifted])
        times, weights = self._points
        return np.array([weights @ np.exp(-rate * times) for rate in rates])

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        """Times and weights that stand for the law in any smooth mean."""
        law, mean = self._process.law, 1 / self._process.rate
        if law is None:
            return np.array([mean]), np.ones(1)
        times, weights = _atoms(law) if is_discrete(law) else _quadrature(law, mean)
        if not (abs(weights.sum() - 1) < 1e-9 and abs(weights @ times / mean - 1) < 1e-6):
            raise NoFormula
        return times, weights / weights.sum()


def _atoms(law: Any) -> tuple[Floats, Floats]:
    low, listed = float(law.support()[0]), getattr(getattr(law, "dist", law), "xk", None)
    times = low + (np.arange(_MOST_POINTS) if listed is None else listed - listed[0])
    weights = law.pmf(times)
    return times[weights > 1e-30], weights[weights > 1e-30]


def _quadrature(law: Any, mean: float) -> tuple[Floats, Floats]:
    """Gauss–Legendre over the quantiles, in panels that are halved wherever the law has a kink."""
    if is_generic(law, "_ppf"):  # each quantile would be a search
        raise NoFormula

    def nodes(low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        half = (high - low)[:, None] / 2
        times = np.maximum(quantile_function(law)(low[:, None] + half * (_NODES + 1)), 0)
        return times, half * _WEIGHTS, (half * _WEIGHTS * np.log1p(times / mean)).sum(axis=1)

    shares = 0.5 ** np.arange(1, 45)
    edges = np.unique([0, *shares, *(1 - shares)])
    low, high, kept = edges[:-1], edges[1:], []
    while 0 < len(low) < _MOST_POINTS / len(_NODES):
        middle = (low + high) / 2
        times, weights, whole = nodes(low, high)
        rough = ~(abs(whole - nodes(low, middle)[2] - nodes(middle, high)[2]) < _TOLERANCE)
        kept.append(np.array([times[~rough].ravel(), weights[~rough].ravel()]))
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
    times, weights = np.hstack(kept)
    return times, weights
