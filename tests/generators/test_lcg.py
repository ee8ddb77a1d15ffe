import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fastrng.generators import LCG, RANDU, MinStd

EDGES = [2**bits + step for bits in (31, 32, 63) for step in (-1, 0, 1)] + [2**64 - 1, 2**64]
MODULI = st.one_of(
    st.sampled_from([2, 3, *EDGES]),
    st.integers(2, 2**31),
    st.integers(2, 2**64),
    st.integers(1, 128).map(lambda bits: 2**bits),
)
AROUND_VECTORS = [base + step for base in (4, 16, 32, 64, 128, 256, 384) for step in (-1, 0, 1)]


def states(a, c, m, x, count):
    return [x := (a * x + c) % m for _ in range(count)]


@pytest.mark.parametrize("m", [None, *EDGES, 2**65, 2**128])
@settings(max_examples=12)
@given(data=st.data())
def test_stream_is_the_scalar_one(backend, m, data):
    m = m or data.draw(MODULI)
    near_top = st.integers(0, m - 1) | st.integers(max(0, m - 3), m - 1)
    a, c, seed = (data.draw(near_top) for _ in range(3))
    assume(a and (a * seed + c) % m != seed)
    bits = (m - 1).bit_length()
    width = data.draw(st.none() | st.integers(1, min(bits, 64))) if m == 2**bits else None
    counts = data.draw(st.lists(st.sampled_from([0, 1, *AROUND_VECTORS]), min_size=2, max_size=3))
    generator = LCG(a, c, m, seed, width=width)
    drawn = [word for count in counts for word in generator.raw(count).tolist()]
    assert drawn == [x >> bits - generator.width for x in states(a, c, m, seed, sum(counts))]


@given(m=MODULI, data=st.data(), steps=st.integers(0, 300))
def test_jump_skips_outputs(m, data, steps):
    a, c, seed = (data.draw(st.integers(low, m - 1)) for low in (1, 0, 0))
    assume((a * seed + c) % m != seed)
    assert LCG(a, c, m, seed).jump(steps).raw(1)[0] == LCG(a, c, m, seed).raw(steps + 1)[-1]


def test_jump_by_the_period_comes_back():
    assert MinStd(7).jump((2**31 - 2) * 10**30).raw(3).tolist() == MinStd(7).raw(3).tolist()


def test_published_values(backend):
    assert MinStd(1).raw(10_000)[-1] == 1043618065
    assert RANDU(1).raw(4).tolist() == [65539, 393225, 1769499, 7077969]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MinStd(0), "seed 0 cannot work"),
        (lambda: MinStd(2**31 - 1), "cannot work"),
        (lambda: RANDU(-1), "seed must be at least 0"),
        (lambda: LCG(3, 1, 2**64 + 1, 1), "power of two"),
        (lambda: LCG(3, 1, 11, 1, width=2), "power of two"),
        (lambda: LCG(11, 1, 11, 1), "a must be from 1 to 10"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises(ValueError, match=message):
        make()
