"""`--seeds` and `--independence`."""

import numpy as np
import pytest


def test_seeds(run, folder):
    ran = run("test -g lcg128 -g mt19937 --seeds 1..20,0x40..80:8 -n 1e4 --json --html a.html")
    related, sound = ran.documents
    assert (ran.code, related["verdict"], sound["verdict"]) == (1, "fail", "pass")
    assert related["diagnoses"][0]["details"]["seeds"] == [*range(1, 21), 64, 72, 80]
    assert "follow the seed" in (folder / "a.html").read_text()


def test_files_and_a_pipe(run, folder):
    (folder / "other.bin").write_bytes(np.random.default_rng(2).bytes(9000))
    assert run("test good.bin other.bin --independence").code == 0
    tail = (folder / "good.bin").read_bytes()[5001:]
    ran = run("test good.bin other.bin - --independence", stdin=tail)
    assert ran.code == 1
    assert "standard input gives the bytes that good.bin gives 5,001 " in " ".join(ran.out.split())


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("-g pcg32 --seeds 1-9", "as in 1..1024"),
        ("-g pcg32 --seeds 9..1", "lowest first"),
        ("-g pcg32 --seeds 7", "from 2 to"),
        ("-g pcg32 --seeds 1..99999999999999999999", "from 2 to"),
        ("-g pcg32 --seeds 1..9 --seed 1", "choose one"),
        ("-g pcg32 --seeds 1..9 --suite nist", "--suite does not apply"),
        ("-g nothing --seeds 1..9", "error: no generator"),
        ("-g minstd --seeds 0..9", "seed 0"),
        ("good.bin --seeds 1..9", "--independence"),
        ("good.bin --independence", "two files"),
        ("good.bin absent.bin --independence", "absent.bin"),
    ],
)
def test_mistakes(run, line, complaint):
    ran = run(f"test {line}")
    assert (ran.code, complaint in ran.err) == (2, True)
