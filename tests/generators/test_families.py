import copy
import pickle
import random
from itertools import chain, count
from operator import mul

import numpy as np
import pytest

from fastrng import battery, stats
from fastrng import generators as g
from tests.generators import references as slow

MODULI = [2, 10, 2**31 - 1, 2**32, 2**64 - 59, 2**64]


def some_words(how_many, m):
    source = random.Random(how_many)
    return [m - 1] + [source.randrange(m) for _ in range(how_many - 1)]


def outputs(generator):
    generator = copy.copy(generator)
    return chain.from_iterable(generator.raw(500).tolist() for _ in count())


def linear(coefficients, c, m, history):
    x = list(history)
    while True:
        x.append((sum(a * x[-lag] for lag, a in coefficients.items()) + c) % m)
        yield x[-1]


def vectors(matrix, b, m, x):
    while True:
        x = [sum(map(mul, row, x), offset) % m for row, offset in zip(matrix, b, strict=True)]
        yield from x


@pytest.mark.parametrize("m", MODULI)
@pytest.mark.parametrize("op", "+-*^")
@pytest.mark.parametrize(("j", "k"), [(1, 2), (17, 5), (273, 607)])
def test_lagged_fibonacci(backend, j, k, op, m):
    history = [word | 1 if word + 1 < m else word for word in some_words(max(j, k), m)]
    if op == "^" and m.bit_count() > 1:
        with pytest.raises(ValueError, match="power of two"):
            g.LaggedFibonacci(j, k, m, history, op=op)
    else:
        generator = g.LaggedFibonacci(j, k, m, history, op=op)
        slow.assert_same_stream(generator, slow.lagged(j, k, m, op, history))


@pytest.mark.parametrize("m", [10**9, 2**32, 2**64])
def test_products_do_not_die_out(m):
    assert len(set(g.LaggedFibonacci(5, 17, m, op="*").jump(10_000).raw(100).tolist())) == 100


@pytest.mark.parametrize("m", MODULI)
@pytest.mark.parametrize("c", [0, -3])
def test_recurrence(backend, m, c):
    terms, history = {1: m - 1, 2: -810729, 7: 2**63 + 5}, some_words(7, m)
    slow.assert_same_stream(g.Recurrence(terms, m, history, c=c), linear(terms, c, m, history))


def test_fibonacci_numbers():
    assert g.Recurrence([1, 1], 100, [0, 1]).raw(11).tolist() == [
        1,
        2,
        3,
        5,
        8,
        13,
        21,
        34,
        55,
        89,
        44,
    ]


def test_mrg32k3a_is_a_combination_of_two_recurrences():
    first = g.Recurrence([0, 1403580, -810728], 2**32 - 209, [12345] * 3)
    second = g.Recurrence([527612, 0, -1370589], 2**32 - 22853, [12345] * 3)
    uniforms = g.Combined(first, second, "-").raw(3) / (2**32 - 208)
    assert uniforms == pytest.approx([0.1270111220, 0.3185275654, 0.3091860156], abs=1e-10)


@pytest.mark.parametrize("m", MODULI)
@pytest.mark.parametrize("k", [1, 3])
def test_matrix(backend, k, m):
    matrix = np.array(some_words(k * k, m), object).reshape(k, k).tolist()
    b, x = some_words(k + 1, m)[1:], some_words(k, m)
    slow.assert_same_stream(g.MatrixCongruential(matrix, m, x, b=b), vectors(matrix, b, m, x))


@pytest.mark.parametrize(("width", "step"), [(1, 1), (5, 5), (32, 12), (33, 64), (64, 64)])
@pytest.mark.parametrize("lags", [[1], [3, 31], [1, 2, 22, 32], [32, 521]])
def test_tausworthe(backend, lags, width, step):
    seed, pieces = some_words(max(lags), 2), [1, 0, 7, 64, 133]
    bits = "".join(map(str, slow.take(linear(dict.fromkeys(lags, 1), 0, 2, seed), 206 * step + 64)))
    words = (int(bits[start : start + width], 2) for start in count(0, step))
    slow.assert_same_stream(g.Tausworthe(lags, seed, width=width, step=step), words, pieces)


