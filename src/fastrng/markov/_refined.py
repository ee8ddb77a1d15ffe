"""The 1/N correction to a mean field's fixed point (Gast and Van Houdt, 2017)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fastrng._arrays import Floats, frozen
from fastrng._checks import whole
from fastrng._errors import InputError

_STEP = 2e-3


@dataclass(frozen=True, eq=False)
class RefinedMeanField:
    """The stationary levels of a large population, from `PopulationModel.refined_mean_field`.

    Attributes
    ----------
    fixed_point : ndarray
        The levels at which the mean field rests.
    correction : ndarray
        c, in: the mean at size N is `fixed_point` + c/N + O(1/N²).
    covariance : ndarray
        N times the covariance of the levels.

    Examples
    --------
    >>> from fastrng.markov import work_stealing
    >>> refined = work_stealing(0.7, 1, 2, capacity=5).refined_mean_field([1, 0, 0, 0, 0, 0])
    >>> round(float(refined.mean(50).sum()), 6)
    1.0
    """

    fixed_point: Floats
    correction: Floats
    covariance: Floats

    def mean(self, size: int) -> Floats:
        """The mean levels of a population of this size, to the order of 1/size."""
        return self.fixed_point + self.correction / whole("size", size, 1)


def unsettled() -> InputError:
    return InputError(
        "the mean field does not settle at an exponentially stable point from these levels, so "
        "it has no correction in 1/N; look at its path with mean_field, or try other levels"
    )


def refine(rates: Callable[[Floats], Floats], jumps: Floats, near: Floats) -> RefinedMeanField:
    from scipy import linalg

    # Totals that no jump changes would make the Jacobian singular, so work in the jumps' span.
    basis = linalg.orth(jumps.T)
    moves, point = jumps @ basis, near

    def derivatives(direction: Floats) -> tuple[Floats, Floats]:
        """The drift's first and second, to fourth order. They must not depend on the step."""
        found = []
        for size in (_STEP, _STEP / 8):
            # A rate such as √x is not defined below 0, and bends on the scale of x.
            for step in size * max(point.max(), 1e-3) * 0.1 ** np.arange(4):
                with np.errstate(all="ignore"):
                    trials = [rates(point + k * step * direction) for k in range(-2, 3)]
                if np.isfinite(drifts := trials @ moves).all():
                    break
            slope = np.array([1, -8, 0, 8, -1]) @ drifts / (12 * step)
            found.append((slope, np.array([-1, 16, -30, 16, -1]) @ drifts / (12 * step**2)))
        (slope, bend), (_, finer) = found
        noise = 1e-13 * abs(trials[2] @ abs(moves)).max() / step**2
        if not abs(finer - bend).max() <= 1e-3 * (abs(bend).max() + abs(slope).max()) + noise:
            raise InputError(
                "a rate is not smooth at the fixed point, as with min or max, so the error of the "
                "mean field is not of the order of 1/N; simulate it"
            )
        return slope, bend

    for _ in range(3):
        jacobian = np.column_stack([derivatives(direction)[0] for direction in basis.T])
        decays = -np.linalg.eigvals(jacobian).real
        pace = max(abs(jacobian).max(), float(abs(rates(point.copy())).sum()))
        if not decays.min() > 1e-9 * pace:
            raise unsettled()
        point = point - basis @ np.linalg.solve(jacobian, rates(point.copy()) @ moves)
    if abs(point - near).max() > 1e-4 * max(near.max(), 1):
        raise unsettled()
    noise = moves.T @ (rates(point.copy())[:, None] * moves)
    covariance = linalg.solve_continuous_lyapunov(jacobian, -noise)
    variances, axes = np.linalg.eigh(covariance)
    bend = variances @ [derivatives(direction)[1] for direction in (basis @ axes).T]
    correction = -basis @ np.linalg.solve(jacobian, bend) / 2
    return RefinedMeanField(*map(frozen, (point.clip(0), correction, basis @ covariance @ basis.T)))
