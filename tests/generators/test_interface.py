import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fastrng import generators

every_generator = pytest.mark.parametrize("name", generators.names())


@every_generator
@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda g: pickle.loads(pickle.dumps(g))]
)
def test_a_clone_continues_alone(name, clone):
    original = generators.get(name, 1315)
    original.raw(7)
    twin = clone(original)
    assert np.array_equal(original.raw(2000), twin.raw(2000))


@every_generator
def test_jump_and_random_follow_raw(name):
    generator = generators.get(name, 1315)
    words = copy.copy(generator).raw(70_100)[70_000:]
    assert generator.jump(70_000).random(100) == pytest.approx(words / generator.range, abs=2**-52)


@every_generator
def test_threads_share_one_stream(name):
    generator = generators.get(name, 1315)
    expected = copy.copy(generator).raw(64 * 5000)
    with ThreadPoolExecutor(4) as pool:
        drawn = np.concatenate(list(pool.map(generator.raw, [5000] * 64)))
    assert np.array_equal(np.sort(drawn), np.sort(expected))


@pytest.mark.parametrize(
    "out", [np.zeros(9, np.uint32), np.zeros(9, np.uint64), np.zeros(18, np.uint32)[::2]]
)
def test_out_receives_the_stream(out):
    generators.RANDU(1).raw(2, out=out)
    assert out[:3].tolist() == [65539, 393225, 0]


@pytest.mark.parametrize(
    ("out", "message"),
    [
        (np.zeros(4, np.uint16), "too narrow"),
        (np.zeros(4), "must be a numpy array of uint32"),
        (np.zeros(3, np.uint32), "at least 4"),
        (np.frombuffer(bytes(16), np.uint32), "read-only"),
    ],
)
def test_a_bad_out_is_refused(out, message):
    with pytest.raises((TypeError, ValueError), match=message):
        generators.RANDU(1).raw(4, out=out)


def test_unknown_name_lists_the_known():
    with pytest.raises(ValueError, match="minstd"):
        generators.get("nope")
