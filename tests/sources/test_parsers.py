"""The parsers in C, against Python's own reading of the same text."""

import csv
import io
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fastrng._native import lib
from fastrng._sources.text.parsing import _STATE

pytestmark = pytest.mark.kernel

DIGITS = {2: "01", 8: "01234567", 10: "0123456789", 16: "0123456789abcdefABCDEF"}
PREFIXES = {2: "0b", 8: "0o", 10: "", 16: "0x"}
GAPS = st.sampled_from([" ", "\n", "\r\n", "\t", ", ", ";", "   ", "\n\n"])
NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"


def as_block(text):
    """A copy of just that size, so that the sanitizers see any read past its end."""
    return np.frombuffer(text.encode("latin-1"), np.uint8).copy()


def parse_digits(text, base):
    state, out = np.zeros(1, _STATE), np.empty(len(text) + 64, np.uint8)
    count = lib.fr_parse_digits(as_block(text), len(text), base, out, state)
    return out[:count].tolist(), state[0]


def parse(function, text, *options):
    state = np.zeros(1, _STATE)
    values, lines = (np.empty(len(text) // 2 + 1, np.uint64) for _ in range(2))
    count = function(as_block(text), len(text), *options, False, values, lines, state)
    return values[:count].tolist(), lines[:count].tolist(), state[0]


@st.composite
def digit_texts(draw):
    """A base, a text and its digits. Runs are of any length about a vector's."""
    base = draw(st.sampled_from([2, 10, 16]))
    longest = draw(st.sampled_from([1, 2, 8, 150]))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    prefix, gaps = draw(st.sampled_from(["", PREFIXES[base]])), draw(st.lists(GAPS, min_size=1))
    runs = [
        "".join(rng.choice(list(DIGITS[base]), rng.integers(1, longest + 1)))
        for _ in range(draw(st.integers(1, 600 // longest)))
    ]
    text = "".join(prefix + run + gaps[n % len(gaps)] for n, run in enumerate(runs))
    return base, text, [int(digit, 16) for digit in "".join(runs)]


@given(digit_texts())
def test_digits(backend, case):
    base, text, expected = case
    digits, state = parse_digits(text, base)
    assert (digits, state["line"], state["fault"]) == (expected, text.count("\n"), 0)


@pytest.mark.parametrize("base", [2, 10, 16])
def test_every_stray_byte_among_digits_is_found(backend, base):
    for code in range(256):
        place = 3 * (code % 50) + 1
        text = ("11\n" * 60)[:place] + chr(code) + "1" * 70 + "\n"
        _, state = parse_digits(text, base)
        if chr(code) in DIGITS[base] + " \t\n\v\f\r,;\x1a":
            assert not state["fault"]
        else:
            assert state.item()[:3] == (place // 3, lib.FR_TEXT_MALFORMED, place)


def test_an_x_counts_only_in_a_prefix(backend):
    for padding in range(130):
        for stray in ("10x1", "x1", "0xx1", "1x1"):
            assert parse_digits("f" * padding + f" {stray} " + "f" * 70 + "\n", 16)[1]["fault"]
        digits, state = parse_digits("f" * padding + " 0X0 " + "f" * 70 + "\n", 16)
        assert (digits, state["fault"]) == ([15] * padding + [0] + [15] * 70, 0)


@given(st.binary(min_size=1, max_size=70), st.sampled_from([" ", "\n", "\r\n", "    "]), st.data())
def test_hex_pairs(backend, data, gap, draws):
    def parse_pairs(text):
        state, out = np.zeros(1, _STATE), np.empty(len(text) + 64, np.uint8)
        count = lib.fr_parse_hex_pairs(as_block(text), len(text), out, state)
        return out[:count].tobytes(), state["line"][0]

    text = gap + data.hex(" ").replace(" ", gap) + gap
    assert parse_pairs(text) == parse_pairs(text.upper()) == (data, text.count("\n"))
    place, stray = draws.draw(st.integers(0, len(text) - 1)), draws.draw(st.sampled_from("5g,"))
    assert parse_pairs(text[:place] + stray + text[place:]) == (b"", 0)


@pytest.mark.parametrize("digits", [2, 5, 8, 16])
def test_every_stray_byte_among_like_words_is_found(digits):
    word = "09afAF7c3e1B58d2"[:digits]
    for code in range(256):
        changed = word[: code % digits] + chr(code) + word[code % digits + 1 :]
        text = f"{word}\n" * 5 + changed + f"\n{word}" * 9 + "\n"
        values, lines, state = parse(lib.fr_parse_words, text, 4, digits, digits)
        if chr(code) in DIGITS[16]:
            assert (values, lines) == ([int(each, 16) for each in text.split()], list(range(15)))
        else:
            assert (len(values), state["line"] - text[: state["offset"]].count("\n")) == (5, 0)


@given(
    letter=st.sampled_from("boxX"),
    prefix=st.sampled_from(["", "#"]),
    items=st.lists(st.tuples(st.integers(0, 2**64 - 1), GAPS), min_size=1),
)
def test_words(letter, prefix, items):
    text = "".join(f"{value:{prefix}{letter}}{gap}" for value, gap in items)
    digit_bits = {"b": 1, "o": 3}.get(letter, 4)
    values, lines, state = parse(lib.fr_parse_words, text, digit_bits, 1, 64)
    assert (values, state["fault"]) == ([value for value, _ in items], 0)
    assert lines == np.cumsum([0] + [gap.count("\n") for _, gap in items[:-1]]).tolist()


@pytest.mark.parametrize(
    ("token", "digit_bits", "least", "most", "fault"),
    [
        ("1" + "0" * 16, 4, 1, 99, "TOO_LARGE"),
        ("2" + "0" * 21, 3, 1, 99, "TOO_LARGE"),
        ("1" + "0" * 64, 1, 1, 99, "TOO_LARGE"),
        ("abc", 4, 4, 4, "OTHER_LENGTH"),
        ("abcde", 4, 4, 4, "OTHER_LENGTH"),
        ("0x", 4, 1, 99, "MALFORMED"),
        ("18", 3, 1, 99, "MALFORMED"),
        ("12g4", 4, 1, 99, "MALFORMED"),
    ],
)
def test_bad_words(token, digit_bits, least, most, fault):
    values, _, state = parse(lib.fr_parse_words, f"{token}\n", digit_bits, least, most)
    assert (values, state["fault"]) == ([], getattr(lib, f"FR_TEXT_{fault}"))


def numerals(most):
    return st.text("0123456789", max_size=most)


TOKENS = st.one_of(
    st.text("0123456789+-.eEx", min_size=1, max_size=6),
    st.builds(str, st.integers(-(2**64), 2**65)),
    st.builds("{}".format, st.sampled_from([2**53, 2**63, -(2**63), 2**64 - 1, -(2**63) - 1])),
    st.builds(repr, st.floats(0, 1)),
    st.builds("{:e}".format, st.integers(-(10**7), 10**7)),
    st.builds("{}.{}".format, numerals(2), numerals(50)),
    st.builds("{}.{}e{}".format, numerals(45), numerals(5), st.integers(-70, 25)),
)


def value_of(token):
    return Fraction(Decimal(token)) if re.fullmatch(NUMBER, token) else None


@settings(max_examples=300)
@given(TOKENS, st.booleans())
def test_an_integer_is_exact_or_refused(token, comma):
    text = token.replace(".", ",") if comma else token
    values, _, state = parse(lib.fr_parse_integers, text + "\n", comma)
    value = value_of(token)
    limit = 2**64 - 1 if re.fullmatch(r"[-+]?\d+", token) else 2**53
    if value is not None and value.denominator == 1 and max(-limit, -(2**63)) <= value <= limit:
        assert (values, state["fault"]) == ([value % 2**64], 0)
    else:
        assert state["fault"]
        assert not values


@settings(max_examples=300)
@given(TOKENS, st.booleans())
def test_a_fraction_is_exact_or_refused(token, comma):
    text = token.replace(".", ",") if comma else token
    values, _, state = parse(lib.fr_parse_fractions, text + "\n", comma)
    value = value_of(token)
    if value is not None and 0 <= value * 10**19 // 1 <= 10**19:
        assert (values, state["fault"]) == ([value * 10**19 // 1], 0)
    else:
        assert state["fault"]
        assert not values


@given(st.lists(st.integers(0, 10**19)), st.integers(0, 2**63))
def test_binary_fractions(fractions, nudge):
    out = np.empty(len(fractions), np.uint64)
    lib.fr_binary_fractions(np.array(fractions, np.uint64), len(fractions), nudge, out)
    for fraction, got in zip(fractions, out.tolist(), strict=True):
        assert ((fraction << 64) // 10**19 + nudge - got) % 2**64 <= 2


def cut(text, delimiter, first, last, least, most):
    state, out = np.zeros(1, _STATE), np.empty(len(text), np.uint8)
    shape = first, last, least, most
    length = lib.fr_cut_fields(as_block(text), len(text), ord(delimiter), *shape, out, state)
    return out[:length].tobytes().decode("latin-1"), state[0]


@given(
    rows=st.lists(
        st.tuples(st.text('a ,;"\t|', min_size=1), st.integers(), st.integers(), st.just("z")),
        min_size=1,
    ),
    delimiter=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ending=st.sampled_from(["\n", "\r\n"]),
)
def test_fields_of_what_the_csv_module_writes(rows, delimiter, quoting, ending):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(rows)
    text, state = cut(file.getvalue(), delimiter, 1, 2, 4, 4)
    assert (text, state["fault"]) == ("".join(f"{row[1]} {row[2]}\n" for row in rows), 0)


@settings(max_examples=200)
@given(st.text('01x9f.,;e-" \t\n\0\xff', max_size=80), st.sampled_from(" ,\t"))
def test_any_text_is_safe(text, delimiter):
    text += "\n"
    states = [
        parse_digits(text, 16)[1],
        parse(lib.fr_parse_words, text, 4, 1, 16)[2],
        parse(lib.fr_parse_integers, text, True)[2],
        parse(lib.fr_parse_fractions, text, False)[2],
        cut(text, delimiter, 0, 2, 1, 9)[1],
    ]
    for state in states:
        read = text[: state["offset"]] if state["fault"] else text
        assert state["line"] == read.count("\n")
        assert state["fault"] or "\0" not in text or state is states[-1]
