"""Generators, arrays, bytes, iterators and functions as sources."""

import array
import copy
import itertools
import os
import random

import numpy as np
import pytest

import fastrng
from fastrng import InputError, InputTypeError, NotEnoughDataError, battery, generators
from tests.sources.reading import Trickle, bits, file_of, notes, numbers, spelled


def rng():
    return np.random.default_rng(1)


def core(source, n=None, **options):
    return battery(source, n, suite="core", **options)


def test_words_give_their_low_bits_highest_first():
    assert bits([0b1011010101, 0b11], width=10) == "10110101010000000011"


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview, file_of, lambda data: [data]])
def test_bytes_are_taken_in_order_highest_bit_first(kind):
    assert bits(kind(b"\x80\x03\xfe")) == "100000000000001111111110"


@pytest.mark.parametrize("width", [16, 32, 64])
@pytest.mark.parametrize(("options", "mark"), [({}, "<"), ({"byteorder": "big"}, ">")])
def test_raw_words(width, options, mark):
    data = rng().bytes(64)
    expected = np.frombuffer(data, f"{mark}u{width // 8}").tolist()
    assert numbers(data, width=width, **options) == (expected, 1 << width)


def test_bytes_with_no_width_are_tried_as_both_sizes_of_word():
    names = [result.name for result in core(rng().bytes(50_000)).results]
    assert {"32-bit", "64-bit"} <= {
        size for name in names for size in name.replace("(", " ").split()
    }


def test_spare_bytes_are_mentioned_and_not_padded():
    for source in (lambda: bytes(range(7)), lambda: file_of(bytes(range(7)))):
        assert numbers(source(), width=32)[0] == [0x03020100]
        assert "last 3" in notes(source(), width=32)


@pytest.mark.parametrize("dtype", ["u1", "u2", "u4", "u8", ">u4"])
def test_an_unsigned_array_has_the_width_of_its_dtype(dtype):
    assert numbers(np.array([5, 2], dtype)) == ([5, 2], 256 ** np.dtype(dtype).itemsize)


@pytest.mark.parametrize("dtype", [bool, "u1", "i8", "u8"])
def test_zeros_and_ones_are_bits(dtype):
    assert bits(np.array([1, 0, 1, 1], dtype)) == "1011"


def test_plus_and_minus_one_are_bits():
    assert bits([1, -1, -1, 1]) == "1001"


def test_arrays_of_any_shape_are_read_by_row():
    table = np.arange(12, dtype=np.uint16).reshape(3, 4)
    assert numbers(np.asfortranarray(table))[0] == list(range(12))
    assert numbers(table.ravel()[::-2])[0] == [11, 9, 7, 5, 3, 1]
    assert numbers(array.array("H", [7, 9])) == ([7, 9], 1 << 16)


@pytest.mark.parametrize(
    ("low", "count"),
    [(1, 6), (0, 10), (0, 37), (1, 100), (0, 10_000), (0, 10**6), (0, 1 << 31), (1, 1024)],
)
def test_a_range_is_inferred_and_stated(low, count):
    values = rng().integers(low, low + count, 20_000)
    assert numbers(values) == ((values - low).tolist(), count)
    assert "inferred" in notes(values)


@pytest.mark.parametrize("width", [8, 16, 32, 64])
def test_signed_values_are_twos_complement(width):
    words = rng().integers(0, 1 << width, 5000, f"u{width // 8}")
    assert numbers(words.view(f"i{width // 8}").tolist()) == (words.tolist(), 1 << width)


def test_large_python_integers_are_not_rounded():
    values = [2**64 - 1, 1, 2**63 + 1]
    assert numbers(values, width=64)[0] == numbers(iter(values), width=64)[0] == values


@pytest.mark.parametrize("count", [3, 6, 10, 10_000])
def test_a_fair_die_passes_and_a_loaded_one_fails(count):
    rolls = rng().integers(1, count + 1, 100_000)
    assert core(rolls).verdict == "pass"
    rolls[::20] = 1
    assert core(rolls).verdict == "fail"


def test_a_width_takes_the_bits_as_they_are():
    assert bits([1, 6, 3], width=3) == "001110011"


