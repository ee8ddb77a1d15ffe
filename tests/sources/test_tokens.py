"""Tokens in any alphabet give the bits that went into them."""

import base64
import json
import math
import secrets
import string
import uuid
from urllib.parse import quote_plus

import numpy as np
import pytest

from fastrng import InputError, battery
from fastrng._native import lib
from fastrng._sources.cutting import Cutter
from fastrng._sources.forms import as_rows
from fastrng._sources.opening import open_source
from fastrng._sources.replay import Replay
from tests.sources.reading import Trickle, bits, file_of, lines, notes, numbers, rows

RNG = np.random.default_rng(1)
RAW = [RNG.bytes(16) for _ in range(300)]
AS_BYTES = list(b"".join(RAW)), 256
UUIDS = [uuid.UUID(bytes=raw, version=4) for raw in RAW]
FREE_BITS = "".join(
    bit
    for each in UUIDS
    for n, bit in enumerate(f"{each.int:0128b}")
    if n not in (*range(48, 52), 64, 65)
)
BASE62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
BASE58 = "".join(symbol for symbol in BASE62 if symbol not in "0OIl")
HEX = [raw.hex() for raw in RAW]


def in_base(data, alphabet, length=0):
    number, text = int.from_bytes(data), ""
    while number:
        number, digit = divmod(number, len(alphabet))
        text = alphabet[digit] + text
    return text.rjust(length, alphabet[0])


def chosen(alphabet, length=12, count=300):
    return ["".join(row) for row in RNG.choice(list(alphabet), (count, length))]


def url_safe(raw):
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


ENCODINGS = {
    "hex": bytes.hex,
    "upper hex": lambda raw: raw.hex().upper(),
    "hex with a prefix": lambda raw: "sk_live_" + raw.hex(),
    "hex in groups": lambda raw: raw.hex("-", 4),
    "hex without zeros": lambda raw: f"{int.from_bytes(raw):#x}",
    "base 64": lambda raw: base64.b64encode(raw).decode(),
    "URL-safe": url_safe,
    "escaped": lambda raw: quote_plus(base64.b64encode(raw)),
    "base 32": lambda raw: base64.b32encode(raw).decode(),
    "lower base 32": lambda raw: "id." + base64.b32encode(raw).decode().lower().rstrip("="),
    "an integer in base 62": lambda raw: in_base(raw, BASE62, 22),
    "an integer in base 62, lower case first": lambda raw: in_base(raw, BASE62.swapcase()),
    "an integer in base 58": lambda raw: "k_" + in_base(raw, BASE58),
    "an integer in base 36": lambda raw: in_base(raw, BASE62[:36].lower()),
}


@pytest.mark.parametrize("name", ENCODINGS)
def test_each_encoding_gives_back_its_bytes(name):
    tokens = list(map(ENCODINGS[name], RAW))
    assert numbers(file_of(lines("{}", tokens))) == numbers(tokens) == AS_BYTES


@pytest.mark.parametrize(
    "text",
    [
        lambda tokens: lines("{}\r", tokens, "token\r\n"),
        lambda tokens: lines("{}", tokens, "# 300 tokens from staging\n\n"),
        lambda tokens: lines('"{}"', tokens, '"session_id"\n'),
        lambda tokens: lines("{1},{0},200", tokens, "id,token,status\n"),
        lambda tokens: lines("2025-03-01 10:00:00;{}", tokens),
        lambda tokens: lines("Set-Cookie: sid={}; Path=/; HttpOnly", tokens),
        lambda tokens: lines("https://example.org/reset?token={}&lang=en", tokens),
        lambda tokens: lines('{{"n": {1}, "token": "{0}"}}', tokens),
        lambda tokens: json.dumps({"tokens": tokens}),
        lambda tokens: lines("{}", map(" ".join, np.reshape(tokens, (-1, 4)))),
    ],
    ids=range(10),
)
@pytest.mark.parametrize("name", ["hex", "base 64", "URL-safe"])
def test_tokens_among_other_text(name, text):
    source = file_of(text(list(map(ENCODINGS[name], RAW))))
    assert numbers(source) == AS_BYTES
    assert rows(file_of(source.getvalue()))[0].form.bits == 128


@pytest.mark.parametrize(
    "spell",
    [
        str,
        lambda each: each,
        lambda each: each.hex,
        lambda each: each.urn,
        lambda each: f"{{{each}}}".upper(),
        lambda each: url_safe(each.bytes),
        lambda each: in_base(each.bytes, BASE58, 22),
    ],
)
def test_a_uuid_has_122_free_bits(spell):
    assert bits(list(map(spell, UUIDS))) == FREE_BITS


@pytest.mark.parametrize(
    "alphabet",
    [
        BASE62,
        BASE58,
        BASE62[:36],
        string.ascii_lowercase,
        "346789ABCDEFGHJKMNPQRTWXY",
        "".join(map(chr, range(33, 127))),
    ],
    ids=len,
)
def test_chosen_symbols_come_back(alphabet):
    tokens = chosen(alphabet)
    layout = rows(tokens)[0]
    assert "".join(map(layout.value_of, numbers(tokens)[0])) == "".join(tokens)
    assert layout.range == len(alphabet)


def test_integers_that_leave_a_bit_for_the_sign():
    integers = [int.from_bytes(raw[:8]) >> 1 for raw in RAW]
    tokens = [in_base(each.to_bytes(8), BASE62[:36]) for each in integers]
    assert bits(tokens) == "".join(f"{each:063b}" for each in integers)


