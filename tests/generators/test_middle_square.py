import pytest

from fastrng.generators import MiddleSquare


def next_state(x):
    digits = str(x * x)
    while len(digits) > 4:
        digits = digits[1:-1]
    return int(digits)


@pytest.mark.kernel
def test_every_seed_against_the_digits():
    following = [next_state(x) for x in range(10_000)]
    for seed in range(10_000):
        x = seed
        assert MiddleSquare(seed).raw(200).tolist() == [x := following[x] for _ in range(200)]


def test_a_long_jump_goes_round_the_cycle():
    assert MiddleSquare(1315).jump(9 * 10**20 + 40).raw(9).tolist() == (
        MiddleSquare(1315).raw(49)[40:].tolist()
    )


def test_worked_examples():
    assert MiddleSquare(1315).raw(6).tolist() == [292, 526, 7667, 7828, 2775, 6]
    assert MiddleSquare(1001).raw(4).tolist() == [20, 400, 6000, 0]