def test_a_source_stuck_on_the_rejected_value_ends_and_fails():
    assert core(fastrng.read(itertools.repeat(2), range=(0, 2)), 10_000).verdict == "fail"


@pytest.mark.parametrize(("dtype", "width"), [(np.float64, 32), (np.float32, 24)])
def test_floats_give_their_top_bits(dtype, width):
    values = np.append(rng().random(99, dtype), np.nextafter(dtype(1), dtype(0)))
    assert numbers(values) == ([int(x * 2**width) for x in values.tolist()], 1 << width)


@pytest.mark.parametrize(("bits", "divisor"), [(31, 2**31 - 1), (31, 2**31), (15, 32767)])
def test_floats_from_a_narrow_generator_get_a_hint(bits, divisor):
    values = rng().integers(0, divisor, 100) / divisor
    for source in (values, file_of("\n".join(map(repr, values.tolist())))):
        assert f"only {bits} bits" in notes(source)
    assert "only" not in notes(values, width=bits) + notes(rng().random(100))


@pytest.mark.parametrize("name", ["PCG64", "PCG64DXSM", "MT19937", "SFC64", "Philox"])
@pytest.mark.parametrize("wrap", [lambda own: own, np.random.Generator, np.random.RandomState])
def test_numpy_generators_have_their_own_width(name, wrap):
    make = getattr(np.random, name)
    expected = make(1).random_raw(100).tolist(), 1 << (32 if name == "MT19937" else 64)
    assert numbers(wrap(make(1)), most=100, step=7) == expected


def test_a_bit_generator_is_as_wide_as_its_raw_outputs():
    class Narrow(np.random.SFC64):
        def random_raw(self, size):
            return super().random_raw(size) >> 32

    assert numbers(Narrow(1), most=1)[1] == 1 << 32


def test_the_standard_generator_gives_its_words():
    twin = random.Random(1)
    expected = [twin.getrandbits(32) for _ in range(100)]
    assert numbers(random.Random(1), most=100, step=7) == (expected, 1 << 32)


def test_a_subclass_with_its_own_random_is_the_one_tested():
    class Half(random.Random):
        def random(self):
            return 0.5

    assert numbers(Half(), most=3)[0] == [1 << 31] * 3


def test_our_generators_have_their_own_width():
    assert bits(generators.RANDU(1), 93) == spelled([65539, 393225, 1769499], 31)


@pytest.mark.parametrize(
    "make", [lambda: np.random.PCG64(1), lambda: np.random.SFC64(1), lambda: generators.RANDU(1)]
)
def test_a_generator_never_gives_the_same_data_twice(make):
    used = make()
    stream = numbers(make(), most=1001)[0]
    core(used, 1000 * max(stream).bit_length())
    assert numbers(used, most=1)[0] == stream[1000:]


WORDS = rng().integers(0, 1 << 32, 3000, np.uint32)


def refilled_buffer():
    buffer = np.empty(100, np.uint32)
    for row in WORDS.reshape(-1, 100):
        buffer[:] = row
        yield buffer


@pytest.mark.parametrize("step", [1, 77, 10_000])
@pytest.mark.parametrize(
    "make",
    [
        WORDS.tolist,
        lambda: iter(WORDS.tolist()),
        lambda: iter(WORDS),
        lambda: iter(np.array_split(WORDS, 7)),
        lambda: (row.tolist() for row in WORDS.reshape(-1, 3)),
        refilled_buffer,
    ],
)
def test_lists_and_iterators(make, step):
    assert numbers(make(), step=step) == (WORDS.tolist(), 1 << 32)


@pytest.mark.parametrize("most", [1, 3, 1000])
def test_bytes_in_pieces_of_any_size(most):
    data = WORDS[:300].tobytes()
    pieces = (data[start : start + most] for start in range(0, len(data), most))
    for source in (pieces, Trickle(data, most), Trickle(data, most).read):
        assert numbers(source, width=32, step=7)[0] == WORDS[:300].tolist()


def test_a_collection_is_read_whole_and_an_iterator_as_if_endless():
    pieces = [bytes(13_000_000)]
    assert battery(pieces, suite="monobit").bits == 104_000_000
    report = battery(iter(pieces), suite="monobit")
    assert report.bits == 10**8
    assert "reading stopped" in report.notes[-1]


