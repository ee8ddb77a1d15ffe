"""Rejection, mixtures, and the two together."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastrng._checks import finite, positive
from fastrng._errors import InputError, InputTypeError
from fastrng.sampling._arrays import (
    BLOCK,
    Floats,
    Size,
    apply,
    as_list,
    as_probabilities,
    shape_of,
    with_parameters,
)
from fastrng.sampling._driver import Source, Unpacked, as_numpy
from fastrng.sampling._inversion import discrete, inversion, invert, quantile_function

Density = Callable[[Any], Any]

# Where the envelope is checked before anything is drawn, so that a small sample is guarded too.
_PROBES = (np.arange(1024) + 0.5) / 1024
# A density may touch its envelope, give or take rounding.
_SLACK = 1 + 1e-9
_LOWEST_RATE, _PATIENCE = 1e-5, 10**6


@dataclass(frozen=True, eq=False)
class RejectionSample:
    """The accepted `values`, and how many `proposals` it took. It can be used as an array.

    Examples
    --------
    >>> from fastrng import sampling
    >>> sample = sampling.rejection(lambda x: x, (0, 1), 1, 1000, rng=1)
    >>> len(sample), round(sample.acceptance_rate, 1)
    (1000, 0.5)
    """

    values: Floats
    proposals: int

    @property
    def acceptance_rate(self) -> float:
        """NaN for an empty sample."""
        return self.values.size / self.proposals if self.proposals else math.nan

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.values)


def _draw_from(law: Any, count: int, rng: np.random.Generator) -> NDArray[Any]:
    """From a scipy distribution, old or new, or from a function of the size and the generator."""
    if isinstance(rng, Unpacked) and (hasattr(law, "rvs") or hasattr(law, "sample")):
        if quantile_function(law) is law:
            raise InputTypeError(
                "with packed=False a scipy distribution is drawn by inversion, and this one has "
                "no quantiles; give a function (size, rng) in its place"
            )
        return inversion(law, count, rng)
    if hasattr(with_parameters(law), "rvs"):
        drawn = law.rvs(size=count, random_state=rng)
        # scipy's multivariate laws drop the first axis of a sample of one.
        return np.reshape(drawn, (count, law.dim)) if hasattr(law, "dim") else drawn
    return np.asarray(law.sample(count, rng=rng) if hasattr(law, "sample") else law(count, rng))


class _Envelope:
    """`bound` over an interval, or `bound` times the density of a scipy distribution."""

    def __init__(self, density: Density, proposal: Any, bound: float) -> None:
        self._density = getattr(with_parameters(density), "pdf", density)
        self._bound = positive("bound", bound)
        self._law = proposal if hasattr(proposal, "pdf") else None
        if self._law is not None:
            self._accepts(apply("proposal", quantile_function(proposal), _PROBES), 1.0)
            return
        if not isinstance(proposal, tuple | list | np.ndarray) or len(proposal) != 2:
            raise InputTypeError(
                "proposal must be an interval (low, high), or a continuous scipy distribution"
            )
        self._low, high = (finite("each end of the interval", end) for end in proposal)
        if not 0 < high - self._low < math.inf:
            raise InputError(f"the interval must run from low to high, not {self._low} to {high}")
        self._length = high - self._low
        self._accepts(self._low + self._length * _PROBES, 1.0)

    def _accepts(self, points: Floats, uniforms: Floats | float) -> NDArray[np.bool_]:
        heights = apply("density", self._density, points)
        if heights.min() < 0:
            raise InputError(f"density is negative at {points[heights.argmin()]:.6g}")
        roof = self._bound * (1.0 if self._law is None else self._law.pdf(points))
        if (over := heights > roof * _SLACK).any():
            with np.errstate(divide="ignore", invalid="ignore"):
                needed = np.where(over, heights / roof, 0) * self._bound
            raise InputError(
                f"the envelope is too low: the density is above it at {points[needed.argmax()]:.6g}"
                f", so the law would be wrong; raise bound from {self._bound:.10g} to at least "
                f"{needed.max():.10g}, or choose another proposal"
            )
        return uniforms * roof < heights

    def _propose(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        if self._law is not None and not isinstance(rng, Unpacked):
            return _draw_from(self._law, count, rng), rng.random(count)
        pairs = rng.random((count, 2))
        if self._law is not None:
            return invert(self._law, pairs[:, 0]), pairs[:, 1]
        return self._low + self._length * pairs[:, 0], pairs[:, 1]

    def sample(self, count: int, rng: np.random.Generator) -> RejectionSample:
        values, done, proposals = np.empty(count), 0, 0
        while done < count:
            # As many as should be needed, so that little of the stream is drawn in vain.
            batch = min(BLOCK, math.ceil((count - done) * (proposals + 1) / (done + 1)))
            points, uniforms = self._propose(batch, rng)
            accepted = np.flatnonzero(self._accepts(points, uniforms))[: count - done]
            values[done : done + len(accepted)] = points[accepted]
            done += len(accepted)
            proposals += batch if done < count else int(accepted[-1]) + 1
            if done < count and proposals > _PATIENCE and done < _LOWEST_RATE * proposals:
                raise InputError(
                    f"only {done} of {proposals:,} proposals were accepted; lower bound, or "
                    "choose a proposal that lies where the density does"
                )
        return RejectionSample(values, proposals)


def rejection(
    density: Density,
    proposal: Any,
    bound: float,
    size: Size,
    rng: Source = None,
    *,
    packed: bool = True,
) -> RejectionSample:
    """Von Neumann's method: keeps each proposed x with probability density(x) / envelope(x).

    Parameters
    ----------
    density : callable or scipy distribution
        It need not integrate to 1.
    proposal : (low, high) or scipy distribution
    bound : float
        The envelope is this constant over an interval, or this times the proposal's density. It is
        an error if the density is found above it.
    size : int or tuple of int
    rng : generator, int or None
        A fastrng or numpy generator, a seed, or None for fresh entropy.
    packed : bool
        If false, each uniform is one output of a fastrng generator, as in its `random`.

    Returns
    -------
    RejectionSample

    Examples
    --------
    >>> from fastrng import sampling
    >>> sampling.rejection(lambda x: x, (0, 1), 1, 3, rng=1).values.round(3).tolist()
    [0.828, 0.55, 0.754]
    """
    shape = shape_of(size)
    sample = _Envelope(density, proposal, bound).sample(math.prod(shape), as_numpy(rng, packed))
    return RejectionSample(sample.values.reshape(shape), sample.proposals)


def mixture(
    weights: ArrayLike,
    components: Iterable[Any],
    size: Size,
    rng: Source = None,
    *,
    packed: bool = True,
) -> NDArray[Any]:
    """Chooses a component by its weight, then draws from it.

    Parameters
    ----------
    weights : list of float
        They sum to 1.
    components : list
        Each is a scipy distribution, or a function of the size and a numpy Generator, such as
        `box_muller` or `functools.partial(exponential, 2.0)`.
    size : int or tuple of int
    rng : generator, int or None
        A fastrng or numpy generator, a seed, or None for fresh entropy.
    packed : bool
        If false, each uniform is one output of a fastrng generator, as in its `random`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from fastrng import sampling
    >>> parts = [sampling.box_muller, sampling.sum_of_twelve]
    >>> sampling.mixture([0.5, 0.5], parts, 2, rng=1).round(3).tolist()
    [0.052, -0.057]
    """
    chances, laws = as_probabilities("weights", weights), as_list("components", components)
    if len(laws) != len(chances):
        raise InputError(
            f"there are {len(chances)} weights for {len(laws)} components; give one each"
        )
    if not all(hasattr(law, "rvs") or hasattr(law, "sample") or callable(law) for law in laws):
        raise InputTypeError("a component must be a scipy distribution or a function (size, rng)")
    shape, rng = shape_of(size), as_numpy(rng, packed)
    # numpy's stable sort is a radix sort on narrow integers.
    chosen = discrete(chances, math.prod(shape), rng).astype(np.min_scalar_type(len(laws)))
    parts = []
    for law, count in zip(laws, np.bincount(chosen).tolist(), strict=False):
        if count:
            parts.append(part := _draw_from(law, count, rng))
            if part.shape != (wanted := (count, *parts[0].shape[1:])):
                raise InputError(
                    f"a component gave shape {part.shape} when asked for {wanted}; "
                    "it must take the size first, then the generator"
                )
    grouped = np.concatenate(parts) if parts else np.empty(0)
    values = np.empty_like(grouped)
    values[np.argsort(chosen, kind="stable")] = grouped
    return values.reshape((*shape, *grouped.shape[1:]))


def mixture_rejection(
    weights: ArrayLike,
    components: Iterable[tuple[Density, Any, float]],
    size: Size,
    rng: Source = None,
    *,
    packed: bool = True,
) -> RejectionSample:
    """Chooses a component by its weight, then draws from it by rejection.

    Low envelopes over pieces of a law waste fewer proposals than one over all of it.

    Parameters
    ----------
    weights : list of float
        Each component's share of the sample.
    components : list
        Each is the (density, proposal, bound) of `rejection`.
    size : int or tuple of int
    rng : generator, int or None
        A fastrng or numpy generator, a seed, or None for fresh entropy.
    packed : bool
        If false, each uniform is one output of a fastrng generator, as in its `random`.

    Returns
    -------
    RejectionSample

    Examples
    --------
    >>> from fastrng import sampling
    >>> pieces = [(lambda x: x, (0, 1), 1), (lambda x: x, (1, 2), 2)]
    >>> sampling.mixture_rejection([0.25, 0.75], pieces, 3, rng=1).values.round(3).tolist()
    [1.409, 1.538, 0.949]
    """
    proposals = []

    def sampler(component: Any) -> Callable[[int, np.random.Generator], Floats]:
        if not isinstance(component, tuple | list) or len(component) != 3:
            raise InputTypeError("a component must be a tuple (density, proposal, bound)")
        envelope = _Envelope(*component)

        def draw(count: int, rng: np.random.Generator) -> Floats:
            sample = envelope.sample(count, rng)
            proposals.append(sample.proposals)
            return sample.values

        return draw

    values = mixture(
        weights, map(sampler, as_list("components", components)), size, rng, packed=packed
    )
    return RejectionSample(values, sum(proposals))