def test_places_with_alphabets_of_their_own():
    plates = map("{}-{}".format, chosen(string.ascii_uppercase, 3), chosen(string.digits, 4))
    assert [len(place.alphabet) for place in rows(list(plates))[0].form.places] == [26] * 3 + [
        10
    ] * 4


@pytest.mark.parametrize("most", [50, 4099])
def test_a_replay_gives_the_rows_again(most):
    with open_source(HEX) as reader:
        replay, seen = Replay(reader), []
        for stop in (8 * most, 8000, math.inf):
            segments = Cutter(replay.rewound(keep=stop < math.inf), 8 * most).until(stop)
            seen = [n for each in segments if each.rows is not None for n in each.rows["line"]]
    assert seen == list(range(1, 301))


@pytest.mark.parametrize("most", [50, 4099])
def test_the_size_of_a_read_makes_no_difference(most):
    assert numbers(Trickle(lines("{}", HEX * 9).encode(), most), step=most)[0] == AS_BYTES[0] * 9


@pytest.mark.parametrize("function", [uuid.uuid4, secrets.token_urlsafe, secrets.token_hex])
def test_a_function_that_gives_tokens(function):
    report = battery(function, 10**5, suite="core")
    assert report.passed
    assert f"at most {122 if function is uuid.uuid4 else 256} bits" in " ".join(report.notes)


@pytest.mark.parametrize("number", [1, 2, 200])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda token: token[:-3], "of 33 characters"),
        (lambda token: token + "0", "of 37 characters"),
        (lambda token: "g" + token[1:], "character 1 is not like"),
        (lambda token: token.replace("-", "_"), "character 9 is not like"),
        (lambda token: "null", "of 4 characters"),
    ],
)
def test_a_bad_token_is_reported_with_its_line(number, spoil, message):
    tokens = list(map(str, UUIDS))
    tokens[number - 1] = spoil(tokens[number - 1])
    with pytest.raises(InputError, match=f"^line {number} .*{message}"):
        numbers(file_of(lines("{}", tokens)))


@pytest.mark.parametrize("bad", ["<b>x</b>", "?", "Zoë"])
def test_a_bad_first_token_is_no_header(bad):
    for form, head in (("{0}", "token\n"), ("{1},{0}", "id,token\n")):
        with pytest.raises(InputError, match=r"^line 2 has"):
            numbers(file_of(lines(form, [bad, *UUIDS], head)))


def test_what_is_left_out_is_noted():
    tokens = chosen(BASE62)
    assert "at item 301, is cut short" in notes([*tokens, "abc"])
    assert "first 8 of each" in notes([token[: 8 + n % 5] for n, token in enumerate(tokens)])
    assert "first at item 301" in notes(["a" + token for token in tokens] + ["b" + tokens[0]])


def test_a_symbol_that_never_comes():
    tokens = chosen(BASE62[:50], 20)
    assert rows(tokens)[0].range == 50
    assert rows(tokens, alphabet=BASE62)[0].range == rows(chosen(BASE62[:-1], 20))[0].range == 62


def test_a_few_tokens_over_and_over_are_no_faces():
    tokens = RNG.choice(chosen(string.ascii_lowercase, count=20), 500)
    assert rows(tokens)[0].form.name == "tokens"


def test_numbers_beside_tokens():
    text = lines("{}", map("{},{}".format, RNG.integers(0, 256, 300), UUIDS), "user,token\n")
    with pytest.raises(InputError, match=r"1 'user', 2 'token'.*choose a column"):
        numbers(file_of(text))
    assert bits(file_of(text), column="token") == FREE_BITS


@pytest.mark.kernel
@pytest.mark.parametrize("places", [1, 3, 4, 9, 33])
def test_the_kernels_on_symbols(places):
    sizes = RNG.integers(1, 9, places).astype(np.uint8)
    radices = RNG.integers(2, np.minimum(2 ** sizes.astype(int), 94) + 1).astype(np.uint8)
    symbols = RNG.integers(0, radices, (37, places), np.uint8)
    table, columns = as_rows(symbols, np.arange(37)), np.arange(places, dtype=np.uint32)
    expected = "".join(
        f"{s:0{size}b}" for row in symbols for s, size in zip(row, sizes, strict=True)
    )
    out = np.empty(len(expected) // 8 + 5, np.uint8)
    lib.fr_pack_symbols(table, table.itemsize, 37, columns, sizes, places, out)
    assert "".join(map(str, np.unpackbits(out, count=len(expected)))) == expected
    counts, steps = np.zeros((2, places, 94), np.uint32)
    lib.fr_count_symbols(table, table.itemsize, 37, columns, radices, places, 94, counts, steps)
    differences = np.diff(symbols.astype(int), axis=0) % radices
    for counted, values in ((counts, symbols), (steps, differences)):
        assert counted.tolist() == [np.bincount(each, minlength=94).tolist() for each in values.T]


@pytest.mark.kernel
@pytest.mark.parametrize("last", ["", "0", HEX[0][:31], HEX[0] + "00", "\xe9" * 16])
def test_the_parser_stays_within_its_block(last):
    tokens = ["t_" + token for token in HEX] + ["t_" + last]
    if len(last.encode()) < 32:
        assert numbers(tokens) == AS_BYTES
    else:
        with pytest.raises(InputError, match="item 301"):
            numbers(tokens)