@pytest.mark.parametrize("bits", [2, 16, 32])
def test_multiply_with_carry(backend, bits):
    a = 2**bits - 1
    states = slow.mwc_states(a, bits, a * 2**bits - 2)
    generator = g.MultiplyWithCarry(a, [a * 2**bits - 2], width=bits)
    slow.assert_same_stream(generator, (s % 2**bits for s in states), [3, 20_000, 3])


@pytest.mark.parametrize(("j", "k", "m"), [(1, 2, 2), (2, 5, 10), (10, 24, 2**24), (8, 48, 2**32)])
def test_subtract_with_borrow(backend, j, k, m):
    history = some_words(k, m)
    generator = g.SubtractWithBorrow(j, k, m, history)
    slow.assert_same_stream(generator, slow.subtract_with_borrow(j, k, m, history))


def shuffled(source, size, m, chooser=None):
    table = slow.take(source, size)
    previous = None if chooser else next(source)
    while True:
        slot = size * (next(chooser) if chooser else previous) // m
        previous, table[slot] = table[slot], next(source)
        yield previous


@pytest.mark.kernel
@pytest.mark.parametrize(
    ("m", "size"), [(2, 2), (10, 10), (10, 5), (2**32, 97), (2**64 - 59, 128), (2**64, 3)]
)
def test_shuffles(m, size):
    source, other = g.LaggedFibonacci(24, 55, m), g.MinStd()
    slow.assert_same_stream(g.Shuffled(source, size), shuffled(outputs(source), size, m))
    expected = shuffled(outputs(other), size, m, outputs(source))
    slow.assert_same_stream(g.Shuffled(other, size, by=source), expected)


def test_knuth_b_of_the_cpp_standard():
    assert g.Shuffled(g.MinStd(1), 256).raw(10_000)[-1] == 1112339016


def test_permuted():
    expected = g.RANDU().raw(9000).reshape(-1, 3)[:, [2, 0, 1]].ravel()
    slow.assert_same_stream(g.Permuted(g.RANDU(), [2, 0, 1]), iter(expected.tolist()))


@pytest.mark.parametrize("op", "+-^")
@pytest.mark.parametrize("names", [("randu", "lcg64prime"), ("lcg128", "minstd")])
def test_combined(backend, names, op):
    first, second = map(g.get, names)
    pairs = zip(outputs(first), outputs(second), strict=True)
    expected = (slow.OPERATIONS[op](x, y) % first.range for x, y in pairs)
    slow.assert_same_stream(g.Combined(first, second, op), expected)


def test_alternation():
    first, second = g.PCG32(), g.MT19937()
    turns = chain.from_iterable(zip(outputs(first), outputs(second), strict=True))
    slow.assert_same_stream(g.Combined(first, second, "alternate"), turns)


@pytest.mark.parametrize("steps", [1, 64, 70_001])
@pytest.mark.parametrize(
    "generator",
    [
        g.Recurrence([3, 0, 7], 2**64, c=5, width=40),
        g.Recurrence([3, -1, 0], 10**9, c=5),
        g.Recurrence([48271], 2**31 - 1),
        g.LaggedFibonacci(17, 5, 10**6, op="-"),
        g.LaggedFibonacci(5, 17, op="^"),
        g.LaggedFibonacci(5, 17, op="*"),
        g.MatrixCongruential([[1, 2, 3], [4, 5, 6], [7, 8, 10]], 2**64, b=[1, 2, 3]),
        g.Tausworthe([3, 7], width=13),
        g.SubtractWithBorrow(2, 5, 10),
        g.Shuffled(g.RANDU(), by=g.MinStd()),
        g.Permuted(g.RANDU(), [2, 0, 1]),
        g.Combined(g.MinStd(), g.RANDU()),
        g.Combined(g.RANDU(1), g.RANDU(3), "alternate"),
        g.DigitTable("".join(map(str, range(40_000))), 2),
    ],
)
def test_jumps_and_pickles_keep_the_stream(generator, steps):
    walker = copy.copy(generator)
    walker.raw(2)
    jumper = pickle.loads(pickle.dumps(walker)).jump(steps)
    assert jumper.raw(100).tolist() == walker.raw(steps + 100)[steps:].tolist()


