"""Reading text, beside the usual ways to read it in Python."""

import base64
import json
import shutil
import subprocess
import uuid

import numpy as np
import pytest

import fastrng
from fastrng._sources.opening import open_source

WORDS = np.random.default_rng(1).integers(0, 1 << 32, 1 << 15).tolist()
SIZE = 1 << 26


def lines(form, values=WORDS):
    return "".join(form.format(value, row) + "\n" for row, value in enumerate(values, 1))


def as_bits(path):
    text = np.fromfile(path, np.uint8)
    return text[text >= ord("0")] - ord("0")


def as_hex(path):
    return bytes.fromhex(path.read_text().replace("0x", "").replace(",", "").replace("-", ""))


def as_json_lines(path):
    return np.array([json.loads(line)["value"] for line in path.read_text().splitlines()])


def loadtxt(dtype, **options):
    return lambda path: np.loadtxt(path, dtype, **options)


FLOATS = [word / 2**32 for word in WORDS]
BYTE_ROWS = [row.tobytes().hex(" ") for row in np.array(WORDS, "u4").reshape(-1, 4)]
BYTES = [word % 256 for word in WORDS]
TOKENS = np.frombuffer(np.random.default_rng(2).bytes(32 << 15), "V32").tolist()
TEXTS = {
    "bits_in_lines": (lines("{:032b}"), "numpy's mask", as_bits),
    "bits_one_a_line": (
        "\n".join(lines("{:032b}").replace("\n", "")) + "\n",
        "numpy's mask",
        as_bits,
    ),
    "hex_runs": (lines("{0:08x}{1:08x}" * 4).replace("\n", ""), "bytes.fromhex", as_hex),
    "hex_tokens": (lines("{}", [raw.hex() for raw in TOKENS]), "bytes.fromhex", as_hex),
    "uuids": (
        lines("{}", [uuid.UUID(bytes=raw[:16], version=4) for raw in TOKENS]),
        "bytes.fromhex",
        as_hex,
    ),
    "base64_tokens": (
        lines("{}", [base64.b64encode(raw[:30]).decode() for raw in TOKENS]),
        "b64decode",
        lambda path: base64.b64decode(path.read_bytes()),
    ),
    "log": (lines("I ({1}) rng: {0}"), "np.loadtxt", loadtxt(np.uint32, usecols=3)),
    "json_lines": (lines('{{"n": {1}, "value": {0}}}'), "json.loads", as_json_lines),
    "hex_words": (lines("0x{:08X}"), "bytes.fromhex", as_hex),
    "hex_spaced_bytes": (np.array(WORDS, "u4").tobytes().hex(" ") + "\n", "bytes.fromhex", as_hex),
    "hex_bytes_in_lines": (lines(" {}", BYTE_ROWS), "bytes.fromhex", as_hex),
    "hex_bytes_in_c": (lines("0x{:02x},", BYTES).replace("\n", " "), "bytes.fromhex", as_hex),
    "integers": (lines("{}"), "np.loadtxt", loadtxt(np.uint32)),
    "floats_6_decimals": (lines("{:.6f}", FLOATS), "np.loadtxt", loadtxt(float)),
    "floats_17_digits": (lines("{!r}", FLOATS), "np.loadtxt", loadtxt(float)),
    "csv_column": (
        lines('"{1}",{0:.15g}', FLOATS),
        "np.loadtxt",
        loadtxt(float, delimiter=",", usecols=1),
    ),
}


def read_all(path):
    with open_source(fastrng.read(path)) as reader:
        while len(reader.read(1 << 18)):
            pass


@pytest.mark.parametrize("name", TEXTS)
def test_text(race, tmp_path, name):
    text, peer_name, peer = TEXTS[name]
    path = tmp_path / "numbers.txt"
    size = path.write_text(text * (SIZE // len(text)))
    race.against(peer_name, lambda: read_all(path), lambda: peer(path), rounds=2)
    race.note(f"{size / race.benchmark.stats.stats.min / 1e6:.0f} MB/s")
    path.unlink()


@pytest.mark.skipif(not shutil.which("xxd"), reason="xxd is not installed")
def test_xxd_dump(race, tmp_path):
    path, data = tmp_path / "dump.txt", np.random.default_rng(1).bytes(SIZE * 16 // 68)
    size = path.write_bytes(subprocess.run("xxd", input=data, capture_output=True).stdout)

    def undo():
        subprocess.run(["xxd", "-r", path], stdout=subprocess.PIPE, check=True)

    race.against("xxd -r", lambda: read_all(path), undo, rounds=2)
    race.note(f"{size / race.benchmark.stats.stats.min / 1e6:.0f} MB/s")
    path.unlink()
