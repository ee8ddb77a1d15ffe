import numpy as np
import pytest

from fastrng import _native, generators


def test_words_are_little_endian(run):
    words = np.frombuffer(run("generate mt19937 --seed 5489 -n 320000").raw, "<u4")
    assert (len(words), words[0], words[-1]) == (10_000, 3499211612, 4123659995)


def test_decimal_rounds_up_to_a_whole_output(run):
    assert run("generate randu --seed 1 -n 63 --format decimal").out == "65539\n393225\n1769499\n"


def test_packed_has_no_gaps(run):
    bits = "".join(f"{word:031b}" for word in generators.RANDU(1).raw(8))
    assert run("generate randu --seed 1 -n 248 --format packed").raw == int(bits, 2).to_bytes(31)


def test_what_is_generated_tests_as_the_generator_does(run):
    data = run("generate randu -n 310000").raw
    [piped] = run("test - --width 31 --suite core --json", stdin=data).documents
    [direct] = run("test -g randu -n 310000 --suite core --json").documents
    assert piped["results"] == direct["results"]


@pytest.mark.parametrize("line", ["nothing", "minstd --seed 0", "randu -n -1", "randu --format x"])
def test_bad_arguments(run, line):
    ran = run(f"generate {line}")
    assert (ran.code, ran.raw) == (2, b"")
    assert ran.err


def test_info(run):
    [facts] = run("info --json").documents
    assert (facts["backend"], facts["generators"]) == (_native.backend(), generators.names())
    assert f"backend:    {facts['backend']}\n" in run("info").out
    assert run("--version").out == f"fastrng {facts['version']}\n"
