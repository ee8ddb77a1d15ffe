"""Logs and JSON give the values that were written into them, or name what is ambiguous."""

import json

import numpy as np
import pytest

from fastrng import InputError
from tests.sources.reading import file_of, lines, notes, numbers

RNG = np.random.default_rng(1)
WORDS = RNG.integers(0, 1 << 32, 400).tolist()
DICE = RNG.integers(1, 7, 400).tolist()
AS_WORDS = WORDS, 1 << 32


def read(text, **options):
    return numbers(file_of(text), **options)


def log(form):
    stamps = (f"10:{n // 60:02}:{n % 60:02}" for n in range(400))
    fields = enumerate(zip(WORDS, DICE, stamps, strict=True))
    return "".join(form.format(w=w, d=d, t=t, n=n, ms=7 * n + d) + "\n" for n, (w, d, t) in fields)


@pytest.mark.parametrize(
    "form",
    [
        "\x1b[0;32mI ({ms}) trng: 0x{w:08x}\x1b[0m",
        "\x1b[1m{w}\x1b[m",
        "{t}.250 -> {w}",
        "[{t}] {w}",
        "[{t}.125] value={w}",
        "[{ms:5}.000310] hwrng: {w:08X}",
        "2025-03-01 {t},123 INFO [main] rng - value: {w}",
        "2025-03-01T{t}Z level=info seq={n} word={w} ok=true",
        "2025-03-01T{t}+01:00: {w}",
        "Mar  1 {t} host app[812]: got {w} from pool",
        "Sample #{n}: {w}",
        "Sample {n} = {w}",
        "rand[{n}]={w};",
        "RNG:{w}",
        "Roll {n}: you rolled {w}!",
        "The word is {w}.",
        "x={w}",
        "rand() = {w}",
        'id={n} value="{w}"',
        "<info> app: Random value ({w}) ready",
        "[{t}.000,183] <inf> main: rnd32: {w}",
        "{t} {n} {w}",
    ],
)
def test_a_value_in_a_log(form):
    assert read(log(form)) == AS_WORDS


def test_a_table_with_a_column_of_groups_is_no_log():
    rows = [
        f"{['north', 'south'][roll % 2]} {word}" for roll, word in zip(DICE, WORDS, strict=True)
    ]
    assert read(lines("{}", rows, "site value\n")) == AS_WORDS


def test_bytes_in_a_log():
    data = RNG.bytes(1600)
    text = lines("I ({1}0) buf: {0}", [data[n : n + 16].hex(" ") for n in range(0, 1600, 16)])
    assert read(text) == (list(data), 256)


def test_other_lines_of_a_log_are_counted():
    text = log("I ({ms}) rng: {w}").splitlines()
    text[200:200] = ["W (1402) wifi: beacon lost", "rst:0x1 (POWERON_RESET)"]
    text = "\n".join(["ets Jul 29 2019 12:21:46", *text])
    assert read(text) == AS_WORDS
    assert "Skipped 3 of the lines" in notes(file_of(text))


@pytest.mark.parametrize("number", [1, 2, 300])
@pytest.mark.parametrize("bad", ["12x4", "nan"])
def test_a_bad_value_in_a_log_is_reported(number, bad):
    text = log("I ({ms}) rng: {w}").replace(f": {WORDS[number - 1]}\n", f": {bad}\n")
    with pytest.raises(InputError, match=f"^line {number} has '{bad}'"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        log("{t} word={w} die={d}"),
        log("{t} word: {w}, die: {d}"),
        log("I ({ms}) word: {w}\nI ({ms}) die: {d}"),
        log('{{"n": {n}, "word": {w}, "die": {d}}}'),
        json.dumps({"word": WORDS, "die": DICE}),
        json.dumps({"r": [{"word": w, "die": d} for w, d in zip(WORDS, DICE, strict=True)]}),
    ],
    ids=range(6),
)
def test_two_fields_are_named_and_the_column_chooses(text):
    with pytest.raises(InputError, match=r"word', '(r.)?die'.*--column"):
        read(text)
    assert read(text, column="word") == AS_WORDS
    assert read(text, column="die") == ([roll - 1 for roll in DICE], 6)
    with pytest.raises(InputError, match="no field 'coin'"):
        read(text, column="coin")


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"type": "uint32", "length": 400, "data": WORDS, "success": True}),
        json.dumps({"result": {"random": {"data": WORDS, "at": "2025-03-01"}}, "id": 4}, indent=2),
        json.dumps([f"{word:08x}" for word in WORDS]),
        json.dumps([str(word) for word in WORDS], indent=1),
        json.dumps([{"i": n, "v": word, "ok": True} for n, word in enumerate(WORDS)]),
        json.dumps([WORDS[n : n + 8] for n in range(0, 400, 8)]),
        str({"data": WORDS, "ok": True}),
        "// saved today\n" + json.dumps({"data": WORDS}),
        json.dumps({"x": dict(enumerate(WORDS))}),
        str([hex(word) for word in WORDS]),
        log('{{"at": "2025-03-01T{t}Z", "level": "info", "value": {w}}}'),
        lines('{{"data": {}}}', [WORDS[n : n + 8] for n in range(0, 400, 8)]),
        "".join(json.dumps({"data": WORDS[n : n + 200]}, indent=1) for n in (0, 200)),
    ],
    ids=range(13),
)
def test_values_in_json(text):
    assert read(text) == AS_WORDS


def test_records_without_the_field_are_counted():
    text = log('{{"value": {w}}}') + '{"event": "stop"}\n'
    assert read(text) == AS_WORDS
    assert "Skipped 1 of the records" in notes(file_of(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps({"data": WORDS})[:-9], "line 1 is not JSON"),
        (json.dumps({"data": [None, *WORDS]}), "value 1 has 'null'"),
        (json.dumps({"data": ["", *WORDS]}), "value 1 has"),
        (json.dumps({"data": ["start", *WORDS]}), "value 1 has 'start'"),
        (json.dumps({"data": [*WORDS, [1]]}), "value 401 has"),
        (log('{{"value": {w}}}') + '{"value": 12', "line 401 is not JSON"),
        (log('{{"value": {w}}}') + '{"value": "x"}', "line 401 has 'x'"),
        ('{"a":' * 50 + "[1, 2]" + "}" * 50, "nested deeper than the limit of 32"),
        ('{"b":' + '{"a":' * 100_000, "nested deeper"),
        ('{"data": []}', "no values"),
    ],
    ids=range(10),
)
def test_bad_json(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("values", [DICE, [roll % 2 for roll in DICE]], ids=["dice", "bits"])
def test_blank_lines_among_the_values_are_counted(values):
    text = lines("{}", [*values[:9], "", "", *values[9:], "", ""], "roll\n")
    assert "Skipped 2 blank lines" in notes(file_of(text))
    assert "blank" not in notes(file_of(lines("{}", [*values, "", ""], "roll\n\n")))
