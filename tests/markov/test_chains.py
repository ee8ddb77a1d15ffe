import math
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse, stats

from fastrng._errors import InputError, InputTypeError
from fastrng.markov import Chain, ContinuousChain

WEATHER = [[0.5, 0.25, 0.25], [0.5, 0, 0.5], [0.25, 0.25, 0.5]]
LEAKY = [[0, 1, 0], [0.9, 0, 0.1], [0, 0, 1]]


def ruin(size, up):
    matrix = np.diag(np.full(size, up), 1) + np.diag(np.full(size, 1 - up), -1)
    matrix[[0, size]] = np.eye(size + 1)[[0, size]]
    return Chain(matrix)


def random_chain(size, density, seed):
    rng = np.random.default_rng(seed)
    weights = rng.random((size, size)) * (rng.random((size, size)) < density)
    weights += np.diag(~weights.any(axis=1))
    return weights / weights.sum(axis=1, keepdims=True)


def test_known_answers():
    weather, leaky = Chain(WEATHER), Chain(LEAKY)
    assert weather.stationary() == pytest.approx([0.4, 0.2, 0.4])
    assert weather.return_times() == pytest.approx([2.5, 5, 2.5])
    assert (weather.is_irreducible(), weather.period()) == (True, 1)
    assert weather.absorption().shape == (0, 1)
    assert leaky.classes() == [[0, 1], [2]]
    assert (leaky.transient_states(), leaky.absorbing_states()) == ([0, 1], [2])
    assert (leaky.period(0), leaky.period()) == (2, 1)
    assert leaky.absorption().tolist() == [[1], [1]]
    assert leaky.absorption_times() == pytest.approx([20, 19])
    assert leaky.stationary().tolist() == [0, 0, 1]
    assert leaky.return_times().tolist() == [math.inf, math.inf, 1]
    assert leaky.hitting_times(0).tolist() == [0, math.inf, math.inf]
    assert leaky.hitting_probabilities(0) == pytest.approx([1, 0.9, 0])


def test_gamblers_ruin_keeps_its_smallest_chances():
    stakes = np.arange(1, 200)
    np.testing.assert_allclose(ruin(200, 0.5).absorption_times(), stakes * (200 - stakes))
    winning = np.expm1(stakes * np.log(9)) / np.expm1(200 * np.log(9))
    np.testing.assert_allclose(ruin(200, 0.1).absorption()[:, 1], winning, rtol=1e-11)
    assert ruin(10, 0.5).stationary(start=3) == pytest.approx([0.7, *[0] * 9, 0.3])
    with pytest.raises(InputError, match="not unique"):
        ruin(10, 0.5).stationary()


@given(st.integers(1, 8), st.sampled_from([0.1, 0.2, 0.5]), st.integers(0, 10**6))
def test_structure_against_powers_of_the_matrix(size, density, seed):
    matrix = random_chain(size, density, seed)
    chain = Chain(matrix)
    powers = [np.linalg.matrix_power(matrix, n) for n in range(70)]
    reaches = sum(powers) > 0
    limit = Chain((matrix + np.eye(size)) / 2).transient(2**60)
    for state in range(size):
        members = np.flatnonzero(reaches[state] & reaches[:, state]).tolist()
        assert members in chain.classes()
        assert (members in chain.recurrent_classes()) == (reaches[state].sum() == len(members))
        assert chain.period(state) == math.gcd(*(n for n in range(70) if powers[n][state, state]))
        np.testing.assert_allclose(chain.stationary(state), limit[state], atol=1e-10)
        np.testing.assert_allclose(chain.transient(37, state), powers[37][state], atol=1e-13)
    stopped = matrix.copy()
    stopped[0] = np.eye(size)[0]
    chances = np.linalg.matrix_power(stopped, 2**24)[:, 0]
    np.testing.assert_allclose(chain.hitting_probabilities(0), chances, atol=1e-6)
    times, sure = chain.hitting_times([0]), np.flatnonzero(chances > 1 - 1e-6)[1:]
    assert np.isfinite(times).sum() == len(sure) + 1
    np.testing.assert_allclose(times[sure], 1 + matrix[np.ix_(sure, sure)] @ times[sure])


def test_a_chain_larger_than_one_panel():
    matrix = random_chain(150, 0.1, 1)
    chain = Chain(sparse.csr_array(matrix))
    np.testing.assert_allclose(chain.stationary() @ matrix, chain.stationary(), rtol=1e-12)
    times = np.linalg.solve(np.eye(149) - matrix[1:, 1:], np.ones(149))
    np.testing.assert_allclose(chain.hitting_times(0)[1:], times)
    assert chain.return_times()[0] == pytest.approx(1 + matrix[0, 1:] @ times)


def test_rates_far_apart_keep_every_digit():
    rates = 10 ** np.random.default_rng(1).uniform(-25, 10, (7, 7))
    np.fill_diagonal(rates, 0)
    chain = ContinuousChain(rates)
    with mpmath.workdps(120):
        exact = mpmath.matrix(rates.tolist())
        exact -= mpmath.diag(exact * mpmath.ones(7, 1))
        later = np.array(mpmath.expm(exact * 1000).tolist(), float)
        times = np.array(mpmath.lu_solve(-exact[1:, 1:], mpmath.ones(6, 1)).tolist(), float)
        exact[:, 0] = mpmath.ones(7, 1)
        law = np.array(mpmath.lu_solve(exact.T, [1, 0, 0, 0, 0, 0, 0]).tolist(), float)
    np.testing.assert_allclose(chain.stationary(), law[:, 0], rtol=1e-13)
    np.testing.assert_allclose(chain.hitting_times(0)[1:], times[:, 0], rtol=1e-13)
    np.testing.assert_allclose(chain.transient(1000), later, rtol=1e-11)


