from functools import partial

import numpy as np
import pytest

from fastrng import generators, sampling

SIZE = 10**6
CHANCES = np.full(100, 0.01)


@pytest.mark.parametrize("law", ["random", "standard_normal"])
@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("randu", np.random.PCG64),
        ("minstd", np.random.PCG64),
        ("xoshiro256starstar", np.random.PCG64),
        ("mt19937", np.random.MT19937),
    ],
)
def test_numpys_laws(race, name, peer, law):
    out = np.empty(SIZE)
    ours, theirs = (getattr(np.random.Generator(g), law) for g in (generators.get(name), peer(1)))
    race.against(
        f"numpy's {peer.__name__}",
        lambda: ours(out=out),
        lambda: theirs(out=out),
        goal=1,
        rounds=15,
    )


METHODS = {
    "discrete": (partial(sampling.discrete, CHANCES), "choice", {"a": 100, "p": CHANCES}),
    "exponential": (partial(sampling.exponential, 1), "exponential", {}),
    "erlang": (partial(sampling.erlang, 3, 1), "gamma", {"shape": 3}),
    "poisson": (partial(sampling.poisson, 4), "poisson", {"lam": 4}),
    "box_muller": (sampling.box_muller, "normal", {}),
    "chi_square": (partial(sampling.chi_square, 3), "chisquare", {"df": 3}),
    "gamma": (partial(sampling.gamma, 2.5, 1), "gamma", {"shape": 2.5}),
    "beta": (partial(sampling.beta, 2, 5), "beta", {"a": 2, "b": 5}),
    "student": (partial(sampling.student, 5), "standard_t", {"df": 5}),
}


@pytest.mark.parametrize("name", METHODS)
def test_named_methods(race, name):
    ours, peer, parameters = METHODS[name]
    rng = np.random.default_rng(1)
    race.against(
        f"numpy's {peer}",
        lambda: ours(SIZE, rng),
        lambda: getattr(rng, peer)(size=SIZE, **parameters),
        rounds=5,
    )
