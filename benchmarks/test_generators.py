import numpy as np
import pytest

from fastrng import generators

BLOCK, BLOCKS = 1 << 16, 1000


@pytest.mark.parametrize(
    ("name", "peer", "goal"),
    [
        ("randu", np.random.SFC64, 4),
        ("minstd", np.random.SFC64, 4),
        ("mt19937", np.random.MT19937, 3),
    ],
)
def test_fill_a_buffer(race, name, peer, goal):
    ours, theirs, buffer = generators.get(name, 1), peer(1), np.empty(BLOCK, np.uint32)
    race.against(
        f"numpy's {peer.__name__}.random_raw",
        lambda: [len(ours.raw(BLOCK, out=buffer)) for _ in range(BLOCKS)],
        lambda: [len(theirs.random_raw(BLOCK)) for _ in range(BLOCKS)],
        goal=goal,
    )


@pytest.mark.parametrize("name", generators.names())
def test_the_catalogue(race, name):
    ours, theirs = generators.get(name), np.random.SFC64(1)
    buffer = ours.raw(BLOCK)
    race.against(
        "numpy's SFC64.random_raw",
        lambda: [len(ours.raw(BLOCK, out=buffer)) for _ in range(50)],
        lambda: [len(theirs.random_raw(BLOCK)) for _ in range(50)],
        rounds=9,
    )