def test_functions():
    floats = numbers(rng().random(100))
    assert numbers(rng().random, most=100) == floats
    generator = rng()
    assert numbers(lambda: generator.random(), most=100) == floats
    assert numbers(lambda count: b"\7" * count, most=3) == ([7, 7, 7], 256)
    assert core(os.urandom, 80_000).bits == 80_000


def test_an_error_inside_a_function_is_its_own():
    with pytest.raises(TypeError, match="has no len"):
        core(lambda: len(1))


@pytest.mark.parametrize("options", [{}, {"width": 32}, {"width": 32, "reverse_bits": True}])
def test_the_data_is_not_changed(options):
    for values in (WORDS.copy(), WORDS.view(np.int32).copy(), WORDS / 2**32):
        before = copy.copy(values)
        core(fastrng.read(values, **options))
        assert (values == before).all()


def test_asking_for_too_much_says_how_much_there_is():
    with pytest.raises(NotEnoughDataError, match="only 96,000"):
        core(WORDS, 10**6)


def test_a_pipe_that_ends_early_gives_the_report_so_far():
    with pytest.raises(NotEnoughDataError, match="after 96,000") as caught:
        core(Trickle(WORDS.tobytes(), 500), 10**6)
    assert caught.value.report.results == core(WORDS.tobytes()).results


@pytest.mark.parametrize(
    "make", [bytes, list, lambda: iter([]), lambda: np.empty(0), lambda: file_of(b"")]
)
def test_no_data_is_never_a_pass(make):
    for test in (battery, fastrng.monobit):
        with pytest.raises(NotEnoughDataError):
            test(make())


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ([1, 2, 16], {"width": 4}, "value 3 is 16.*wider than 4 bits"),
        (b"\1\0\0\4", {"width": 10}, "value 2 is 1024"),
        (generators.RANDU(1), {"width": 16}, "value 1 is 65539"),
        ([1, 7], {"range": (1, 6)}, "value 2 is 7, outside the range 1 to 6"),
        ([0.5, 1.0], {}, r"value 2 is 1.0, outside \[0, 1\)"),
        ([0.5, float("nan")], {}, "value 2 is nan"),
        (np.zeros(2, np.float32), {"width": 32}, "holds only 24 bits"),
        ([0.5], {"range": (1, 6)}, "range describes integers"),
        ([2**64], {}, "do not fit in 64 bits"),
        (np.ma.array([1, 2], mask=[0, 1]), {}, "masked"),
        (itertools.chain([0, 1] * 40_000, [2]), {}, "value 80,001 is 2.*state the range"),
        (itertools.repeat(np.empty(0)), {}, "empty pieces"),
        ([1, 2], {"column": 1}, "does not apply to an array"),
        (rng(), {"format": "hex"}, "does not apply to a generator"),
        ([1, 2], {"range": (1, 6), "bits": [0]}, "no power of two"),
        (b"ab", {"bits": [8]}, "end at bit 7"),
        (b"ab", {"bits": [1, 1]}, "chosen twice"),
        (b"ab", {"bits": []}, "no bits"),
        (b"ab", {"width": 65}, "from 1 to 64"),
        (b"ab", {"range": (6, 1)}, "lowest first"),
        (b"ab", {"range": range(9, 0, -2)}, "step of 1 or more"),
        (b"ab", {"format": "jpeg"}, "choose from auto, raw"),
        (b"ab", {"byteorder": "middle"}, "little or big"),
        (fastrng.read(b"ab", width=8), {"width": 16}, "given twice"),
    ],
)
def test_bad_values(source, options, message):
    with pytest.raises(InputError, match=message):
        numbers(source, **options)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "not a source"),
        (5, "not a source"),
        ({1, 2}, "not a source"),
        (random.Random, "is a class"),
        ([None], "must hold integers"),
        ([1j], "must hold integers"),
        ([[1], [1, 2]], "differ in length"),
        (iter([None]), "gave NoneType"),
        (["ab", 5], "item 2 is 5"),
        ({1: 0.5}, "whole counts"),
        (random.getrandbits, "wrap it"),
        (random.randint, "wrap it"),
    ],
)
def test_what_is_no_source(source, message):
    with pytest.raises(InputTypeError, match=message):
        numbers(source)