def test_a_table_ends_and_loses_nothing():
    table = g.DigitTable("31415 92653\n5897", group=3)
    assert (table.range, table.raw(1).tolist(), table.remaining) == (1000, [314], 3)
    with pytest.raises(ValueError, match="has 3 left"):
        table.raw(4)
    assert table.random(3).tolist() == [0.159, 0.265, 0.358]


@pytest.mark.parametrize(
    ("make", "length"),
    [
        (lambda table: g.Shuffled(table, 4), 15),
        (lambda table: g.Permuted(table, [2, 0, 1]), 18),
        (lambda table: g.Combined(g.RANDU(), table), 20),
        (lambda table: g.Combined(g.LCG(1, 1, 10), table, "alternate"), 41),
    ],
)
def test_what_is_made_of_a_table_ends_too(make, length):
    generator = make(g.DigitTable(list(range(10)) * 2))
    assert generator.remaining == length
    generator.raw(1)
    generator.raw(length - 1)
    assert generator.remaining == 0


def test_numpy_reads_a_table_to_its_end():
    table = g.DigitTable("1234567890" * 5)
    rng = np.random.default_rng(table)
    assert 0 < rng.random() < 1
    assert 25 < table.remaining < 35
    with pytest.raises(ValueError, match="used up"):
        rng.normal(size=10)


def test_a_table_is_a_finite_source():
    digits = np.random.default_rng(1).integers(10, size=5000)
    assert stats.poker(g.DigitTable(digits)) == stats.poker(digits)
    ours, theirs = (battery(x, suite="classic") for x in (g.DigitTable(digits), digits))
    assert ours.results == theirs.results
    with pytest.raises(ValueError, match="bits"):
        battery(g.DigitTable(digits), 10**6, suite="classic")


def test_a_jump_that_would_take_days_is_refused_and_loses_nothing():
    generator = g.Combined(g.RANDU(), g.Shuffled(g.MinStd()))
    expected = copy.copy(generator).raw(5).tolist()
    with pytest.raises(ValueError, match="one by one"):
        generator.jump(10**18)
    assert generator.raw(5).tolist() == expected


def test_a_table_from_a_file(tmp_path):
    (path := tmp_path / "digits.txt").write_text("00000  10097 32533\n00001  37542 04805\n")
    table = g.DigitTable.from_file(path, 5, skip_columns=1)
    assert table.raw(4).tolist() == [10097, 32533, 37542, 4805]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: g.Recurrence([], 7), "not 0 modulo 7"),
        (lambda: g.Recurrence({0: 1}, 7), "lags must be from 1"),
        (lambda: g.Recurrence([1, 1], 7, [0, 0]), "zeros for ever"),
        (lambda: g.Recurrence([1, 1], 7, [1]), "list of 2"),
        (lambda: g.Recurrence([1, 1], 7, [1, 7]), "from 0 to 6"),
        (lambda: g.Recurrence(5, 7), "list of whole numbers"),
        (lambda: g.LaggedFibonacci(5, 5), "must differ"),
        (lambda: g.LaggedFibonacci(5, 17, op="/"), "op must be"),
        (lambda: g.SubtractWithBorrow(43, 22), "swap"),
        (lambda: g.MWC1616([1, 2**31]), "second item"),
        (lambda: g.Tausworthe([3, 3]), "different"),
        (lambda: g.MatrixCongruential([[1, 2]], 7), "square"),
        (lambda: g.MatrixCongruential([[1]], 7, b=[1, 2]), "b must have 1"),
        (lambda: g.Shuffled(np.random.PCG64()), "fastrng generator"),
        (lambda: g.Shuffled(g.LCG(1, 1, 10)), "at most 10"),
        (lambda: g.Permuted(g.RANDU(), [1, 2]), "once"),
        (lambda: g.Combined(g.MinStd(), g.RANDU(), "^"), "power of two"),
        (lambda: g.Combined(g.MinStd(), g.RANDU(), "alternate"), "equal"),
        (lambda: g.DigitTable("12\n3.4"), "line 2 has '.'"),
        (lambda: g.DigitTable(""), "0 digits"),
        (lambda: g.DigitTable.from_file("missing.txt"), "cannot read"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
