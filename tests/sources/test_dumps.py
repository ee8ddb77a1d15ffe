"""Dumps give back the bytes that were dumped."""

import shutil
import subprocess

import numpy as np
import pytest

from fastrng import InputError
from tests.sources.reading import file_of, numbers

NOISE = np.random.default_rng(1).bytes(1003)
COMMANDS = [
    *(f"xxd {options}" for options in ("", "-a", "-b", "-e", "-g1 -u", "-g4", "-c 32 -g0")),
    *(f"hexdump {options}" for options in ("", "-C", "-d", "-x", "-b")),
    *(f"od {options}" for options in ("", "-x", "-b", "-tu1", "-td4", "-Ad -tu8", "-Ax -tx1z")),
]
DUMP = b"""\
00000000  61 62 63 64 65 66 67 68  00 01 02 03 04 05 06 07  |abcdefgh........|
*
00000030  ff fe 7c 20 22 2a 0a 00  10 11 12 13 14 15 16 17  |..| "*..........|
00000040  41 42 43                                          |ABC|
00000043
"""


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    "data", [NOISE, NOISE[:96] + bytes(320) + NOISE, bytes(640) + NOISE], ids=range(3)
)
def test_real_dumps(command, data):
    words = command.split()
    if not shutil.which(words[0]):
        pytest.skip(f"{words[0]} is not installed")
    dump = subprocess.run(words, input=data, capture_output=True, check=True).stdout
    assert numbers(file_of(dump), step=100) == (list(data), 256)


def test_a_long_dump_and_any_damage_to_it():
    data = np.random.default_rng(2).bytes(16 * 20_000)
    rows = [f"{at:07o} {data[at : at + 16].hex(' ')}\n" for at in range(0, len(data), 16)]
    assert bytes(numbers(file_of("".join(rows)))[0]) == data
    for place, stray in [(3, "7"), (7, "0"), (8, " "), (9, "g"), (9, "\n")]:
        damaged = rows[:15_000]
        damaged[12_345] = rows[12_345][:place] + stray + rows[12_345][place + 1 :]
        with pytest.raises(InputError, match=r"^line 12346 "):
            numbers(file_of("".join(damaged)), width=64)


def test_a_star_repeats_the_line_above():
    expected = (b"abcdefgh" + bytes(range(8))) * 3 + b'\xff\xfe| "*\n\0' + bytes(range(16, 24))
    assert bytes(numbers(file_of(DUMP))[0]) == expected + b"ABC"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"00000040", b"00000050", "line 4 has an offset that does not follow"),
        (b"41 42", b"41 4g", "line 4 is not like"),
        (b"41 42", b"41  4", "line 4 is not like"),
        (b"00000043", b"*", "ends in"),
    ],
)
def test_a_damaged_dump(old, new, message):
    with pytest.raises(InputError, match=message):
        numbers(file_of(DUMP.replace(old, new)))