def test_seven_machines_all_down():
    rates = np.diag(0.001 * np.arange(7, 0, -1), 1) + np.diag(np.ones(7), -1)
    assert ContinuousChain(rates).stationary()[7] == pytest.approx(5.00476e-18, rel=1e-5, abs=0)


@pytest.mark.parametrize("up", [1e-3, 1e3])
def test_a_law_that_spans_more_than_a_double(up):
    law = ContinuousChain(np.diag(np.full(299, up), 1) + np.diag(np.ones(299), -1)).stationary()
    assert sorted(law)[-2:] == pytest.approx([0.000999, 0.999])


def test_transient_laws_against_the_matrix_exponential():
    chain = ContinuousChain(np.diag(np.full(40, 3.0), 1) + np.diag(np.full(40, 4.0), -1))
    times = [5, 0, 0.01, 0.5, 300]
    expected = np.array([linalg.expm(chain.matrix * time) for time in times])
    np.testing.assert_allclose(chain.transient(times), expected, atol=1e-12)
    np.testing.assert_allclose(chain.transient(times, 3), expected[:, 3], atol=1e-12)
    np.testing.assert_allclose(chain.transient(1e300, 3), chain.stationary(), rtol=1e-10)
    assert ContinuousChain([[0]]).transient(1, 0).tolist() == [1]


@pytest.mark.kernel
def test_discrete_paths_follow_the_matrix():
    matrix = random_chain(7, 0.7, 2)
    path = Chain(matrix).sample_path(200_000, start=2, seed=1)
    assert (len(path), path[0]) == (200_001, 2)
    counts = np.bincount(7 * path[:-1] + path[1:], minlength=49).reshape(7, 7)
    expected = counts.sum(axis=1, keepdims=True) * matrix
    assert not counts[matrix == 0].any()
    assert stats.chisquare(counts[matrix > 0], expected[matrix > 0], ddof=6).pvalue > 1e-4


@pytest.mark.kernel
def test_continuous_paths_stay_and_return_as_they_should():
    chain = ContinuousChain([[-3, 1, 2], [4, -4, 0], [0, 0.5, -0.5]])
    times, states = chain.sample_path(100_000, seed=1)
    assert (times[0], times[-1]) == (0, 100_000)
    shares = np.bincount(states[:-1], np.diff(times)) / 100_000
    assert shares == pytest.approx(chain.stationary(), abs=0.005)
    assert 100_000 / np.bincount(states) == pytest.approx(chain.return_times(), rel=0.03)
    absorbed = ContinuousChain([[-1, 1], [0, 0]]).sample_path(1e9, [1, 0], seed=1)
    assert absorbed.values.tolist() == [0, 1, 1]


def test_named_states_and_copies():
    given_matrix = np.array(WEATHER)
    chain = pickle.loads(pickle.dumps(Chain(given_matrix, ["rain", "sun", "snow"])))
    given_matrix[0] = 0
    chain.stationary()[:] = 0
    assert chain.classes() == [["rain", "sun", "snow"]]
    assert chain.hitting_times("sun") == pytest.approx([4, 0, 4])
    assert chain.transient(10**100, "sun") == pytest.approx(chain.stationary())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Chain([[1, 0], [0.5, 0.4]]), "row 1 of P sums to 0.9"),
        (lambda: Chain([[1, 0], [0.5, 0.4]], "ab"), r"row 1 \('b'\)"),
        (lambda: Chain(np.transpose(WEATHER)), "transpose"),
        (lambda: Chain([[1.5, -0.5], [0, 1]]), r"P\[0, 1\] is -0.5"),
        (lambda: Chain([[math.nan]]), "finite"),
        (lambda: Chain([[1, 0]]), "square"),
        (lambda: Chain([[1, 0], [1]]), "same length"),
        (lambda: Chain([]), "matrix"),
        (lambda: Chain([["1"]]), "real numbers"),
        (lambda: Chain([[1j]]), "real numbers"),
        (lambda: Chain(WEATHER, "aab"), "different names"),
        (lambda: Chain(WEATHER).transient(-1), "at least 0"),
        (lambda: Chain(WEATHER).transient(1, 3), "not a state"),
        (lambda: Chain(WEATHER).transient(1, [1, 1, 0]), "sum to 2"),
        (lambda: Chain(WEATHER).hitting_times([]), "empty"),
        (lambda: Chain(WEATHER).sample_path(1e17), "memory"),
        (lambda: ContinuousChain([[-1, 2], [1, -1]]), "row 0 of Q sums to 1"),
        (lambda: ContinuousChain(WEATHER), "use Chain"),
        (lambda: ContinuousChain([[1, -1], [1, -1]]), "negative"),
        (lambda: ContinuousChain([[0]]).transient(-1), "negative"),
        (lambda: ContinuousChain([[0]]).sample_path(1).at(2), "from 0 to 1"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises((InputError, InputTypeError), match=message):
        call()


def test_a_path_too_long_for_memory_is_refused_early():
    with pytest.raises(InputError, match=r"1e\+18 jumps"):
        ContinuousChain([[0, 1e9], [1e9, 0]]).sample_path(1e9, seed=1)
